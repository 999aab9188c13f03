#' Boldness-recalibrate the probabilities of a workflow
#'
#' @description
#' An adjustment for a tailor, and so for `workflows::add_tailor()`. It fits [recalibrate()] to the
#' calibration rows, for two classes or more. It then replaces the probabilities, and makes the
#' predicted class the likeliest one. See `vignette("tidymodels")`.
#'
#' **Experimental.** tailor does not publish the layout of an adjustment. If a later release changes
#' it, this function stops and says so.
#'
#' @section Calibration rows:
#' `fit()` of a workflow takes them as `data_calibration`. tune sets them aside from each analysis
#' set, so they can be few. If `t` or `assurance` is then out of reach, you get the best calibrated
#' fit and a warning. `assurance` is about as many new rows as there are calibration rows, unless
#' you give `n_new`. With two classes, the first level is the event.
#'
#' @section Case weights:
#' The weights of `workflows::add_case_weights()` weight the recalibration too: importance weights
#' as sampling weights, and frequency weights as counts. If the calibration rows lack them, there is
#' a warning. A tailor that is fitted on its own uses the column of case weights in its data.
#'
#' Weights that balance the classes keep the probabilities balanced. For the rates in the
#' calibration rows as they are, set `use_case_weights = FALSE`.
#'
#' @section Submodels:
#' Before version 2.1.0, tune recalibrates every submodel, such as each `penalty` of glmnet, with
#' the fit that belongs to just one of them. That gives wrong metrics, and a warning from here.
#' tune 2.0.1 also stops if a tailor is tuned while glmnet's `penalty` is fixed. To avoid both, mark
#' `penalty` with `tune()` and give it one value in the grid.
#'
#' @param x A `tailor::tailor()`. Add this adjustment before any that changes the class.
#' @param t,curve,assurance As in [recalibrate()]. Each may be `tune()`: see [boldness_parameters].
#' @param ... `method`, `n_new`, `Pmc`, `epsilon`, `weighting` or `cluster`, for [recalibrate()].
#'   `cluster` names its columns in quotes.
#' @param use_case_weights Whether case weights, if there are any, weight the recalibration.
#' @return The tailor, with the adjustment added. Once trained, the adjustment holds its
#'   `brcal_fit` as `results$fit`.
#' @family adaptors
#' @examplesIf rlang::is_installed("tailor")
#' matches <- simulated_results
#' matches$guess <- factor("home", levels(matches$outcome))
#' post <- adjust_probability_boldness(tailor::tailor(), t = 0.9)
#' post <- generics::fit(post, matches, outcome, guess, c(home, draw, away))
#' predict(post, head(matches))
#' @export
adjust_probability_boldness <- function(x, t = 0.95, curve = "llo", assurance = NULL, ...,
                                        use_case_weights = TRUE) {
  require_package("tailor")
  if (!inherits(x, "tailor")) {
    abort_argument("x", "a tailor", x, current_env())
  }
  if (!is_tuned(t)) check_probability(t)
  if (!is_tuned(curve)) check_curves(curve)
  if (!is_tuned(assurance)) check_outlook(assurance, NULL)
  options <- check_options(
    rlang::list2(...), c("method", "n_new", "Pmc", "epsilon", "weighting", "cluster"), "..."
  )
  if (any(vapply(options, is_tuned, TRUE))) {
    abort("Only `t`, `curve` and `assurance` can be tuned.")
  }
  add_adjustment(x, "probability_boldness", c(
    list(t = t, curve = curve, assurance = assurance), options,
    use_case_weights = check_flag(use_case_weights)
  ))
}

#' @exportS3Method generics::fit
fit.probability_boldness <- function(object, data, tailor = NULL, ...) {
  arguments <- object$arguments
  tuned <- names(Filter(is_tuned, arguments))
  if (length(tuned) > 0) {
    abort(sprintf("There is no value yet for %s, only `tune()`.", listed(code(tuned))),
          "Choose with `tune::tune_grid()`, and then call `tune::finalize_workflow()`.")
  }
  warn_of_submodels()
  levels <- levels(data[[tailor$columns$outcome]])
  formula <- tailor_formula(tailor$columns, levels)
  rows <- calibration_rows(data)

  # expand.grid() makes a factor of it.
  arguments$curve <- as.character(arguments$curve)
  arguments$event <- if (length(levels) == 2) levels[1]
  arguments$weights <- if (arguments$use_case_weights) case_weights_column(rows)
  arguments$use_case_weights <- NULL
  fit <- rlang::inject(recalibrate(formula, rows, !!!Filter(Negate(is.null), arguments)))
  object$results <- list(fit = fit)
  object$trained <- TRUE
  object
}

#' @export
predict.probability_boldness <- function(object, new_data, tailor, ...) {
  if (!object$trained) {
    abort("The adjustment has not been trained.", "Call `fit()` on its tailor or workflow first.")
  }
  columns <- tailor$columns
  probs <- stats::predict(object$results$fit, new_data)
  classes <- column_levels(columns$probabilities, colnames(probs))
  new_data[columns$probabilities] <- class_columns(probs[, classes, drop = FALSE], "")
  new_data[[columns$estimate]] <- likeliest_classes(probs, new_data[[columns$estimate]])
  new_data
}

#' @export
print.probability_boldness <- function(x, ...) {
  shown <- Filter(Negate(is.null), x$arguments)
  # The default needs no mention, and the MLE has no level.
  unused <- c(
    if (shown$use_case_weights) "use_case_weights",
    if (identical(shown$method, "mle")) "t"
  )
  shown <- shown[setdiff(names(shown), unused)]
  cli::cli_verbatim(paste0(
    cli::symbol$bullet, " Recalibrate the probabilities with BRcal: ",
    toString(paste(names(shown), "=", vapply(shown, deparse1, ""))), ".",
    if (x$trained) " [trained]"
  ))
  invisible(x)
}

#' @exportS3Method generics::tunable
tunable.probability_boldness <- function(x, ...) {
  names <- c("t", "curve", "assurance")
  dplyr::tibble(
    name = names,
    call_info = lapply(paste0("boldness_", names), \(fun) list(pkg = "BRcal", fun = fun)),
    source = "tailor", component = class(x)[1], component_id = class(x)[1]
  )
}

#' @exportS3Method generics::required_pkgs
required_pkgs.probability_boldness <- function(x, ...) {
  c("BRcal", "tailor")
}

is_tuned <- function(value) {
  rlang::is_call(value, "tune")
}

# As `outcome ~ cbind(yes = .pred_yes, no = .pred_no)`. Of two classes, one column is enough.
tailor_formula <- function(columns, levels, call = caller_env()) {
  if (length(levels) < 2) {
    abort(sprintf("The outcome `%s` must be a factor with two levels or more.", columns$outcome),
          call = call)
  }
  names <- columns$probabilities
  if (!length(names) %in% c(length(levels), if (length(levels) == 2) 1)) {
    abort(
      sprintf("`%s` has %d levels, but `probabilities` has %s.", columns$outcome, length(levels),
              counted(length(names), "column")),
      if (length(names) > 0) paste0("The columns are ", listed(code(names)), "."), call = call
    )
  }
  probs <- rlang::set_names(rlang::syms(names), column_levels(names, levels))
  probs[setdiff(levels, names(probs))] <- list(rlang::expr(1 - !!probs[[1]]))
  rlang::new_formula(as.name(columns$outcome), rlang::call2("cbind", !!!probs), baseenv())
}

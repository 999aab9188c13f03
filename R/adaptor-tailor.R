# All that rests on what tailor, workflows and tune do not publish.

adjustment_fields <- c("inputs", "outputs", "arguments", "results", "trained", "requires_fit")

# tailor exports no constructor, so it is asked to add one of its own, which is then rewritten.
add_adjustment <- function(x, class, arguments, call = caller_env()) {
  x <- tailor::adjust_predictions_custom(x)
  last <- length(x$adjustments)
  check_adjustment_layout(if (last > 0) x$adjustments[[last]], call)
  x$adjustments[[last]] <- structure(
    list(
      # With "probability", tune predicts no class unless a metric asks for one.
      inputs = "everything", outputs = "probability_class", arguments = arguments,
      results = list(), trained = FALSE, requires_fit = TRUE
    ),
    class = c(class, "adjustment"),
    # readRDS() loads these, so that a new process finds the methods.
    namespaces = lapply(c("BRcal", "tailor"), asNamespace)
  )
  x
}

check_adjustment_layout <- function(adjustment, call) {
  if (!inherits(adjustment, "adjustment") || !setequal(names(adjustment), adjustment_fields)) {
    abort(
      sprintf("tailor %s lays out its adjustments in a way that BRcal does not know.",
              utils::packageVersion("tailor")),
      "Update BRcal, or call `recalibrate()` on the predictions.", call = call
    )
  }
}

# The frames of the running calls of `fun`, innermost first.
running_calls <- function(fun) {
  frames <- Filter(\(n) identical(sys.function(n), fun), rev(seq_len(sys.nframe())))
  lapply(frames, sys.frame)
}

# tailor hands an adjustment only the outcome and the predictions, as `data`. The other columns,
# such as case weights and clusters, are still in the `.data` of the call that is fitting it.
calibration_rows <- function(data) {
  frame <- Find(\(frame) inherits(frame$object, "tailor"), running_calls(generics::fit))
  rows <- if (!is.null(frame)) eval(quote((function(.data, ...) .data)(...)), frame)
  others <- if (NROW(rows) == nrow(data)) as.list(rows)[setdiff(names(rows), names(data))]
  vctrs::new_data_frame(c(as.list(data), others))
}

# The column of `rows` that holds their case weights, as a symbol, or NULL.
case_weights_column <- function(rows) {
  names <- names(Filter(\(column) inherits(column, "hardhat_case_weights"), rows))
  workflow <- running_workflow()
  if (is.null(workflow)) {
    is_weighted <- length(names) > 0
  } else {
    declared <- workflow$pre$actions$case_weights$col
    is_weighted <- !is.null(declared)
    names <- value_or(names(dplyr::select(rows[names], !!declared)), NULL)
  }
  if (is_weighted && length(names) != 1) {
    warn(
      "The recalibration is unweighted, as its rows do not have one column of case weights.",
      "Give them the column that the model was fitted with, or set `use_case_weights = FALSE`.",
      "weights"
    )
  }
  if (length(names) == 1) as.name(names)
}

running_workflow <- function() {
  frames <- if (isNamespaceLoaded("workflows")) running_calls(workflows::.fit_post)
  if (length(frames) > 0) frames[[1]]$workflow
}

# These releases count one model's submodels in `num_iterations_pred`, and give each of them the
# calibration rows as the whole model predicts them.
warn_of_submodels <- function() {
  is_faulty <- isNamespaceLoaded("tune") && package_version(getNamespaceVersion("tune")) < "2.1.0"
  if (is_faulty && dynGet("num_iterations_pred", 1) > 1) {
    warn(
      "Before 2.1.0, tune recalibrates all submodels with one fit, so their metrics are wrong.",
      "Update tune, or try one value at a time of a parameter such as glmnet's `penalty`.",
      "submodels"
    )
  }
}

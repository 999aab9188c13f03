#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' A recalibration as tidy tables
#'
#' @param x A fit from [recalibrate()].
#' @param conf.int,conf.level Whether to add the intervals of [confint()][coef.brcal_fit()], and
#'   their level. They are `NA` for a beta, spline or isotonic curve.
#' @param data,newdata,new_data The rows to recalibrate, under any one name: a data frame or a lazy
#'   table.
#' @param replace Whether to write `.pred_<class>` for each class and `.pred_class`, in place of
#'   `.fitted` and over any such columns, so that yardstick scores the recalibrated predictions.
#' @param n_new The number of new rows that `chance` is about: in each group, or for a pooled fit in
#'   all of them together. By default it is the fit's own `n_new`.
#' @param ... Ignored, with a warning.
#' @return
#' * `tidy()`: a row for each group and `term`. `estimate` is the value that the fit applies.
#'   `mle`, `std.error`, `conf.low` and `conf.high` describe the maximum likelihood estimate.
#' * `glance()`: a row for each group, with `n`, `events`, `delta`, `gamma`, the probability of
#'   calibration and the boldness before and after, `logLik`, and `status`, which is `"ok"` or names
#'   the group's troubles. Then `n_effective` and `shape_p`, as in [assess_calibration()].
#'   `chance` says how often `n_new` new rows of the same kind would give a probability of
#'   calibration of at least `t`, and `n_new` follows it: see the section on new rows in
#'   [recalibrate()]. A pooled fit has one `chance` for all its groups. It also has `sd_log_delta`
#'   and `sd_gamma`, the standard deviations of the MLE between groups,
#'   and for one or two columns their `correlation`.
#' * `augment()`: the rows, with the recalibrated prediction in `.fitted`. A lazy table stays lazy,
#'   so nothing can warn or stop: an unseen group or a prediction outside \[0, 1\] gives `NULL`.
#'   A pooled fit gives an unseen group its mean curve.
#' * `required_pkgs()`: the packages that predicting needs: BRcal, and any that the prediction
#'   calls with `::`.
#' @family methods of a fit
#' @examples
#' fit <- recalibrate(home_win ~ cautious, simulated_matches, by = "league")
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' head(augment(fit, simulated_matches))
#' @export
tidy.brcal_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  warn_of_dots(...)
  fit <- readable(x)
  terms <- fit_terms(fit)
  columns <- c(list(term = rep(rownames(terms$mle), nrow(fit$groups))), lapply(terms, c))
  if (check_flag(conf.int)) {
    require_intervals(fit)
    limits <- if (is_linear(fit$curve)) confidence_limits(fit, conf.level)
    columns[c("conf.low", "conf.high")] <- limits %||% list(NA_real_)
  }
  with_groups(fit$groups, columns)
}

#' @rdname tidy.brcal_fit
#' @export
glance.brcal_fit <- function(x, ..., n_new = NULL) {
  warn_of_dots(...)
  fit <- readable(x)
  chance <- chance_of_fit(fit, fit$results, check_outlook(NULL, n_new)$n_new)
  columns <- c(with_delta(fit$results), list(logLik = fit$results$log_likelihood), chance)
  columns <- c(columns, variation_columns(fit))
  with_groups(fit$groups, present(columns, c(
    "n", "events", "delta", "gamma", "posterior_before", "posterior_after", "boldness_before",
    "boldness_after", "logLik", "status", "n_effective", "shape_p", "chance", "n_new",
    "sd_log_delta", "sd_gamma", "correlation"
  )))
}

#' @rdname tidy.brcal_fit
#' @export
augment.brcal_fit <- function(x, data = NULL, newdata = NULL, ..., new_data = NULL,
                              replace = FALSE) {
  warn_of_dots(...)
  call <- current_env()
  fit <- readable(x)
  replaces <- check_flag(replace)
  rows <- as_rows(new_data %||% newdata %||% data, call)
  if (is_lazy(rows)) {
    needs <- c("`augment(replace = TRUE)`", columns_ability)
    require_abilities("lazy", needs[c(replaces, fit_kind(fit) != "rows")])
    return(augment_lazily(fit, rows, parent.frame(), call))
  }
  rows <- own_rows(rows)
  new <- read_new(fit, rows, "data", parent.frame(), call)
  fitted <- apply_fit(fit, new, if (replaces) "prob" else "response", call)
  columns <- if (replaces) {
    replacements(rows, fitted, call)
  } else if (is.matrix(fitted)) {
    class_columns(fitted, ".fitted_")
  } else {
    list(.fitted = fitted)
  }
  for (name in names(columns)) {
    rows[[name]] <- unname(columns[[name]])
  }
  rows
}

#' @rdname tidy.brcal_fit
#' @exportS3Method generics::required_pkgs
required_pkgs.brcal_fit <- function(x, ...) {
  names <- all.names(readable(x)$prediction)
  union("BRcal", names[which(names == "::") + 1])
}

# The rows to add columns to. A data.table would share its others, and is changed in place.
own_rows <- function(rows, call = caller_env()) {
  if (!is.null(rows) && !is.data.frame(rows)) {
    abort_argument("data", "a data frame or a lazy table", rows, call)
  }
  is_shared <- inherits(rows, "data.table") && rlang::is_installed("data.table")
  if (is_shared) data.table::copy(rows) else rows
}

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
#' @param ... Ignored, with a warning.
#' @return
#' * `tidy()`: a row for each group and `term`. `estimate` is the value that the fit applies.
#'   `mle`, `std.error`, `conf.low` and `conf.high` describe the maximum likelihood estimate.
#' * `glance()`: a row for each group, with `n`, `events`, `delta`, `gamma`, the probability of
#'   calibration and the boldness before and after, `logLik`, and `status`, which is `"ok"` or names
#'   the group's troubles. Then `n_effective` and `shape_p`, as in [assess_calibration()].
#' * `augment()`: the rows, with the recalibrated prediction in `.fitted`. A lazy table stays lazy,
#'   so nothing can warn or stop: an unseen group or a prediction outside \[0, 1\] gives `NULL`.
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
  results <- fit$results
  delta <- exp(results$mle_tau)
  own <- curve_parameters(fit)
  # A curve's own parameters come first, and have no standard errors.
  unknown <- lapply(own, function(values) NA * values)
  columns <- list(
    term = rep(c(names(own), parameter_names), nrow(results)),
    estimate = do.call(by_term, applied_parameters(fit)),
    mle = rlang::exec(by_term, !!!own, delta, results$mle_gamma),
    std.error = rlang::exec(
      by_term, !!!unknown, delta * sqrt(results$tau_variance), sqrt(results$gamma_variance)
    )
  )
  if (check_flag(conf.int)) {
    limits <- if (is_linear(fit$curve)) confidence_limits(fit, conf.level)
    columns[c("conf.low", "conf.high")] <- limits %||% list(NA_real_)
  }
  with_groups(fit$groups, columns)
}

#' @rdname tidy.brcal_fit
#' @export
glance.brcal_fit <- function(x, ...) {
  warn_of_dots(...)
  fit <- readable(x)
  results <- fit$results
  with_groups(fit$groups, c(
    results[c("n", "events")],
    list(delta = exp(results$tau), gamma = results$gamma),
    results[c("posterior_before", "posterior_after", "boldness_before", "boldness_after")],
    list(logLik = results$log_likelihood, status = results$status),
    results[c("n_effective", "shape_p")]
  ))
}

#' @rdname tidy.brcal_fit
#' @export
augment.brcal_fit <- function(x, data = NULL, newdata = NULL, ..., new_data = NULL) {
  warn_of_dots(...)
  fit <- readable(x)
  rows <- new_data %||% newdata %||% data
  if (is_lazy(rows)) {
    return(augment_lazily(fit, rows, parent.frame()))
  }
  rows <- own_rows(rows)
  rows$.fitted <- unname(predict_rows(fit, rows, "data", parent.frame()))
  rows
}

# The rows to add columns to. A data.table would share its others, and is changed in place.
own_rows <- function(rows, call = caller_env()) {
  if (!is.null(rows) && !is.data.frame(rows)) {
    abort_argument("data", "a data frame or a lazy table", rows, call)
  }
  is_shared <- inherits(rows, "data.table") && rlang::is_installed("data.table")
  if (is_shared) data.table::copy(rows) else rows
}

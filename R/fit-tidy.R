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
#' @param conf.int,conf.level Whether to add profile likelihood intervals, and their level.
#' @param data,newdata The rows to recalibrate, under either name: a data frame or a lazy table.
#' @param ... Ignored.
#' @return
#' * `tidy()`: a row for each group and `term`. `estimate` is the value that the fit applies.
#'   `mle`, `std.error`, `conf.low` and `conf.high` describe the maximum likelihood estimate.
#' * `glance()`: a row for each group, with `n`, `events`, `delta`, `gamma`, the probability of
#'   calibration and the boldness before and after, `logLik`, and `status`, which is `"ok"` or names
#'   the group's troubles.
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
  fit <- readable(x)
  results <- fit$results
  delta <- exp(results$mle_tau)
  columns <- list(
    term = rep(parameter_names, nrow(results)),
    estimate = by_term(exp(results$tau), results$gamma),
    mle = by_term(delta, results$mle_gamma),
    std.error = by_term(delta * sqrt(results$tau_variance), sqrt(results$gamma_variance))
  )
  if (check_flag(conf.int)) {
    columns[c("conf.low", "conf.high")] <- profile_limits(fit, conf.level)
  }
  with_groups(fit$groups, columns)
}

#' @rdname tidy.brcal_fit
#' @export
glance.brcal_fit <- function(x, ...) {
  fit <- readable(x)
  results <- fit$results
  with_groups(fit$groups, c(
    results[c("n", "events")],
    list(delta = exp(results$tau), gamma = results$gamma),
    results[c("posterior_before", "posterior_after", "boldness_before", "boldness_after")],
    list(logLik = results$log_likelihood, status = results$status)
  ))
}

#' @rdname tidy.brcal_fit
#' @export
augment.brcal_fit <- function(x, data = NULL, newdata = NULL, ...) {
  fit <- readable(x)
  rows <- newdata %||% data
  if (inherits(rows, "tbl_lazy")) {
    return(augment_lazily(fit, rows, parent.frame()))
  }
  if (!is.null(rows) && !is.data.frame(rows)) {
    abort_argument("data", "a data frame or a lazy table", rows, current_env())
  }
  rows$.fitted <- unname(predict_rows(fit, rows, "data", parent.frame()))
  rows
}

# The predictions of `data` under a fit. `points` may replace the adjustments that it applies.
recalibrated <- function(data, fit, points = fit$results, as_log_odds = FALSE,
                         call = caller_env()) {
  points <- c(.subset(points, c("pivot", "level", "gamma")), .subset(fit, c("curve", "curves")))
  adjusted(data, points, as_log_odds, call)
}

require_estimates <- function(fit, call = caller_env()) {
  if (!is_linear(fit$curve)) {
    abort(
      sprintf("With `curve = \"%s\"` the parameters have no intervals or covariance.", fit$curve),
      "For the uncertainty of a curve, see `plot_reliability(method = \"smooth\")`.",
      call = call
    )
  }
}

warn_of_bold_shift <- function(curve) {
  if (curve == "shift") {
    warn(
      "Boldness has little meaning for `curve = \"shift\"`, which cannot spread the log odds.",
      c("It only leans the predictions toward 0.5, and may stop with a probability above `t`.",
        "Use `method = \"mle\"`, or another curve."),
      "curve"
    )
  }
}

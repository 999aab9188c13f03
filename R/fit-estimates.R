#' Estimates from a recalibration
#'
#' `coef()` and `logLik()` describe the adjustment that the fit applies. `confint()` and `vcov()`
#' describe the maximum likelihood estimate (MLE), whatever the fit's method, since the boldest
#' adjustment is a choice and not an estimate. They are `NA` where the likelihood has no unique
#' maximum.
#'
#' After a beta, spline or isotonic curve, `delta` and `gamma` are the boldness step, and are 1 for
#' `method = "mle"`. `coef()` puts a beta curve's `a`, `b` and `c` before them. `confint()` and
#' `vcov()` have no meaning there, and say so.
#'
#' With `pool = TRUE`, a group's MLE is its posterior mode. Its covariance and Wald intervals allow
#' for the error in the mean curve, but take the spread between groups as known, so they are too
#' narrow, and more so with few groups. `logLik()` is the marginal likelihood of the pooled MLE,
#' whatever the method.
#'
#' @inheritParams predict.brcal_fit
#' @param parm `"delta"`, `"gamma"` or both, by name or number.
#' @param level The confidence level, up to 0.999999.
#' @param ... Ignored, with a warning.
#' @return
#' * `coef()`: `delta` and `gamma`, as a named vector. With groups, a data frame with a row each.
#' * `confint()`: profile likelihood intervals, or Wald's for a temperature or a shift, as a matrix.
#'   With groups, a data frame of `term`, `lower` and `upper`.
#' * `vcov()`: the covariance of \eqn{(\delta, \gamma)}. With groups, a named list
#'   of such matrices.
#' * `logLik()` and `nobs()`: totals over the groups. With sampling weights or clusters the log
#'   likelihood is that of the weights over the design effect.
#' @family methods of a fit
#' @examples
#' fit <- recalibrate(home_win ~ cautious, simulated_matches, method = "mle")
#' coef(fit)
#' confint(fit)
#' vcov(fit)
#' @export
coef.brcal_fit <- function(object, ...) {
  warn_of_dots(..., harmless = "complete")
  fit <- readable(object)
  terms <- fit_terms(fit)$estimate
  if (length(fit$groups) == 0) terms[, 1] else with_keys(fit$groups, as.data.frame(t(terms)))
}

parameter_names <- c("delta", "gamma")

#' @rdname coef.brcal_fit
#' @importFrom stats confint
#' @export
confint.brcal_fit <- function(object, parm = c("delta", "gamma"), level = 0.95, ...) {
  warn_of_dots(...)
  fit <- readable(object)
  require_intervals(fit)
  terms <- if (is.numeric(parm)) tryCatch(parameter_names[parm], error = \(cause) NULL) else parm
  if (length(terms) == 0 || !is.character(terms) || !all(terms %in% parameter_names)) {
    abort_argument("parm", '"delta", "gamma" or both', parm, current_env())
  }
  limits <- confidence_limits(fit, level)
  if (length(fit$groups) > 0) {
    term <- rep(parameter_names, nrow(fit$groups))
    return(with_groups(fit$groups, row_of(c(list(term = term), limits), term %in% terms)))
  }
  percents <- paste(format_number(50 + c(-50, 50) * level, trim = TRUE, digits = 7), "%")
  matrix(unlist(limits), 2, dimnames = list(parameter_names, percents))[terms, , drop = FALSE]
}

require_intervals <- function(fit, call = caller_env()) {
  advice <- "`tidy()` and `vcov()` give standard errors."
  require_abilities(fit_kind(fit), "A confidence interval", advice, call)
}

# Those of delta and gamma in the first group, then in the next.
confidence_limits <- function(fit, level, arg = rlang::caller_arg(level), call = caller_env()) {
  level <- check_confidence(level, arg, call)
  require_estimates(fit, call)
  ends <- if (fit$curve == "llo" && !is_pooled(fit)) {
    ask(engine_profile, fit$likelihoods, fit$results, level, call = call)
  } else {
    wald_limits(fit$results, level)
  }
  list(
    lower = c(rbind(exp(ends$tau_low), ends$gamma_low)),
    upper = c(rbind(exp(ends$tau_high), ends$gamma_high))
  )
}

wald_limits <- function(results, level) {
  reach <- stats::qt((1 + level) / 2, results$degrees)
  margins <- lapply(results[c("tau_variance", "gamma_variance")], function(v) reach * sqrt(v))
  list(
    tau_low = results$mle_tau - margins[[1]], tau_high = results$mle_tau + margins[[1]],
    gamma_low = results$mle_gamma - margins[[2]], gamma_high = results$mle_gamma + margins[[2]]
  )
}

#' @rdname coef.brcal_fit
#' @importFrom stats vcov
#' @export
vcov.brcal_fit <- function(object, ...) {
  warn_of_dots(..., harmless = "complete")
  fit <- readable(object)
  covariances <- log_covariances(fit, current_env())
  slopes <- slopes_in_logs(utils::tail(fit_terms(fit)$mle, nrow(covariances[[1]])))
  matrices <- lapply(seq_along(covariances), function(group) {
    outer(slopes[, group], slopes[, group]) * covariances[[group]]
  })
  if (length(fit$groups) == 0) matrices[[1]] else `names<-`(matrices, group_labels(fit$groups))
}

#' @rdname coef.brcal_fit
#' @importFrom stats logLik
#' @export
logLik.brcal_fit <- function(object, ...) {
  warn_of_dots(...)
  fit <- readable(object)
  results <- (fit[["overall"]] %||% fit)$results
  structure(
    fit[["overall"]]$variation$log_likelihood %||% sum(results$log_likelihood),
    df = sum(results$curve_df), nobs = sum(results$n_effective),
    class = "logLik"
  )
}

#' @rdname coef.brcal_fit
#' @importFrom stats nobs
#' @export
nobs.brcal_fit <- function(object, ...) {
  warn_of_dots(..., harmless = "use.fallback")
  sum(readable(object)$results$n)
}

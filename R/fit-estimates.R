#' Estimates from a recalibration
#'
#' `coef()` and `logLik()` describe the adjustment that the fit applies. `confint()` and `vcov()`
#' describe the maximum likelihood estimate (MLE), whatever the fit's method, since the boldest
#' adjustment is a choice and not an estimate. They are `NA` where the likelihood has no unique
#' maximum.
#'
#' @inheritParams predict.brcal_fit
#' @param parm `"delta"`, `"gamma"` or both, by name or number.
#' @param level The confidence level, up to 0.999999.
#' @param ... Ignored, with a warning.
#' @return
#' * `coef()`: `delta` and `gamma`, as a named vector. With groups, a data frame with a row each.
#' * `confint()`: profile likelihood intervals, as a matrix. With groups, a data frame of `term`,
#'   `lower` and `upper`.
#' * `vcov()`: the inverse of the information about \eqn{(\delta, \gamma)}. With groups, a named
#'   list of such matrices.
#' * `logLik()` and `nobs()`: totals over the groups.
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
  estimates <- list(delta = exp(fit$results$tau), gamma = fit$results$gamma)
  if (length(fit$groups) == 0) unlist(estimates) else with_groups(fit$groups, estimates)
}

parameter_names <- c("delta", "gamma")

# A value for each group's delta, then its gamma.
by_term <- function(delta, gamma) {
  c(rbind(delta, gamma))
}

#' @rdname coef.brcal_fit
#' @importFrom stats confint
#' @export
confint.brcal_fit <- function(object, parm = c("delta", "gamma"), level = 0.95, ...) {
  warn_of_dots(...)
  fit <- readable(object)
  terms <- if (is.numeric(parm)) tryCatch(parameter_names[parm], error = \(cause) NULL) else parm
  if (length(terms) == 0 || !is.character(terms) || !all(terms %in% parameter_names)) {
    abort_argument("parm", '"delta", "gamma" or both', parm, current_env())
  }
  limits <- profile_limits(fit, level)
  if (length(fit$groups) > 0) {
    term <- rep(parameter_names, nrow(fit$groups))
    return(with_groups(fit$groups, row_of(c(list(term = term), limits), term %in% terms)))
  }
  percents <- paste(format_number(50 + c(-50, 50) * level, trim = TRUE, digits = 7), "%")
  matrix(unlist(limits), 2, dimnames = list(parameter_names, percents))[terms, , drop = FALSE]
}

profile_limits <- function(fit, level, arg = rlang::caller_arg(level), call = caller_env()) {
  level <- check_confidence(level, arg, call)
  ends <- ask(engine_profile, fit$likelihoods, fit$results, level, call = call)
  list(
    lower = by_term(exp(ends$tau_low), ends$gamma_low),
    upper = by_term(exp(ends$tau_high), ends$gamma_high)
  )
}

#' @rdname coef.brcal_fit
#' @importFrom stats vcov
#' @export
vcov.brcal_fit <- function(object, ...) {
  warn_of_dots(..., harmless = "complete")
  fit <- readable(object)
  results <- fit$results
  delta <- exp(results$mle_tau)
  covariance <- delta * results$covariance
  entries <- rbind(delta^2 * results$tau_variance, covariance, covariance, results$gamma_variance)
  matrices <- lapply(seq_along(delta), function(group) {
    matrix(entries[, group], 2, dimnames = list(parameter_names, parameter_names))
  })
  if (length(fit$groups) == 0) {
    return(matrices[[1]])
  }
  rlang::set_names(matrices, group_labels(fit$groups))
}

#' @rdname coef.brcal_fit
#' @importFrom stats logLik
#' @export
logLik.brcal_fit <- function(object, ...) {
  warn_of_dots(...)
  results <- readable(object)$results
  structure(
    sum(results$log_likelihood), df = sum(results$curve_df), nobs = sum(results$n_effective),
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

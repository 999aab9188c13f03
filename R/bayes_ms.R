#' Posterior probability of calibration
#'
#' Weighs the model that the predictions are calibrated as they stand against the model that they
#' need an [LLO()] adjustment, with the BIC approximation to the Bayes factor.
#'
#' @section Using optim():
#' By default the maximum likelihood estimates (MLEs) are exact. Any of the [stats::optim()]
#' arguments `method`, `par`, `control`, `hessian`, `lower`, `upper` and `gr` in `...` hands the
#' fit to `optim()`, as does `tau`.
#'
#' * It runs Nelder-Mead from `par = c(0.5, 0.5)` unless told otherwise. So
#'   `method = "Nelder-Mead"` gives the digits of BRcal 1.0.1.
#' * It works in \eqn{(\log\delta, \gamma)}, or in \eqn{(\delta, \gamma)} with `tau = FALSE`.
#'   `gr` and the Hessian are on that scale. Gradient methods get the analytic gradient by default.
#' * `par`, `lower` and `upper` are always given in \eqn{\delta}. A lower \eqn{\delta} of 0 means
#'   no bound. Bounds need `method = "L-BFGS-B"`, and select it.
#' * A run that ends over 0.01 below the maximum of the log likelihood warns.
#'
#' @param x Predicted probabilities of the event, from 0 to 1.
#' @param y The outcomes: numeric, logical, text, a factor or a labelled vector.
#' @param Pmc The prior probability that the predictions are calibrated.
#' @param event The value of the outcome that was predicted. All others are non-events.
#' @param optim_details Whether to return details of the fit.
#' @param epsilon Above its default, predictions are first clamped into
#'   `[epsilon, 1 - epsilon]`. See [BRcal-package] on predictions of exactly 0 or 1.
#' @param ... Arguments of [stats::optim()]. See the section on it.
#' @return A list:
#' * `Pmc`, the prior.
#' * `BIC_Mc` and `BIC_Mu`, the BICs of the calibrated and the uncalibrated model.
#' * `BF`, the Bayes factor in favour of the uncalibrated model. It may overflow to `Inf`.
#' * `posterior_model_prob`, the posterior probability of calibration.
#' * `MLEs`, the estimates of \eqn{\delta} and \eqn{\gamma}.
#' * `optim_details`, if asked for, shaped like a result of `optim()`. Its `value` is the negative
#'   log likelihood.
#' @inherit BRcal-package references
#' @family classic functions
#' @examples
#' with(simulated_matches, bayes_ms(cautious, home_win, optim_details = FALSE))
#' @export
bayes_ms <- function(x, y, Pmc = 0.5, event = 1, optim_details = TRUE,
                     epsilon = .Machine$double.eps, ...) {
  prior <- check_probability(Pmc)
  wants_details <- check_flag(optim_details)
  fit <- fit_mle(vector_data(x, y, event, epsilon), list(...), prior)
  c(
    list(
      Pmc = prior,
      BIC_Mc = fit$verdict$bic_calibrated,
      BIC_Mu = fit$verdict$bic_uncalibrated,
      BF = exp(fit$verdict$log_bf),
      posterior_model_prob = fit$verdict$posterior
    ),
    mle_fields(fit, wants_details)
  )
}

#' Likelihood ratio test of calibration
#'
#' Tests \eqn{\delta = \gamma = 1}, that the predictions need no [LLO()] adjustment, against
#' \eqn{\chi^2} with two degrees of freedom.
#'
#' @inheritParams bayes_ms
#' @inheritSection bayes_ms Using optim()
#' @return A list of `test_stat` and `pval`, then `MLEs` and `optim_details` as in [bayes_ms()].
#' @family classic functions
#' @examples
#' with(simulated_matches, llo_lrt(cautious, home_win, optim_details = FALSE))
#' @export
llo_lrt <- function(x, y, event = 1, optim_details = TRUE, epsilon = .Machine$double.eps, ...) {
  wants_details <- check_flag(optim_details)
  fit <- fit_mle(vector_data(x, y, event, epsilon), list(...))
  c(
    list(test_stat = fit$verdict$lrt_statistic, pval = fit$verdict$lrt_p),
    mle_fields(fit, wants_details)
  )
}

#' Maximum likelihood recalibration
#'
#' Applies the [LLO()] adjustment under which the outcomes are most likely, which makes the
#' predictions as well calibrated as any such adjustment can.
#'
#' @inheritParams bayes_ms
#' @param probs_only Whether to return the adjusted predictions alone.
#' @param ... `epsilon` as in [bayes_ms()], or arguments of [stats::optim()].
#' @inheritSection bayes_ms Using optim()
#' @return A list of `probs`, the adjusted predictions with the names of `x`, then `MLEs` and
#'   `optim_details` as in [bayes_ms()]. With `probs_only`, just `probs`.
#' @family classic functions
#' @examples
#' fit <- with(simulated_matches, mle_recal(cautious, home_win))
#' fit$MLEs
#' head(fit$probs)
#' @export
mle_recal <- function(x, y, probs_only = FALSE, event = 1, optim_details = TRUE, ...) {
  probs_only <- check_flag(probs_only)
  wants_details <- check_flag(optim_details)
  dots <- list(...)
  data <- vector_data(x, y, event, dots[["epsilon"]] %||% .Machine$double.eps)
  dots[["epsilon"]] <- NULL
  fit <- fit_mle(data, dots, applies_mle = TRUE)
  probs <- adjusted(data, fit$mle)
  if (probs_only) probs else c(list(probs = probs), mle_fields(fit, wants_details))
}

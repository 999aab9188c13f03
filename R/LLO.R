#' Linear-in-log-odds adjustment
#'
#' Shifts and scales predictions on the log-odds scale:
#' \deqn{p = \frac{\delta x^\gamma}{\delta x^\gamma + (1 - x)^\gamma}.}
#'
#' Predictions of exactly 0 or 1 get the formula's limit. They stay for \eqn{\gamma > 0}, swap for
#' \eqn{\gamma < 0}, and become \eqn{\delta / (1 + \delta)} for \eqn{\gamma = 0}. A fit, in
#' contrast, always leaves them where they are.
#'
#' @param x Predicted probabilities, from 0 to 1. `NA` passes through.
#' @param delta The shift, above 0. It multiplies the odds.
#' @param gamma The scale. Above 1 it spreads the predictions, below 1 it draws them together,
#'   and below 0 it reverses them.
#' @return The adjusted predictions, with the names of `x`.
#' @family classic functions
#' @examples
#' LLO(c(0.2, 0.5, 0.8), delta = 1, gamma = 2)
#' @export
LLO <- function(x, delta, gamma) {
  if (missing(x) || missing(delta) || missing(gamma)) {
    abort("`x`, `delta` and `gamma` are all needed.")
  }
  x <- as_predictions(x)
  if (length(x) == 0) {
    abort("`x` has no rows.")
  }
  delta <- check_numbers(delta, "one number above 0", function(delta) delta > 0)
  gamma <- check_numbers(gamma, "one number", Negate(is.na))
  if (is.infinite(delta) || is.infinite(gamma)) {
    warn("`delta` or `gamma` is infinite, so the result is a limit.", kind = "infinite")
  }
  ask(engine_llo, new_data_set(x), log(delta), gamma)
}

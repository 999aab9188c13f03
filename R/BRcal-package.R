#' BRcal: exact, fast boldness-recalibration
#'
#' Tells how likely probability forecasts are to be calibrated, and spreads them out as far as a
#' chosen probability of calibration allows. Start with `vignette("BRcal")`.
#'
#' @section Threads:
#' Large jobs use every core, or two under `R CMD check`. `options(BRcal.threads = 1)` sets the
#' number. It changes no digit of any result.
#'
#' @section Predictions of exactly 0 or 1:
#' No adjustment can move them, so a fit leaves them where they are and estimates its parameters
#' from the other rows. They still count in \eqn{n} and in the boldness. Each adds the same amount
#' to both models' log likelihoods: `log(1 - epsilon)` if it came true and `log(epsilon)` if not.
#' So the verdict does not see them.
#'
#' To make them count, raise `epsilon` above its default. Every prediction is then first clamped
#' into `[epsilon, 1 - epsilon]`, for both models and for the predictions returned. Otherwise
#' nothing is clamped, not even 1e-300.
#'
#' @section Conditions:
#' Errors have class `brcal_error`, and warnings `brcal_warning` with one of these subclasses.
#'
#' | `brcal_warning_` | When | What you get |
#' |---|---|---|
#' | `levels` | The outcome has over two values | All but `event` are non-events |
#' | `separation` | The predictions separate the outcomes, or all outcomes are alike | Tests use the supremum of the likelihood, and the parameters come within 1e-8 of it |
#' | `constant` | The predictions are all equal | \eqn{\gamma = 1}, and \eqn{\delta} matches the event rate |
#' | `certain` | A 0 or 1 did not come true | See above |
#' | `reversed` | \eqn{\gamma} is negative with p < 0.001 | The fit. Check `event` |
#' | `unreachable` | No adjustment reaches `t` | The best calibrated one |
#' | `overflow` | \eqn{\delta} is too large or small for a double | `Inf` or 0. Predictions are computed from \eqn{\log\delta} and are right |
#' | `convergence` | `optim()` or NLopt stopped short, or extreme weights defeated the exact search | Where it stopped |
#' | `folds` | Some training sets are separated, constant or empty | Extreme or `NA` scores |
#' | `groups` | Some groups met any of the above | One warning, with their subclasses too |
#' | `unseen` | New data hold a group that the fit lacks | `NA` |
#'
#' @references Guthrie, A. P. and Franck, C. T. (2024). Boldness-Recalibration for Binary Event
#'   Predictions. *The American Statistician*. \doi{10.1080/00031305.2024.2339266}
#' @keywords internal
#' @useDynLib BRcal, .registration = TRUE
#' @importFrom lifecycle deprecated
#' @importFrom rlang %|% %||% .data caller_env current_env
#' @importFrom stats na.omit
"_PACKAGE"

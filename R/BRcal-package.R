#' BRcal: exact, fast boldness-recalibration
#'
#' Tells how likely probability forecasts are to be calibrated, and spreads them out as far as a
#' chosen probability of calibration allows. Start with `vignette("BRcal")`.
#' [calibration_measures] defines each measure.
#'
#' @section What works with what:
#' Predictions come as one column, as a column for each of two classes or of
#' [more][several_classes], as a [summary][summarize_predictions()], or in a lazy dbplyr table.
#'
#' `r abilities_table()`
#'
#' Every function in the table takes `by`, and weights that are counts. All but
#' [monitor_calibration()] take sampling weights, and all but that and [summarize_predictions()]
#' take clusters.
#'
#' @section Threads:
#' Large jobs use every core, or two under `R CMD check`. `options(BRcal.threads = 1)` sets the
#' number. It changes no digit of any result.
#'
#' @section Predictions of exactly 0 or 1:
#' No [LLO()] adjustment can move them, so such a fit leaves them where they are and estimates
#' its parameters from the other rows. They still count in \eqn{n} and in the boldness. Each adds
#' the same amount to both models' log likelihoods: `log(1 - epsilon)` if it came true and
#' `log(epsilon)` if not. So the verdict does not see them.
#'
#' To make them count, raise `epsilon` above its default. Every prediction is then first clamped
#' into `[epsilon, 1 - epsilon]`, for both models and for the predictions returned. Otherwise
#' nothing is clamped, not even 1e-300.
#'
#' @section Conditions:
#' Every error has the class `brcal_error`. Some have one of these too:
#'
#' * `brcal_error_unsupported`: the table above says no. `brcal_error_binary_only` marks those that
#'   are about a column for each class.
#' * `brcal_error_coarse`: a summary needs narrower bins. Its `bin_width` field says how narrow.
#' * `brcal_error_damaged`: the parts of a saved fit, summary or monitor's result disagree.
#' * `brcal_error_database`: the database cannot give the results that R would.
#' * `brcal_error_memory`: memory ran out. R carries on, and your data are unharmed.
#' * `brcal_error_nlopt`: NLopt was asked for, but the package was installed without it.
#'
#' Every warning has the class `brcal_warning`, and one such as `brcal_warning_levels`, whose last
#' words are below. To silence one kind, use `suppressWarnings(..., classes = )`. About the input:
#'
#' * `levels`: the outcome has over two values. All but `event` count as non-events. Or some
#'   outcomes or groups differ only in case or spaces. Or a cause in `Surv()` has a name such as
#'   "lost" or "alive", though only the first level of the status means censored.
#' * `weights`: the weights do not look like counts, proportions came without any, or a fit with
#'   sampling weights is scored without them.
#' * `clusters`: there are under ten, rows of repeated resamples came without `cluster`, or a fit
#'   with clusters is scored without them.
#' * `batch`: a row's prediction depends on the other rows.
#' * `dates`: a date is before the year 100, and so was probably misread.
#' * `matrix`: a one-column matrix was used as a vector.
#' * `ignored`: an argument has no effect in this call.
#' * `unseen`: new data hold a group that the fit lacks. Its rows get `NA`.
#'
#' About a fit:
#'
#' * `separation`: the predictions separate the outcomes, or a class never happened. Tests use
#'   the supremum of the likelihood, and the parameters come within 1e-8 of it.
#' * `constant`: the predictions are all equal. Then \eqn{\gamma = 1}, and \eqn{\delta} matches the
#'   event rate.
#' * `certain`: a 0 or 1 did not come true. See above.
#' * `reversed`: the adjustment reverses the predictions, or \eqn{\gamma} is negative with p <
#'   0.001. They may be too weak to recalibrate, or `event` may name the wrong class. Or the
#'   risks of a censored outcome look like chances of survival.
#' * `unreachable`: no adjustment reaches `t`. You get the best calibrated one.
#' * `assurance`: no fit has the chance that `assurance` asks for, or no chance can be stated. You
#'   get the MLE, and the status `"unassured"`.
#' * `p_value`: with weights or clusters, the classes are too many for any valid test, so `lrt_p`
#'   is `NA`.
#' * `overflow`: \eqn{\delta} is beyond what a double holds, and shows as `Inf` or 0. Predictions
#'   are computed from \eqn{\log\delta}, and are right.
#' * `convergence`: `optim()` or NLopt stopped short, weights of wildly different sizes defeated
#'   the exact search, or a group's fit failed, and its results are `NA`.
#' * `curve`: the data could not support a curve, so LLO was fitted. Or a shift was made bold.
#' * `coarse`: a group's summary needs narrower bins, so its results are `NA`.
#' * `pool`: the groups are too small to pool, so all get one fit.
#' * `horizon`: few rows of a [censored outcome][censored_outcomes] reach the horizon, or none of a
#'   group's.
#' * `groups`: some groups met any of these. This one warning has their classes too.
#'
#' From particular functions:
#'
#' * `folds`: in [validate_recalibration()], some training sets are separated, constant or empty.
#' * `bold`: a boldness fit is being monitored, and will raise alarms by design.
#' * `submodels`: this release of tune scores recalibrated submodels wrongly.
#' * `infinite`: a parameter of [LLO()] is infinite, so the result is a limit.
#' * `method`, `optim`: bounds made `optim()` use L-BFGS-B, or it gave a warning of its own.
#' * `missing_level`: the `df` of [lineplot()] lacks a level that was asked for.
#'
#' Messages say what was assumed:
#'
#' * `brcal_message_event`: which of two class columns is the event.
#' * `brcal_message_order`: which class each unnamed column stands for.
#' * `brcal_message_dropped`: how many rows had missing values. A fit prints that itself.
#' * `brcal_message_unseen`: that a pooled fit gave a new group its mean curve.
#' * `brcal_message`: any other, such as that the window of [plot_params()] misses the region.
#'
#' @section The status of a group:
#' A fit's `status`, and the warning that sums up several groups, use these words.
#'
#' | Status | Meaning | Warning |
#' |---|---|---|
#' | `"separated"` | The predictions separate the outcomes | `separation` |
#' | `"one outcome"`, `"absent class"` | An outcome never happened | `separation` |
#' | `"constant"` | The predictions are all equal | `constant` |
#' | `"missed certainty"` | A prediction of exactly 0 or 1 did not come true | `certain` |
#' | `"reversed"` | Events are rarer where the predictions are higher | `reversed` |
#' | `"unreachable"` | No adjustment reaches `t` | `unreachable` |
#' | `"unassured"` | No adjustment has the chance that `assurance` asks for | `assurance` |
#' | `"tiny weights"` | The weights are read as counts, and sum to hardly one row | `weights` |
#' | `"few clusters"` | There are under ten clusters | `clusters` |
#' | `"no p-value"` | The classes are too many for a valid test | `p_value` |
#' | `"overflow"` | Delta shows as `Inf` or 0 | `overflow` |
#' | `"imprecise"` | The fit keeps `t`, but may not be the boldest | `convergence` |
#' | `"failed"` | The fit did not converge, so its results are `NA` | `convergence` |
#' | `"fell back to LLO"` | The data cannot support the `curve` | `curve` |
#' | `"too coarse"` | The summary needs narrower bins | `coarse` |
#' | `"too small to pool"` | All the groups get one fit | `pool` |
#' | `"one fold"` | There are no rows to train on | `folds` |
#' | `"irregular folds"` | A training set is separated, constant or of one outcome | `folds` |
#'
#' `"unreachable in folds"`, `"unassured in folds"` and `"reversed in folds"` say the same of some
#' of the training sets of [validate_recalibration()].
#'
#' @references Guthrie, A. P. and Franck, C. T. (2024). Boldness-Recalibration for Binary Event
#'   Predictions. *The American Statistician*. \doi{10.1080/00031305.2024.2339266}
#' @keywords internal
#' @useDynLib BRcal, .registration = TRUE
#' @importFrom lifecycle deprecated
#' @importFrom rlang %|% %||% .data caller_env current_env enquo
#' @importFrom stats na.omit
"_PACKAGE"

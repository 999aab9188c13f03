#' Watch calibration over time
#'
#' Raises an alarm when predictions that were calibrated have become too high, too low, too timid or
#' too sure. You may look after every period: while the predictions stay calibrated, the mean time
#' to a false alarm is at least `run_length` periods, whatever the predictions and the periods'
#' sizes.
#'
#' Each size \eqn{s} in `change` gives four [LLO()] adjustments: \eqn{\delta} or \eqn{\gamma} is
#' \eqn{s} or \eqn{1/s}. Each has a statistic \eqn{R} that starts at 0, and every period becomes
#' \eqn{(1 + R)\Lambda}, where \eqn{\Lambda} is the period's likelihood ratio against the
#' predictions as given (Shiryaev and Roberts). The evidence is the mean of the \eqn{R}. When it
#' reaches `run_length` there is an alarm, and they all restart.
#'
#' The promise needs independent rows, so weights must be counts and there can be no clusters. It
#' holds for each group, so more groups give more false alarms. Predictions of exactly 0 or 1 add no
#' evidence, and warn if they fail.
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`. Or a fit from [recalibrate()], to watch its recalibrated
#'   predictions.
#' @param data A data frame, or a lazy table, which is scanned once.
#' @param time The column that gives each row's period: a date, date-time, number or ordered factor.
#' @param ... Must be empty. For `rbind()`, results that follow on from each other.
#' @param change The sizes of change to watch for, each above 1.
#' @param run_length The least mean number of periods to a false alarm.
#' @param previous An earlier result to carry on from, which may have been saved with [saveRDS()].
#'   The settings must be the same, and each group's new periods must come after its old ones.
#' @return A data frame with a row for each group and new period, in time order: `time`, `n`,
#'   `events`, `expected` (the sum of the predictions), `evidence`, `alarm`, and the `direction` of
#'   each alarm. `evidence` stops at the largest double, and `log_evidence` does not. It prints its
#'   alarms in words, `plot()` and `autoplot()` draw the chart, and `rbind()` joins it to the result
#'   that it carries on from.
#' @family model functions
#' @examples
#' matches <- transform(simulated_matches, week = rep(1:80, each = 20))
#' north <- subset(matches, league == "north")
#' watch <- monitor_calibration(home_win ~ brash, subset(north, week <= 60), week)
#' watch
#' later <- monitor_calibration(home_win ~ brash, subset(north, week > 60), week, previous = watch)
#' plot(rbind(watch, later))
#' @export
monitor_calibration <- function(formula, data, time, ..., change = c(1.25, 2), run_length = 1000,
                                previous = NULL, event = 1, weights = NULL, by = NULL,
                                epsilon = .Machine$double.eps, na.action = na.omit,
                                weighting = c("counts", "sampling"), cluster = NULL) {
  check_no_dots(...)
  change <- check_numbers(change, "numbers above 1, up to 1e6", \(s) s > 1 & s <= 1e6, NULL)
  run_length <- check_numbers(run_length, "one finite number above 1", \(n) n > 1 & n < Inf)
  source <- read_source(formula, data, "`monitor_calibration()`", takes = "fit")
  settings <- list(
    outcome = source$outcome, prediction = source$predictions[[1]], event = source$event,
    by = source$by, epsilon = source$epsilon, change = sort(unique(change)),
    run_length = run_length,
    fit = unname(unlist(c(source$fit$results[c("tau", "gamma")], source$fit$curves)))
  )
  before <- if (!is.null(previous)) watch_of(previous, settings)
  periods <- sum_periods(source, settings$change)
  watch <- carry_on(before, periods, settings)
  result <- with_keys(periods$keys, vctrs::data_frame(
    time = periods$time, !!!periods$sums[c("n", "events", "expected")],
    evidence = pmin(exp(watch$signals$log_evidence), .Machine$double.xmax),
    alarm = !is.na(watch$signals$direction),
    !!!watch$signals[c("direction", "log_evidence")]
  ))
  structure(result, watch = watch$state, class = c("brcal_monitor", "data.frame"))
}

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
#' A change of slope turns about a *pivot*, the one prediction that it leaves as it is. For a rare
#' event a turn about 0.5 is mostly a shift, which would hide a real change of slope and misname a
#' real shift. So a group's pivot is at the mean of its log odds, weighted by \eqn{p(1 - p)}, or at
#' 0.5 if its mean prediction is from 0.3 to 0.7. It comes from the predictions of the call that
#' first sees the group, and is then kept. Give `pivot` if that call has few rows, or if the result
#' must not depend on how the periods are split among calls.
#'
#' The promise needs independent rows, so weights must be counts and there can be no clusters. It
#' holds for each group, so more groups give more false alarms. Predictions of exactly 0 or 1 add no
#' evidence, and warn if they fail.
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`. Or a fit from [recalibrate()], to watch its recalibrated
#'   predictions. Use `method = "mle"`: a boldness fit is miscalibrated on purpose, and warns. Any
#'   fit has an error of its own, which raises true alarms once the new rows far outnumber its own.
#' @param data A data frame, or a lazy table, which is scanned once, or twice if it has a new
#'   group whose pivot is not 0.5.
#' @param time The column that gives each row's period: a date, date-time, number or ordered factor.
#' @param ... Must be empty. For `rbind()`, results that follow on from each other.
#' @param weighting Must be `"counts"`, as the promise on false alarms needs independent rows.
#' @param cluster Must be `NULL`, for the same reason.
#' @param change The sizes of change to watch for, each above 1.
#' @param run_length The least mean number of periods to a false alarm.
#' @param previous An earlier result to carry on from, which may have been saved with [saveRDS()].
#'   The settings must be the same, and each group's new periods must come after its old ones.
#' @param pivot The probability about which changes of slope turn, in every group. By default each
#'   group has its own.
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
                                weighting = c("counts", "sampling"), cluster = NULL,
                                pivot = NULL) {
  refuse_horizon(...names(), "`monitor_calibration()`")
  check_no_dots(...)
  change <- check_numbers(change, "numbers above 1, up to 1e6", \(s) s > 1 & s <= 1e6, NULL)
  run_length <- check_numbers(run_length, "one finite number above 1", \(n) n > 1 & n < Inf)
  if (!is.null(pivot)) {
    pivot <- check_numbers(pivot, "one number between 0 and 1", \(p) p > 0 & p < 1)
  }
  source <- read_source(formula, data, "`monitor_calibration()`", takes = "fit")
  settings <- list(
    outcome = source$outcome, prediction = source$predictions[[1]], event = source$event,
    by = source$by, epsilon = source$epsilon, change = sort(unique(change)),
    run_length = run_length,
    fit = unname(unlist(c(source$fit$results[c("tau", "gamma")], source$fit$curves)))
  )
  before <- if (!is.null(previous)) watch_of(previous, settings)
  periods <- sum_periods(source, settings$change, before, pivot)
  watch <- carry_on(before, periods, settings)
  if (identical(source$fit$method, "boldness")) {
    warn(
      "A boldness fit is miscalibrated on purpose, so it raises alarms even if nothing changes.",
      "To watch for drift, give a fit made with `method = \"mle\"`.", "bold"
    )
  }
  result <- with_keys(periods$keys, vctrs::data_frame(
    time = periods$time, !!!periods$sums[c("n", "events", "expected")],
    evidence = pmin(exp(watch$signals$log_evidence), .Machine$double.xmax),
    alarm = !is.na(watch$signals$direction),
    !!!watch$signals[c("direction", "log_evidence")]
  ))
  structure(result, watch = watch$state, class = c("brcal_monitor", "data.frame"))
}

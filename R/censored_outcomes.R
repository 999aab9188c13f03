#' Censored outcomes and competing risks
#'
#' A risk model predicts an event within some time, for people who are not all followed that long.
#' Write the outcome as `Surv(time, status)`, from the survival package, and give that time as
#' `horizon`. The prediction is the risk of the event by then: one minus the chance of survival.
#'
#' It works in [recalibrate()], [assess_calibration()], [boldness_path()],
#' [validate_recalibration()], [compare_forecasts()], [plot_reliability()], [reliability_table()]
#' and [net_benefit()], on rows in R. A fit remembers its horizon, and its predictions are risks by
#' that time alone.
#'
#' With rows from several centres, `cluster` gives one verdict that allows for their differences,
#' and `by` gives a verdict for each. `pool = TRUE` does not take censored outcomes.
#'
#' @section Method:
#' An event at or before the horizon counts. A row censored before it has an unknown outcome, and
#' gets no weight. Every other row is weighted by one over the Kaplan-Meier chance of not yet being
#' censored, which is estimated within each group of `by`, under any `weights`. An event comes
#' before a censoring at the same time, and a row censored at the horizon itself has survived it.
#'
#' So `n` is still the number of rows, and `events` is how many there would have been had all been
#' followed. `events / n` is one minus the Kaplan-Meier estimate. All else is a weighted mean too,
#' such as the expected events of `oe_ratio`. The bins of [reliability_table()] and the thresholds
#' of [net_benefit()] share their group's weights, so their rates are near to, but not the same as,
#' Kaplan-Meier's in each bin alone. For that, make the bins a column, and name it in `by`.
#'
#' The verdict is that for sampling weights, and `n_effective` says what the rows are worth. Every
#' standard error allows for the weights having been estimated, which makes it smaller. If no row of
#' a group is censored before the horizon, it is treated as any binary outcome is.
#'
#' The Brier score and AUC are those of `riskRegression::Score()`, unless some rows are censored at
#' the horizon itself, which it drops.
#'
#' @section The assumption on censoring:
#' Within each group, censoring must be independent of both the outcome and the prediction. The end
#' of a study usually is. Dropping out because of illness is not, and nor is shorter follow-up of
#' those at low risk. Then the results are biased, and nothing in them shows it. If follow-up
#' differs between centres or cohorts, name them in `by`.
#'
#' A horizon past the follow-up is an error, and a group that does not reach it is left out, with a
#' warning. Under ten rows at risk at the horizon get a warning too, as they carry so much weight.
#'
#' @section Competing risks:
#' Make the status a factor whose first level means censored, and name the cause in `event`. Any
#' other cause ends the follow-up as a non-event, so the prediction must be the cumulative
#' incidence, and `events / n` is the Aalen-Johansen estimate.
#'
#' Give the levels in order, as in `factor(status, c("lost", "stroke", "death"))`. Left to itself,
#' [factor()] sorts them, and `Surv()` would then take the deaths for the censored rows. A cause
#' whose name looks like censoring, such as "lost", "alive" or "no event", gets a warning. Other
#' names do not, so check the order.
#'
#' @section Why gamma is not the Cox slope:
#' The calibration slope of a Cox model is the coefficient of its linear predictor, on the scale of
#' the log hazard and over all the follow-up. `gamma` is the slope of the log odds of an event by
#' the horizon on the log odds of the predicted risk. Both are 1 for a correct model, and they are
#' close when risks are small and hazards are proportional. Otherwise they differ, and `gamma`
#' changes with the horizon. It needs only the risks, from a model of any kind.
#'
#' @references Gerds, T. A. and Schumacher, M. (2006). Consistent Estimation of the Expected Brier
#'   Score in General Survival Models with Right-Censored Event Times. *Biometrical Journal* 48(6),
#'   1029-1040.
#' @seealso `vignette("risk-model")` for an external validation.
#' @examplesIf rlang::is_installed("survival")
#' library(survival)
#' # The risk of progression within ten years, where death competes with it.
#' patients <- transform(
#'   mgus2, months = ifelse(pstat == 1, ptime, futime), risk = plogis(-3.5 + 0.7 * mspike),
#'   status = factor(ifelse(pstat == 1, 1, 2 * death), 0:2, c("censored", "progression", "death"))
#' )
#' fit <- recalibrate(Surv(months, status) ~ risk, patients, event = "progression", horizon = 120)
#' fit
#' @name censored_outcomes
NULL

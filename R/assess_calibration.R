#' Assess the calibration of predictions
#'
#' Gives the evidence on calibration beside the usual scores, for each group and forecaster.
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`, or `outcome ~ model_a + model_b` to compare forecasters
#'   on the rows that they all predict. Or a summary from [summarize_predictions()], in place of
#'   `formula` and `data`. Or a fit from [recalibrate()], to score `data` before and after it.
#'   The fit brings its `event`, `by` and `weighting`, but `weights` and `cluster` must be given.
#' @param ... Must be empty.
#' @param conf.level A level such as 0.95, to add confidence intervals.
#' @return A data frame with a row for each group and forecaster. It starts with the groups' keys
#'   and, if there are several predictions, `forecaster`. What is undefined is `NA`. Below, \eqn{x}
#'   is the prediction and \eqn{y} is 1 for an event. Sums and means are weighted.
#'
#' * `n`, `events`: the number of rows, and of events.
#' * `posterior`: the probability that the predictions are calibrated, as in [bayes_ms()].
#' * `log_bf`: the log Bayes factor. Above 0 it favours miscalibration.
#' * `lrt_statistic`, `lrt_p`: the likelihood ratio test of calibration, as in [llo_lrt()].
#' * `delta`, `gamma`: the maximum likelihood adjustment. `gamma` is the calibration slope.
#' * `calibration_in_the_large`: the best \eqn{\log\delta} with \eqn{\gamma} held at 1. Above 0 the
#'   predictions are too low.
#' * `boldness`: the standard deviation of \eqn{x}.
#' * `brier`: the mean of \eqn{(x - y)^2}.
#' * `log_loss`: the mean of minus the log of the probability given to what happened, taken as
#'   `epsilon` where that is 0.
#' * `auc`: the chance that an event has a higher \eqn{x} than a non-event, with ties counting
#'   half.
#' * `ece`: the gap between the means of \eqn{y} and \eqn{x} in \[0, 0.1), ..., \[0.9, 1\],
#'   averaged over the rows.
#' * `spiegelhalter_z`: \eqn{\sum (y - x)(1 - 2x) / \sqrt{\sum (1 - 2x)^2 x (1 - x)}}, which is
#'   standard normal under calibration.
#' * `miscalibration`: `brier` minus the Brier score of the isotonic fit of \eqn{y} on \eqn{x}.
#' * `discrimination`: `uncertainty` minus the Brier score of the isotonic fit.
#' * `uncertainty`: the Brier score of always predicting the event rate.
#' * `n_effective`: \eqn{n} over the design effect of sampling weights or clusters.
#' * `shape_p`: the p-value of the shape test, which asks whether three more spline terms in the log
#'   odds improve on the best shift and scale. `posterior` and `lrt_p` cannot see that. With many
#'   rows a trifling gain is significant, so look at `ici` too. It is `NA` for two distinct
#'   predictions.
#' * `oe_ratio`: the events over the expected events, \eqn{\sum y / \sum x}.
#' * `ici`, `e50`, `e90`, `emax`: the mean, median, 0.9 quantile and maximum over the rows of the
#'   gap between \eqn{x} and the smooth curve of [plot_reliability()].
#'
#' `ici_calibrated`, the last column, is about the `ici` that calibrated predictions would show by
#' chance, in as many rows like these. It is 0.06 for 100 rows, so compare `ici` with it, not with
#' 0.
#'
#' `miscalibration`, `discrimination` and `uncertainty` are the CORP split:
#' `brier = miscalibration - discrimination + uncertainty`. The first two, `auc` and the gaps need
#' the rows, so they are `NA` for a summary or a lazy table.
#'
#' `conf.level` adds `_low` and `_high` for five columns. They honour `weighting` and `cluster`.
#'
#' * `gamma`, `calibration_in_the_large`: profile likelihood intervals, as for a [glm()].
#' * `oe_ratio`, `brier`: normal intervals for the log of the one and the log odds of the other.
#' * `auc`: DeLong's interval.
#'
#' For [several classes][several_classes] the columns are `n`, `posterior`, `log_bf`,
#' `lrt_statistic`, `lrt_p`, `gamma`, `boldness`, `brier`, `log_loss` and `n_effective`. Then
#' `confidence` is the mean probability of each row's likeliest class, and `accuracy` is how often
#' that class happened. Calibration makes the two equal.
#'
#' The data frame prints as a short report, also in R Markdown, and
#' [tidy()][tidy.brcal_assessment()] gives a row for each measure. A subset of it, or
#' `as.data.frame()`, prints as usual.
#' @section Beside rms::val.prob():
#' `auc` is exact, where `val.prob()` bins the predictions and may differ in the fifth digit. Its
#' `Eavg`, `E90` and `Emax` use `lowess()` on the probabilities, with a fixed span. Here the
#' smoother is a spline in the log odds whose smoothness the data choose, so the gaps differ by
#' chance, and most in the sparse tails that set `emax`.
#' @family model functions
#' @examples
#' assess_calibration(home_win ~ cautious + brash, simulated_matches)
#' @export
assess_calibration <- function(formula, data, ..., Pmc = 0.5, event = 1, weights = NULL, by = NULL,
                               epsilon = .Machine$double.eps, na.action = na.omit,
                               weighting = c("counts", "sampling"), cluster = NULL,
                               conf.level = NULL) {
  check_no_dots(...)
  call <- current_env()
  prior <- check_probability(Pmc)
  level <- if (!is.null(conf.level)) check_confidence(conf.level)
  needs <- c("`assess_calibration()`", if (!is.null(level)) "A confidence interval")
  source <- read_source(formula, data, needs, takes = c("many", "fit"))
  sets <- checked(data_sets(source, wants_deciles = TRUE), needs_event = FALSE)
  table <- by_forecaster(sets, function(data) {
    answer <- ask_of_groups("assess", data, list(prior = prior, level = level), call)
    scores <- with_delta(answer$verdict)
    warn_of_fit(data, answer, taus = scores[["tau"]])
    limits <- grep("_(low|high)$", names(scores), value = TRUE)
    vctrs::data_frame(
      !!!present(scores, c(assessment_columns, limits, later_assessment_columns)),
      .evidence = vctrs::new_data_frame(present(scores, evidence_columns))
    )
  })
  new_assessment(table[names(table) != ".evidence"], table$.evidence, level)
}

assessment_columns <- c(
  "n", "events", "posterior", "log_bf", "lrt_statistic", "lrt_p", "delta", "gamma",
  "calibration_in_the_large", "boldness", "brier", "log_loss", "auc", "ece", "spiegelhalter_z",
  "miscalibration", "discrimination", "uncertainty", "n_effective", "shape_p", "oe_ratio", "ici",
  "e50", "e90", "emax"
)

# These came after the intervals, so they follow them.
later_assessment_columns <- c("ici_calibrated", "confidence", "accuracy")

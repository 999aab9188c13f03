#' Assess the calibration of predictions
#'
#' Gives the evidence on calibration beside the usual scores, for each group and forecaster.
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`, or `outcome ~ model_a + model_b` to compare forecasters
#'   on the rows that they all predict. Or a summary from [summarize_predictions()], in place of
#'   `formula` and `data`. Or a fit from [recalibrate()], to score `data` before and after it.
#'   The fit brings its `event`, `by` and `weighting`, but `weights` and `cluster` must be given.
#'   `by` adds to its groups, and `by = FALSE` scores them all together.
#' @param ... Must be empty.
#' @param conf.level A level such as 0.95, to add confidence intervals.
#' @return A data frame with a row for each group and forecaster. It prints as a short report, also
#'   in R Markdown, and [tidy()][tidy.brcal_assessment()] gives a row for each measure. A subset of
#'   it, or `as.data.frame()`, prints as usual. Of many groups the report shows the first twelve or
#'   so, and `print(x, n = Inf)` shows all. [The rules of the verdict][summary.brcal_fit] are those
#'   of a fit. [plot()][tidy.brcal_assessment()] draws the main measures of each group.
#'
#'   It starts with the groups' keys and, if there are several predictions, `forecaster`.
#'   [calibration_measures] defines the other columns:
#'
#' * The size: `n`, `events` and `n_effective`.
#' * The evidence: `posterior`, `log_bf`, `lrt_statistic`, `lrt_p`, `shape_p` and `spiegelhalter_z`.
#' * The calibration slope `gamma`, with `delta`. The calibration intercept
#'   `calibration_in_the_large`, and observed over expected events, `oe_ratio`.
#' * The distance from calibration: `ici`, `ici_calibrated`, `e50`, `e90`, `emax` and `ece`.
#' * `boldness`, `auc`, `log_loss` and `brier`, which splits into `miscalibration`,
#'   `discrimination` and `uncertainty`.
#'
#' `auc`, `ici`, `e50`, `e90`, `emax`, `miscalibration` and `discrimination` need the rows, so they
#' are `NA` for a summary or a lazy table.
#'
#' `conf.level` adds `_low` and `_high` for five columns. They honour `weighting` and `cluster`.
#'
#' * `gamma`, `calibration_in_the_large`: profile likelihood intervals, as for a [glm()].
#' * `oe_ratio`, `brier`: normal intervals for the log of the one and the log odds of the other.
#' * `auc`: DeLong's interval.
#'
#' For [several classes][several_classes] the columns are `n`, `posterior`, `log_bf`,
#' `lrt_statistic`, `lrt_p`, `gamma`, `boldness`, `brier`, `log_loss`, `n_effective`, `confidence`
#' and `accuracy`.
#' @family model functions
#' @examples
#' assess_calibration(home_win ~ cautious + brash, simulated_matches)
#'
#' # A fit for each league, on a new season: by league, and then over all the leagues
#' fit <- recalibrate(home_win ~ cautious, subset(simulated_matches, season < 2024), by = "league")
#' future <- subset(simulated_matches, season == 2024)
#' assess_calibration(fit, future)
#' assess_calibration(fit, future, by = FALSE)
#' @export
assess_calibration <- function(formula, data, ..., Pmc = 0.5, event = 1, weights = NULL, by = NULL,
                               epsilon = .Machine$double.eps, na.action = na.omit,
                               weighting = c("counts", "sampling"), cluster = NULL,
                               conf.level = NULL, horizon = NULL) {
  check_no_dots(...)
  call <- current_env()
  prior <- check_probability(Pmc)
  level <- if (!is.null(conf.level)) check_confidence(conf.level)
  needs <- c("`assess_calibration()`", if (!is.null(level)) "A confidence interval")
  source <- read_source(formula, data, needs, takes = c("many", "fit"))
  sets <- checked(data_sets(source, wants_deciles = TRUE), needs_event = FALSE)
  table <- by_forecaster(sets, function(data) {
    answer <- ask_of_groups("assess", data, list(prior = prior, level = level, keeps = TRUE), call)
    scores <- with_delta(answer$verdict)
    warn_of_fit(data, answer, taus = scores[["tau"]])
    vctrs::data_frame(
      !!!present(scores, assessment_columns),
      .evidence = vctrs::new_data_frame(present(scores, evidence_columns))
    )
  })
  new_assessment(table[names(table) != ".evidence"], table$.evidence, level, sets[[1]]$about)
}

assessment_columns <- c(
  "n", "events", "posterior", "log_bf", "lrt_statistic", "lrt_p", "delta", "gamma",
  "calibration_in_the_large", "boldness", "brier", "log_loss", "auc", "ece", "spiegelhalter_z",
  "miscalibration", "discrimination", "uncertainty", "n_effective", "shape_p", "oe_ratio", "ici",
  "e50", "e90", "emax",
  paste0(rep(c("gamma", "calibration_in_the_large", "oe_ratio", "auc", "brier"), each = 2),
         c("_low", "_high")),
  "ici_calibrated", "confidence", "accuracy"
)

#' Test whether one forecaster beats another
#'
#' Gives the difference in each score between every forecaster and the first, on the rows that they
#' all predict. Both are scored on the same outcomes, so the difference is known far better than the
#' overlap of their separate intervals suggests.
#'
#' The scores are those of [assess_calibration()]. A lower `"brier"` or `"log_loss"` is better, and
#' a higher `"auc"`. [Several classes][several_classes] have no AUC.
#'
#' For the first two, the standard error is that of the mean of each row's difference. For the AUC
#' it is DeLong's, from the difference in each row's placement. Both allow for `weighting`,
#' `cluster` and censoring. With sampling weights, clusters or censoring, intervals and tests use
#' Student's t, with one degree of freedom fewer than there are rows or clusters. Otherwise they use
#' the normal distribution. The p-values are two-sided, and are not adjusted for the number of
#' comparisons.
#'
#' The predictions are taken as given. If a forecaster was fitted to these same rows its scores
#' flatter it, so compare on new rows, or see [validate_recalibration()].
#'
#' @inheritParams plot_reliability
#' @param formula `outcome ~ reference + rival + ...`. Or a fit from [recalibrate()], to compare
#'   `data` after it with `data` before. The fit's `event`, groups, `epsilon` and `horizon` then
#'   apply. `by = FALSE` gives one answer for all its groups.
#' @param ... Must be empty. The plot methods ignore it, with a warning.
#' @param conf.level The level of the intervals.
#' @return A data frame with a row for each group, each `forecaster` after the first, which is the
#'   `reference`, and each `score`. The `difference` is the forecaster's score less the reference's.
#'   It has its `std.error`, `conf.low`, `conf.high` and `p.value`. What is undefined is `NA`.
#'   `plot()` and `autoplot()` show the intervals as a ggplot.
#' @references DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). Comparing the Areas
#'   under Two or More Correlated Receiver Operating Characteristic Curves: A Nonparametric
#'   Approach. *Biometrics* 44(3), 837-845.
#' @family model functions
#' @examples
#' comparison <- compare_forecasts(home_win ~ cautious + brash, simulated_matches, by = "league")
#' comparison
#' plot(comparison)
#'
#' fit <- recalibrate(home_win ~ cautious, subset(simulated_matches, season < 2024))
#' compare_forecasts(fit, subset(simulated_matches, season == 2024))
#' @export
compare_forecasts <- function(formula, data, ..., conf.level = 0.95, event = 1, weights = NULL,
                              by = NULL, epsilon = .Machine$double.eps, na.action = na.omit,
                              weighting = c("counts", "sampling"), cluster = NULL, horizon = NULL) {
  check_no_dots(...)
  level <- check_confidence(conf.level)
  source <- read_source(formula, data, "`compare_forecasts()`", takes = c("many", "fit"))
  names <- if (is.null(source$fit)) names(source$predictions) else c("before", "after")
  if (length(names) < 2) {
    abort("`formula` needs two or more predictions to compare.",
          "Write `outcome ~ reference + rival`, or give a fit.")
  }
  sets <- checked(data_sets(source), needs_event = FALSE)
  warn_of_few_clusters(sets[[1]])
  reference <- with_scaled_weights(sets[[1]])$data
  answers <- lapply(sets[-1], function(data) {
    ask(engines(data)$compare, with_scaled_weights(data)$data, reference, call = source$call)
  })
  warn_of_missed_certainty(names, answers)
  tables <- Map(function(answer, name) {
    vctrs::data_frame(
      forecaster = name, reference = names[1], score = answer$score,
      !!!tested_differences(answer$difference, answer$error, answer$degrees, level)
    )
  }, answers, names[-1])
  structure(bind_by_group(sets[[1]]$groups, tables), class = c("brcal_comparison", "data.frame"))
}

# Each such row loses -log(epsilon), which can outweigh all the others.
warn_of_missed_certainty <- function(names, answers) {
  have_missed <- c(
    any(answers[[1]]$reference_missed), vapply(answers, \(answer) any(answer$rival_missed), TRUE)
  )
  if (any(have_missed)) {
    warn(
      sprintf("%s gave no chance to something that happened.", listed(code(names[have_missed]))),
      c("The log loss of such a row is set by `epsilon`, and can outweigh all the others.",
        "Raise `epsilon`, say to 1e-4, or go by the Brier score. A fit brings its own `epsilon`."),
      "certain"
    )
  }
}

tested_differences <- function(difference, error, degrees, level) {
  margin <- stats::qt((1 + level) / 2, degrees) * error
  # Forecasters that agree in every row give no evidence of a difference.
  statistic <- ifelse(difference == 0 & !is.na(error), 0, difference / error)
  list(
    difference = difference, std.error = error, conf.low = difference - margin,
    conf.high = difference + margin, p.value = 2 * stats::pt(-abs(statistic), degrees)
  )
}

#' @rdname compare_forecasts
#' @param object,x A result of `compare_forecasts()`.
#' @export
autoplot.brcal_comparison <- function(object, ...) {
  warn_of_dots(...)
  values <- c("difference", "conf.low", "conf.high")
  require_columns(
    c("forecaster", "reference", "score", values), names(object), "object", current_env()
  )
  titles <- c(
    brier = "Brier score\n(lower is better)", log_loss = "Log loss\n(lower is better)",
    auc = "AUC\n(higher is better)"
  )
  long <- data.frame(score = in_order(titles[object$score]), estimate = object$difference,
                     object[c("conf.low", "conf.high")])
  forest_plot(long, keys_before(object, "reference"), data.frame(value = 0)) +
    ggplot2::labs(x = paste("Difference from", listed(unique(object$reference))))
}

#' @rdname compare_forecasts
#' @export
plot.brcal_comparison <- function(x, ...) {
  draw(autoplot(x, ...))
}

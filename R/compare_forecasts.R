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
#'   apply.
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
  tables <- Map(function(data, name) {
    answer <- ask(engines(data)$compare, with_scaled_weights(data)$data, reference,
                  call = source$call)
    vctrs::data_frame(
      forecaster = name, reference = names[1], score = answer$score,
      !!!tested_differences(answer$difference, answer$error, answer$degrees, level)
    )
  }, sets[-1], names[-1])
  structure(bind_by_group(sets[[1]]$groups, tables), class = c("brcal_comparison", "data.frame"))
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
  keys <- keys_before(object, "forecaster")
  titles <- c(
    brier = "Brier score\n(lower is better)", log_loss = "Log loss\n(lower is better)",
    auc = "AUC\n(higher is better)"
  )
  # Groups share an axis, since it is their differences that are to be compared.
  rows <- if (length(keys) > 0) facet_labels(keys) else in_order(object$forecaster)
  long <- data.frame(
    row = rows, forecaster = in_order(object$forecaster), score = in_order(titles[object$score]),
    object[values]
  )
  long$height <- row_heights(rows, if (length(keys) > 0) long$forecaster else 1)
  bars <- ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high, colour = .data$forecaster)
  ggplot2::ggplot(long, ggplot2::aes(.data$difference, .data$height)) +
    guide_line(ggplot2::geom_vline, xintercept = 0) +
    ggplot2::geom_pointrange(bars, size = 0.3, na.rm = TRUE, show.legend = length(keys) > 0) +
    rows_on_one_axis(rows) +
    colour_scale(nlevels(long$forecaster)) +
    ggplot2::labs(
      x = paste("Difference from", listed(unique(object$reference))), y = NULL, colour = NULL
    ) +
    theme_brcal()
}

#' @rdname compare_forecasts
#' @export
plot.brcal_comparison <- function(x, ...) {
  draw(autoplot(x, ...))
}

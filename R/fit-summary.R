#' The full report of a recalibration
#'
#' Printing a fit gives its verdict, for at most ten groups. The summary adds the maximum likelihood
#' estimate (MLE) with its intervals, the tests, and the scores before and after, for every group.
#'
#' The probability of calibration weighs the predictions against their best shift and scale, and
#' sees nothing else. So the verdict does not call them calibrated when:
#'
#' * the shape test finds another curve better, at p < 0.001;
#' * the likelihood ratio test rejects calibration, at p < 0.001;
#' * a prediction of exactly 0 or 1 did not come true;
#' * there are under ten events or non-events, unless even those few refute the predictions;
#' * the data leave room for an error as large as that of a calibration slope of 0.6, in log odds
#'   with a standard deviation of 1. It then says that they cannot tell.
#'
#' An error is called small if the best shift and scale moves the predictions by under one
#' percentage point, and under a twentieth of the rate of the rarest outcome. An error of shape is
#' small if another curve gains under 0.1% of the log loss.
#'
#' It also says when the probability and the 5% likelihood ratio test point opposite ways. With many
#' rows the probability asks for stronger evidence than the test does.
#'
#' @inheritParams coef.brcal_fit
#' @return A list that prints the report. It has the fit's settings, `dropped` (the number of rows
#'   with missing values), `groups` (the table of [glance()][glance.brcal_fit()]), `estimates` (that
#'   of [tidy()][tidy.brcal_fit()], with intervals) and `results` (the tests and scores).
#' @family methods of a fit
#' @examples
#' summary(recalibrate(home_win ~ cautious, simulated_matches))
#' @export
summary.brcal_fit <- function(object, ...) {
  warn_of_dots(...)
  fit <- readable(object)
  settings <- present(fit, c(
    "version", "outcome", "prediction", "event", "method", "t", "Pmc", "dropped", "weighting",
    "is_weighted", "cluster", "curve", "outlook", "overall", "horizon", "censored"
  ))
  has_intervals <- is_linear(fit$curve) && can(fit_kind(fit), "A confidence interval")
  tables <- list(
    groups = glance(fit), estimates = tidy(fit, has_intervals),
    # The pivot depends on the path that the solver took.
    results = fit$results[setdiff(names(fit$results), c("pivot", "level"))]
  )
  structure(c(settings, tables, kind = fit_kind(fit)), class = "summary.brcal_fit")
}

#' @export
summary.brcal_classes_fit <- function(object, ...) {
  report <- NextMethod()
  structure(c(list(fit = readable(object)), report),
            class = c("summary.brcal_classes_fit", class(report)))
}

#' @export
print.summary.brcal_fit <- function(x, ...) {
  write_report(summary_report(x))
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.summary.brcal_fit <- function(x, ...) {
  knit_report(summary_report(x))
}

# Format 2 gave the summary of several classes this class alone.
#' @export
print.summary.brcal_classes_fit <- print.summary.brcal_fit

summary_report <- function(x, call = caller_env()) {
  withr::local_options(OutDec = ".")
  has_fit <- inherits(x, "summary.brcal_classes_fit")
  report <- if (has_fit) summary(x$fit) else readable(x, call)
  keys <- keys_before(report$groups, "n")
  results <- report$results
  scores <- c("Brier score, in sample" = "brier", "Log loss, in sample" = "log_loss")
  # The first format kept only the verdict.
  has_details <- !all(is.na(results$brier_before))
  p_values <- lapply(present(results, c("lrt_p", "shape_p")), format_p_value)
  tests <- c(results["lrt_statistic"], p_values)
  c(
    fit_report(if (has_fit) report$fit else report, keys, results, Inf, if (has_details) scores),
    if (!is.null(report$estimates) && (is_linear(report$curve) || has_fit)) {
      estimates_section(report$estimates)
    },
    if (has_details) list("Tests of the original predictions:", text_table(keys, tests)),
    if (has_details && length(keys) > 0) {
      columns <- paste0(rep(scores, each = 2), c("_before", "_after"))
      list("Scores, in sample:", text_table(keys, results[columns]))
    }
  )
}

estimates_section <- function(estimates) {
  keys <- keys_before(estimates, "term")
  columns <- c(
    term = "term", MLE = "mle", std.error = "std.error", "2.5 %" = "conf.low",
    "97.5 %" = "conf.high", applied = "estimate"
  )
  columns <- columns[columns %in% names(estimates)]
  interval <- if ("conf.low" %in% columns) " with its 95% interval"
  list(
    paste0("Maximum likelihood estimate", interval, ", beside the adjustment applied:"),
    text_table(keys, rlang::set_names(estimates[columns], names(columns)))
  )
}

#' The full report of a recalibration
#'
#' Printing a fit gives its verdict, for at most ten groups. The summary adds the maximum likelihood
#' estimate (MLE) with its intervals, the tests, and the scores before and after, for every group.
#'
#' The probability of calibration weighs the predictions against their best shift and scale, and
#' sees nothing else. So the verdict does not call them calibrated when:
#'
#' * the shape test finds another curve better, at p < 0.001 and by 0.1% of the log loss;
#' * a prediction of exactly 0 or 1 did not come true;
#' * there are under ten events or non-events, unless even those few refute the predictions.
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
    "is_weighted", "cluster", "curve", "outlook", "overall"
  ))
  has_intervals <- is_linear(fit$curve) && can(fit_kind(fit), "A confidence interval")
  tables <- list(
    groups = glance(fit), estimates = tidy(fit, has_intervals),
    # The pivot depends on the path that the solver took.
    results = fit$results[setdiff(names(fit$results), c("pivot", "level"))]
  )
  structure(c(settings, tables), class = "summary.brcal_fit")
}

#' @export
summary.brcal_classes_fit <- function(object, ...) {
  report <- NextMethod()
  structure(c(list(fit = readable(object)), report),
            class = c("summary.brcal_classes_fit", class(report)))
}

#' @export
print.summary.brcal_fit <- function(x, ...) {
  print_report(readable(x))
  invisible(x)
}

#' @export
print.summary.brcal_classes_fit <- function(x, ...) {
  report <- summary(x$fit)
  print_report(report, report$fit)
  invisible(x)
}

print_report <- function(report, settings = report) {
  keys <- keys_before(report$groups, "n")
  results <- report$results
  scores <- c("Brier score, in sample" = "brier", "Log loss, in sample" = "log_loss")
  # The first format kept only the verdict.
  has_details <- !all(is.na(results$brier_before))
  print_fit(settings, keys, results, Inf, if (has_details) scores)
  if (!is.null(report$estimates) && (is_linear(report$curve) || report$curve == "matrix")) {
    print_estimates(report$estimates)
  }
  if (has_details) {
    tests <- intersect(c("lrt_statistic", "lrt_p", "shape_p"), names(results))
    print_section("Tests of the original predictions:", keys, results[tests])
  }
  if (has_details && length(keys) > 0) {
    print_section(
      "Scores, in sample:", keys, results[paste0(rep(scores, each = 2), c("_before", "_after"))]
    )
  }
}

print_estimates <- function(estimates) {
  keys <- keys_before(estimates, "term")
  columns <- c(
    term = "term", MLE = "mle", std.error = "std.error", "2.5 %" = "conf.low",
    "97.5 %" = "conf.high", applied = "estimate"
  )
  columns <- columns[columns %in% names(estimates)]
  interval <- if ("conf.low" %in% columns) " with its 95% interval"
  print_section(
    paste0("Maximum likelihood estimate", interval, ", beside the adjustment applied:"),
    keys, rlang::set_names(estimates[columns], names(columns))
  )
}

print_section <- function(title, keys, columns) {
  withr::local_options(OutDec = ".")
  writeLines(c("", title))
  print(with_keys(keys, columns), digits = 4, row.names = FALSE)
}

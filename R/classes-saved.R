# As fit_tests(), whose tests of the `settings` apply too.
classes_tests <- function(fit, settings) {
  count <- NROW(fit[["results"]])
  classes <- length(fit[["classes"]])
  is_table <- function(table, height, width = count) {
    is.double(table) && identical(dim(table), c(height, width))
  }
  are_curves <- \(curves) is_table(curves$tau, classes) && are_columns(curves["gamma"], count)
  columns <- c(
    "n", "n_effective", "misses", "lrt_statistic", "lrt_p", "rows", "units", "rarest", "curve_df",
    outer(class_scores, c("_before", "_after"), paste0), "log_likelihood"
  )
  c(
    settings[setdiff(names(settings), c("event", "curve"))],
    epsilon = \() is_number(fit$epsilon),
    curve = \() fit[["curve"]] %in% class_curves,
    classes = \() is.character(fit$classes) && classes > 2 && !anyDuplicated(c(NA, fit$classes)),
    results = \() {
      count > 0 && is.character(fit$results$status) && are_columns(fit$results[columns], count)
    },
    groups = \() are_groups(fit$groups, count),
    applied = \() {
      applied <- fit$applied
      has_scaling <- are_columns(applied["temperature"], count) &&
        is_table(applied$coefficients, classes * (classes + 1L))
      are_curves(applied) && if (fit$curve == "matrix") has_scaling else length(applied) == 2
    },
    mle = \() are_curves(fit$mle),
    covariances = \() {
      is_square <- \(cells) is.null(cells) || is_table(cells, classes, classes)
      length(fit$covariances) == count && all(vapply(fit$covariances, is_square, TRUE))
    }
  )
}

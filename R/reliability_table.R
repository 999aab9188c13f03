#' Observed event rates in bins of the predictions
#'
#' Gives the bins of [plot_reliability()] as a data frame. A bin includes its lower edge, and the
#' last one its upper edge too.
#'
#' @inheritParams plot_reliability
#' @param bins The number of bins of about equal size, or the edges of the bins, which must span the
#'   predictions. Tied predictions stay together, so there may be fewer bins than were asked for.
#' @param conf.level The level of the interval.
#' @return A data frame with a row for each group, forecaster and bin, and for each `class` if there
#'   are [several][several_classes]:
#' * `low`, `high`: the bin's edges.
#' * `n`, `events`: the number of rows, and of events.
#' * `predicted`, `observed`: the mean prediction and the event rate. They are `NA` in an empty bin.
#' * `observed_low`, `observed_high`: Wilson's interval for the event rate. With sampling weights or
#'   clusters it uses the bin's own effective size.
#' @family model functions
#' @examples
#' reliability_table(home_win ~ cautious, simulated_matches, bins = c(0, 0.3, 0.5, 0.7, 1))
#' @export
reliability_table <- function(formula, data, bins = 10, ..., conf.level = 0.95, event = 1,
                              weights = NULL, by = NULL, epsilon = .Machine$double.eps,
                              na.action = na.omit, weighting = c("counts", "sampling"),
                              cluster = NULL) {
  check_no_dots(...)
  bins <- check_bins(bins)
  level <- check_confidence(conf.level)
  source <- read_source(formula, data, "`reliability_table()`", takes = c("many", "fit"))
  sets <- lapply(checked(data_sets(source), needs_event = FALSE), one_against_rest, source$call)
  warn_of_few_clusters(sets[[1]])
  by_forecaster(sets, function(data) {
    quantiles <- if (length(bins) == 1) ask(engine_blocks, data, FALSE, bins, call = source$call)
    table <- binned_rates(data, bins, quantiles, source$call)
    limits <- wilson_interval(table$observed, table$n_effective, level)
    vctrs::data_frame(table[names(table) != "n_effective"], !!!limits)
  })
}

wilson_interval <- function(rate, size, level) {
  pull <- stats::qnorm((1 + level) / 2)^2 / size
  centre <- (rate + pull / 2) / (1 + pull)
  margin <- sqrt(pull * rate * (1 - rate) + pull^2 / 4) / (1 + pull)
  list(
    observed_low = pmin(pmax(centre - margin, 0), rate),
    observed_high = pmax(pmin(centre + margin, 1), rate)
  )
}

#' Observed event rates in bins of the predictions
#'
#' Gives the bins of [plot_reliability()] as a data frame. A bin includes its lower edge, and the
#' last one its upper edge too. A prediction that misses an edge only by rounding error counts as on
#' it, so 0.3 is in the bin that `seq(0, 1, 0.1)` starts at 0.30000000000000004.
#'
#' @inheritParams plot_reliability
#' @param bins The number of bins of about equal size, or the edges of the bins, which must span the
#'   predictions. Tied predictions stay together, so there may be fewer bins than were asked for.
#' @param conf.level The level of the interval.
#' @return A data frame with a row for each group, forecaster and bin, and for each `class` if there
#'   are [several][several_classes]:
#' * `low`, `high`: the bin's edges.
#' * `n`, `events`: the number of rows, and of events. They are sums of any weights, including those
#'   for [censoring][censored_outcomes], and so need not be whole.
#' * `predicted`, `observed`: the mean prediction and the event rate. They are `NA` in an empty bin.
#' * `observed_low`, `observed_high`: Wilson's interval for the event rate. With sampling weights or
#'   clusters it uses the bin's own effective size.
#' @section Down-sampled outcomes:
#' If one non-event in 50 is kept and weighted up, a bin of ten events and no non-event does not
#' show a rate near 1: a single further row would have made it 0.17. So under
#' `weighting = "sampling"`, when the rows of one outcome weigh over 1.5 times as much as those of
#' the other at like predictions, that factor is first taken out of the weights. The interval is
#' then Clopper and Pearson's, with the factor put back into its odds. The bands of
#' [plot_reliability()] allow for it likewise.
#' @inheritSection plot_reliability Lazy tables
#' @family model functions
#' @examples
#' reliability_table(home_win ~ cautious, simulated_matches, bins = c(0, 0.3, 0.5, 0.7, 1))
#' @export
reliability_table <- function(formula, data, bins = 10, ..., conf.level = 0.95, event = 1,
                              weights = NULL, by = NULL, epsilon = .Machine$double.eps,
                              na.action = na.omit, weighting = c("counts", "sampling"),
                              cluster = NULL,
                              class = c("each", "likeliest"), horizon = NULL) {
  check_no_dots(...)
  bins <- check_bins(bins)
  level <- check_confidence(conf.level)
  class <- check_choice(class, c("each", "likeliest"))
  needs <- c("`reliability_table()`", view_abilities(class))
  source <- read_source(formula, data, needs, takes = c("many", "fit"))
  sets <- binary_views(source, class, cells = cells_for(bins))
  warn_of_few_clusters(sets[[1]])
  by_forecaster(sets, function(data) {
    quantiles <- if (length(bins) == 1) ranked_spans(data, FALSE, bins, source$call)
    table <- binned_rates(data, bins, quantiles, source$call)
    limits <- rate_interval(table$observed, table$n_effective, table$weight_ratio, level)
    vctrs::data_frame(table[!names(table) %in% c("n_effective", "weight_ratio")], !!!limits)
  })
}

rate_interval <- function(rate, size, ratio, level) {
  limits <- wilson_interval(rate, size, level)
  # Down-sampled bins often expect less than one heavy row, where Wilson's covers too seldom.
  i <- which(ratio != 1 & !is.na(rate))
  exact <- clopper_pearson_interval(with_odds(rate[i], ratio[i]), size[i], level)
  limits[i, ] <- with_odds(exact, 1 / ratio[i])
  list(
    observed_low = pmin(pmax(limits[, 1], 0), rate),
    observed_high = pmax(pmin(limits[, 2], 1), rate)
  )
}

wilson_interval <- function(rate, size, level) {
  pull <- stats::qnorm((1 + level) / 2)^2 / size
  margin <- sqrt(pull * rate * (1 - rate) + pull^2 / 4) / (1 + pull)
  (rate + pull / 2) / (1 + pull) + cbind(-margin, margin, deparse.level = 0)
}

clopper_pearson_interval <- function(rate, size, level) {
  events <- size * pmin(rate, 1)
  cbind(
    stats::qbeta((1 - level) / 2, events, size - events + 1),
    stats::qbeta((1 + level) / 2, events + 1, size - events)
  )
}

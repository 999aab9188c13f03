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
  model <- read_model(
    formula, data, event, enquo(weights), enquo(by), epsilon, na.action, weighting, enquo(cluster),
    names(match.call()), allows = c("many", "fit", "classes"), env = parent.frame()
  )
  sets <- lapply(checked(model_data(model), needs_event = FALSE), class_by_class, model$call)
  warn_of_few_clusters(sets[[1]])
  by_forecaster(sets, function(data) {
    quantiles <- if (length(bins) == 1) ask(engine_blocks, data, FALSE, bins, call = model$call)
    table <- binned_rates(data, bins, quantiles, model$call)
    limits <- wilson_interval(table$observed, table$n_effective, level)
    vctrs::data_frame(table[names(table) != "n_effective"], !!!limits)
  })
}

# A number of bins, or their edges.
check_bins <- function(bins, call = caller_env()) {
  if (length(bins) == 1) {
    return(check_count(bins, 1, call = call))
  }
  are_edges <- function(edges) edges >= 0 & edges <= 1 & !is.unsorted(edges, strictly = TRUE)
  expected <- "a number of bins, or increasing edges from 0 to 1"
  check_numbers(bins, expected, are_edges, NULL, call = call)
}

# A row for each `group` and bin. If `bins` is a number, `blocks` holds each group's quantiles.
binned_rates <- function(data, bins, blocks, call) {
  edges <- if (length(bins) > 1) {
    rep(list(bins), nrow(data$groups))
  } else {
    lapply(blocks, function(group) c(unique(group$quantiles$low), max(group$quantiles$high)))
  }
  # The last cut lies just above the last edge, which belongs to the last bin.
  cuts <- lapply(edges, function(edges) {
    top <- edges[length(edges)]
    replace(edges, length(edges), max(top * (1 + .Machine$double.eps), top + 2^-1074))
  })
  sums <- vctrs::new_data_frame(ask(engine_bins, data, cuts, TRUE, call = call))
  is_inside <- unlist(lapply(edges, function(edges) c(FALSE, !logical(length(edges) - 1), FALSE)))
  if (any(sums$n[!is_inside] > 0)) {
    abort(sprintf("Some of `%s` lies outside the edges in `bins`.", data$about$x_name),
          "Start them at 0, and end them at 1.", call = call)
  }
  sums <- sums[is_inside, ]
  per_row <- function(sum) ifelse(sums$n > 0, pmin(sum / sums$n, 1), NA_real_)
  vctrs::data_frame(
    group = rep(seq_along(edges), lengths(edges) - 1),
    low = unlist(lapply(edges, utils::head, -1)), high = unlist(lapply(edges, `[`, -1)),
    n = sums$n, events = sums$events,
    predicted = per_row(sums$expected), observed = per_row(sums$events),
    n_effective = sums$n_effective
  )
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

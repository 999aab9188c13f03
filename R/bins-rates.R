# Event rates in bins of the predictions.

# A number of bins, or their edges.
check_bins <- function(bins, call = caller_env()) {
  if (length(bins) == 1) {
    return(check_count(bins, 1, call = call))
  }
  are_edges <- function(edges) {
    edges >= 0 & edges <= 1 + rounding_of(1) & !is.unsorted(edges, strictly = TRUE)
  }
  expected <- "a number of bins, or increasing edges from 0 to 1"
  check_numbers(bins, expected, are_edges, NULL, call = call)
}

# How far a prediction may miss an edge or a threshold, and still count as on it. seq(0, 1, 0.1)
# has 0.30000000000000004, and 1 - 0.9 is below 0.1.
rounding_of <- function(edges) {
  1e-10 * pmax(pmin(edges, 1 - edges), 0) + 4 * .Machine$double.eps * edges
}

# Where the rows are cut, for bins with these edges. The last edge belongs to the last bin.
cuts_at <- function(edges, is_rounded = TRUE) {
  slack <- is_rounded * rounding_of(edges)
  last <- length(edges)
  above <- max(slack[last], edges[last] * .Machine$double.eps, 2^-1074)
  replace(edges - slack, last, edges[last] + above)
}

# What a lazy table's scan must know beforehand, to give `bins`, which may be NULL.
cells_for <- function(bins, needs_ranks = length(bins) == 1) {
  list(cuts = if (length(bins) > 1) cuts_at(bins) else double(), needs_ranks = needs_ranks)
}

# For each group, the rows below the first of its `cuts`, and from each cut up to the next.
bin_sums <- function(data, cuts, wants_sizes, call) {
  UseMethod("bin_sums")
}

#' @export
bin_sums.default <- function(data, cuts, wants_sizes, call) {
  vctrs::new_data_frame(ask(engine_bins, data, cuts, wants_sizes, call = call))
}

# For each group: fine `spans`, the isotonic `steps` if they are wanted, and `count` `quantiles`.
ranked_spans <- function(data, wants_steps, count, call) {
  UseMethod("ranked_spans")
}

#' @export
ranked_spans.default <- function(data, wants_steps, count, call) {
  # The isotonic fit compares products of weights.
  scaled <- with_scaled_weights(data)
  groups <- ask(engine_spans, scaled$data, wants_steps, count, call = call)
  if (is.null(scaled$scales)) {
    return(groups)
  }
  unscale <- function(spans, scale) replace(spans, "n", list(spans$n * scale))
  Map(function(tables, scale) lapply(Filter(length, tables), unscale, scale), groups, scaled$scales)
}

# A row for each `group` and bin. If `bins` is a number, `spans` holds each group's quantiles.
# `n_effective` is the bin's size once the non-events' weights are divided by `weight_ratio`.
binned_rates <- function(data, bins, spans, call) {
  edges <- if (length(bins) > 1) {
    rep(list(bins), nrow(data$groups))
  } else {
    lapply(spans, function(group) c(unique(group$quantiles$low), max(group$quantiles$high)))
  }
  # Quantiles are predictions themselves, so they need no allowance.
  sums <- bin_sums(data, lapply(edges, cuts_at, is_rounded = length(bins) > 1), TRUE, call)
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
    n_effective = sums$n_effective, weight_ratio = sums$weight_ratio
  )
}

# The rates whose odds are `factor` times as high.
with_odds <- function(rates, factor) {
  rates / (1 + (1 / factor - 1) * (1 - rates))
}

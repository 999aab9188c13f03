# The summaries of all groups, in the form that the engine reads and users save. Each layer has
# `points` and `bins`, whose `ends` say where each group's part stops. `weights` is the layer of the
# rows as they are. Sampling weights add the layers `squares` and `ties`.

bin_columns <- c("event", "start", "width", "low", "high", paste0("sum", 0:5))

# A layer of `count` groups from a table of bins, which has a column `group`. A bin whose log odds
# are infinite holds exact 0s or 1s. With `is_point`, every bin is a point at its `low`.
new_layer <- function(bins, count, is_point = FALSE) {
  bins <- vctrs::vec_slice(bins, which(bins$sum0 > 0)[order(bins$group[bins$sum0 > 0])])
  is_point <- is_point | is.infinite(bins$low)
  ends <- function(which) list(ends = cumsum(as.double(tabulate(bins$group[which], count))))
  signed <- bins$sum0 * (2 * bins$event - 1)
  list(
    points = c(ends(is_point), list(log_odds = bins$low[is_point], weight = signed[is_point])),
    bins = c(ends(!is_point), row_of(as.list(bins)[bin_columns], !is_point))
  )
}

# The group of each row of a layer's `points` or `bins`.
layer_groups <- function(table) {
  rep(seq_along(table$ends), diff(c(0, table$ends)))
}

# The weights of the non-events and of the events, as a matrix with a row for each group.
summary_weights <- function(summary) {
  layer <- summary$summaries$weights
  is_event <- c(layer$points$weight > 0, layer$bins$event == 1)
  weights <- c(abs(as.double(layer$points$weight)), layer$bins$sum0)
  group <- factor(c(layer_groups(layer$points), layer_groups(layer$bins)),
                  seq_len(nrow(summary$groups)))
  sums <- tapply(weights, list(group, factor(is_event, c(FALSE, TRUE))), sum, default = 0)
  unname(sums) * (summary[["scales"]] %||% 1)
}

# The summaries of the same rows, with each group's weights multiplied by its one of the `factors`.
reweighted_summaries <- function(summaries, factors) {
  times <- function(layer, factors) {
    sums <- paste0("sum", 0:5)
    layer$points$weight <- layer$points$weight * factors[layer_groups(layer$points)]
    layer$bins[sums] <- lapply(layer$bins[sums], `*`, factors[layer_groups(layer$bins)])
    layer
  }
  layers <- c("weights", "squares", "ties")
  summaries[layers] <- Map(times, summaries[layers], list(factors, factors^2, factors^2))
  summaries$deciles <- summaries$deciles * rep(factors, each = 10)
  summaries
}

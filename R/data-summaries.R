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

# The weights of the non-events and of the events in all groups.
summary_weights <- function(summaries) {
  layer <- summaries$weights
  is_event <- c(layer$points$weight > 0, layer$bins$event == 1)
  weights <- c(abs(as.double(layer$points$weight)), layer$bins$sum0)
  c(sum(weights[!is_event]), sum(weights[is_event]))
}

# The scale of sampling weights means nothing, but their squares must fit in a double. So where a
# group's weights are all tiny, or any is huge, each group's are divided by a power of two. That
# changes no digit.

# The `data` to ask about, and the `scales` by which each group's weights were divided, if any were.
with_scaled_weights <- function(data) {
  weights <- data$weights
  may_be_extreme <- has_design(data) && length(data$groups) > 0 && !is.null(weights) &&
    (is_extreme_weight(data$about$weights$largest) ||
       min(weights, 1, na.rm = TRUE) < 1e-100 && any(weights > 0 & weights < 1e-100, na.rm = TRUE))
  if (!may_be_extreme) {
    return(list(data = data, scales = data$scales))
  }
  group <- group_of_rows(data)
  used <- which(is_used(data))
  largest <- tapply(weights[used], factor(group[used], seq_len(nrow(data$groups))), max)
  scales <- weight_scales(as.vector(largest), data$weighting)
  if (!is.null(scales)) {
    divided <- function(weights) if (!is.null(weights)) weights / (scales[group] %|% 1)
    data[c("weights", "given_weights")] <- lapply(data[c("weights", "given_weights")], divided)
  }
  list(data = data, scales = scales)
}

# For groups whose weights have these `sizes`, or NULL if none needs a scale. A pooled fit adds the
# groups up, so they share one, but for those that are too light to count in that sum.
weight_scales <- function(sizes, weighting) {
  if (any(is_extreme_weight(sizes), na.rm = TRUE)) {
    powers <- replace(floor(log2(sizes)), sizes == 0, NA)
    # Counts are compared with `n_new`.
    shared <- if (weighting == "sampling") max(powers, na.rm = TRUE) else 0
    2^pmin(shared, powers + 200, na.rm = TRUE)
  }
}

# Gives the sums of weights their own scale again, in each group and in all together.
unscaled <- function(answer, scales) {
  if (!is.null(scales)) {
    sums <- intersect(c("n", "events", "rarest", "misses"), names(answer$verdict))
    is_total <- length(answer$verdict$n) == 1
    answer$verdict[sums] <- lapply(answer$verdict[sums], `*`, if (is_total) max(scales) else scales)
    if (!is.null(answer[["scores"]])) {
      scored <- answer$scores$n
      answer$scores$n <- scored * rep(scales, each = length(scored) / length(scales))
    }
    answer$overall <- if (!is.null(answer[["overall"]])) unscaled(answer$overall, scales)
  }
  answer
}

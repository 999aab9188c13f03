# The scale of sampling weights means nothing, but their squares must fit in a double. So a group
# whose weights are extreme has them divided by a power of two, which changes no digit.

extreme_weight <- 1e100

# The `data` to ask about, and the `scales` by which each group's weights were divided, if any were.
with_scaled_weights <- function(data) {
  weights <- data$weights
  if (!has_design(data) || is.null(weights) || nrow(data$groups) < 2) {
    return(list(data = data))
  }
  ends <- c(min(weights, Inf, na.rm = TRUE), max(weights, 0, na.rm = TRUE))
  if (all(abs(log(ends)) <= log(extreme_weight)) || !any(is_extreme(weights), na.rm = TRUE)) {
    return(list(data = data))
  }
  group <- data$code_groups[data$codes]
  is_known <- !is.na(weights) & !is.na(group)
  largest <- tapply(weights[is_known], factor(group[is_known], seq_len(nrow(data$groups))), max)
  scales <- ifelse(is_extreme(largest) %in% TRUE, 2^floor(log2(largest)), 1)
  data$weights <- weights / (scales[group] %|% 1)
  list(data = data, scales = as.vector(scales))
}

is_extreme <- function(weights) {
  weights > 0 & abs(log(pmax(weights, 0))) > log(extreme_weight)
}

# Gives each group's sums of weights their own scale again.
unscaled_verdict <- function(verdict, scales) {
  sums <- if (!is.null(scales)) intersect(c("n", "events", "rarest", "misses"), names(verdict))
  verdict[sums] <- lapply(verdict[sums], `*`, scales)
  verdict
}

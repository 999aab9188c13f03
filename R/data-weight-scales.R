# The scale of sampling weights means nothing, but their squares must fit in a double. So a group
# whose weights are all tiny has them divided by a power of two, which changes no digit.

tiny_weight <- 1e-100

# The `data` to ask about, and the `scales` by which each group's weights were divided, if any were.
with_scaled_weights <- function(data) {
  weights <- data$weights
  may_be_tiny <- has_design(data) && nrow(data$groups) > 1 &&
    min(weights, Inf, na.rm = TRUE) < tiny_weight && any(is_tiny(weights), na.rm = TRUE)
  if (!may_be_tiny) {
    return(list(data = data))
  }
  group <- data$code_groups[data$codes]
  used <- !is.na(weights) & !is.na(group)
  largest <- as.vector(tapply(weights[used], factor(group[used], seq_len(nrow(data$groups))), max))
  scales <- ifelse(is_tiny(largest) %in% TRUE, 2^floor(log2(largest)), 1)
  data$weights <- weights / (scales[group] %|% 1)
  if (!is.null(data$given_weights)) {
    data$given_weights <- data$given_weights / (scales[group] %|% 1)
  }
  list(data = data, scales = scales)
}

is_tiny <- function(weights) {
  weights > 0 & weights < tiny_weight
}

# Gives each group's sums of weights their own scale again.
unscaled_verdict <- function(verdict, scales) {
  sums <- if (!is.null(scales)) intersect(c("n", "events", "rarest", "misses"), names(verdict))
  verdict[sums] <- lapply(verdict[sums], `*`, scales)
  verdict
}

# Several classes as binary data sets, for what is drawn or tabulated against one prediction.

# The data sets of a source, with "each" class against the rest, or only the "likeliest" class.
binary_views <- function(source, class, ...) {
  lapply(checked(data_sets(source, ...), FALSE, source$call), binary_view, class, source$call)
}

view_abilities <- function(class) {
  if (class == "likeliest") "`class = \"likeliest\"`"
}

binary_view <- function(data, class, call) {
  UseMethod("binary_view")
}

#' @export
binary_view.brcal_set <- function(data, class, call) {
  data
}

#' @export
binary_view.brcal_classes_set <- function(data, class, call) {
  group <- data[["group"]] %||% rep(1L, length(data$y))
  data[["group"]] <- pmin(group, 1L)
  probs <- class_probabilities(data, call)
  view <- switch(class, each = one_against_rest, likeliest = likeliest_class)(data, probs, group)
  copies <- length(view$x) / length(data$y)
  new_data_set(
    view$x, y = view$y, event = TRUE, weights = rep(data$weights, copies),
    weighting = data$weighting, clusters = rep(data$clusters, copies), is_checked = TRUE,
    epsilon = data$epsilon, index = row_index(view$group, seq_len(nrow(view$groups))),
    groups = view$groups, about = data$about
  )
}

# The groups have the further key `class`.
one_against_rest <- function(data, probs, group) {
  class <- rep(seq_along(probs), each = length(group))
  list(
    x = unlist(probs), y = data$y == class, group = (group - 1L) * length(probs) + class,
    groups = with_groups(data$groups, list(class = in_order(rep(data$classes, nrow(data$groups)))))
  )
}

# The event is that the likeliest class happens. Of equals it is the first, as in predict().
likeliest_class <- function(data, probs, group) {
  likeliest <- max.col(do.call(cbind, probs), "first")
  list(x = do.call(pmax, probs), y = data$y == likeliest, group = group, groups = data$groups)
}

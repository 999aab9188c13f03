# Where a plot puts the groups: in a panel each, in a row of panels each, or down one axis.

# What a plot calls each row's group. `keys` may repeat groups.
facet_labels <- function(keys) {
  in_order(if (length(keys) > 0) group_labels(keys) else rep("", nrow(keys)))
}

# Whether there is room for a row of panels for each group.
are_few <- function(keys) {
  vctrs::vec_unique_count(keys) <= 4
}

# Whether a panel for each group is a small one.
are_many <- function(keys) {
  vctrs::vec_unique_count(keys) > 12
}

facet_groups <- function(keys, ...) {
  if (length(keys) > 0) {
    # Many panels are narrow, and would cut a long name at both ends.
    labeller <- if (are_many(keys)) ggplot2::label_wrap_gen(16) else ggplot2::label_value
    ggplot2::facet_wrap("group", ..., labeller = labeller)
  }
}

# A row of panels for each group, with a panel for each `score` on its own scale.
facet_scores <- function(keys, scales) {
  facets <- c(if (length(keys) > 0) "group", "score")
  ggplot2::facet_wrap(facets, ncol = length(score_titles), scales = scales,
                      labeller = function(labels) ggplot2::label_value(labels, multi_line = FALSE))
}

# A panel for each `score`, with the levels of `rows` from top to bottom. It takes row_heights().
rows_on_one_axis <- function(rows) {
  list(
    ggplot2::facet_wrap("score", scales = "free_x"),
    score_axis(),
    ggplot2::scale_y_continuous(
      breaks = seq_len(nlevels(rows)), labels = rev(levels(rows)),
      limits = c(0.5, nlevels(rows) + 0.5), expand = ggplot2::expansion()
    )
  )
}

score_axis <- function() {
  ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE))
}

# The levels of `within` lie one below another in each row.
row_heights <- function(rows, within = 1) {
  place <- as.integer(within)
  nlevels(rows) + 1 - as.integer(rows) - 0.7 * (place - mean(range(place))) / max(place)
}

# Each `estimate` with its `conf.low` and `conf.high`, in a panel for each `score`, beside a line at
# each `value` of the `references`. `keys` are the groups, and may end with the `forecaster`.
forest_plot <- function(long, keys, references) {
  long$forecaster <- in_order(keys[["forecaster"]] %||% rep("", nrow(long)))
  groups <- keys[names(keys) != "forecaster"]
  has_both <- length(groups) > 0 && "forecaster" %in% names(keys)
  # Groups share an axis, since it is their differences that are to be compared.
  rows <- if (length(groups) > 0) facet_labels(groups) else long$forecaster
  long$height <- row_heights(rows, if (has_both) long$forecaster else 1)
  bars <- ggplot2::aes(xmin = .data$conf.low, xmax = .data$conf.high)
  ggplot2::ggplot(long, ggplot2::aes(.data$estimate, .data$height, colour = .data$forecaster)) +
    guide_line(ggplot2::geom_vline, ggplot2::aes(xintercept = .data$value), references) +
    ggplot2::geom_linerange(bars, na.rm = TRUE, show.legend = has_both) +
    ggplot2::geom_point(na.rm = TRUE, show.legend = has_both) +
    rows_on_one_axis(rows) +
    colour_scale(nlevels(long$forecaster)) +
    ggplot2::labs(y = NULL, colour = NULL) +
    theme_brcal()
}

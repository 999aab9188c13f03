#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot

# From Okabe and Ito's palette, which stays distinct under colour blindness.
colours <- c(orange = "#D55E00", blue = "#0072B2", pale_blue = "#C4DEEE", grey = "grey45")

theme_brcal <- function() {
  ggplot2::theme_bw() +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      strip.background = ggplot2::element_blank(),
      panel.spacing.x = ggplot2::unit(1, "lines"),
      legend.position = "bottom"
    )
}

diagonal <- function() {
  ggplot2::geom_abline(colour = colours[["grey"]], linetype = "dashed")
}

# What facets call each row's group. `keys` may repeat groups.
facet_labels <- function(keys) {
  in_order(if (length(keys) > 0) group_labels(keys) else rep("", nrow(keys)))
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

# Draws a plot and returns it, as plot() should.
draw <- function(plot) {
  print(plot)
  invisible(plot)
}

score_titles <- c(boldness = "Boldness", brier = "Brier score", log_loss = "Log loss")
change_titles <- paste0(score_titles, c("", " change", " change"))

# A row of panels for each group, with a panel for each `score` on its own scale.
facet_scores <- function(keys, scores, scales) {
  facets <- c(if (length(keys) > 0) "group", "score")
  ggplot2::facet_wrap(facets, ncol = scores, scales = scales,
                      labeller = function(labels) ggplot2::label_value(labels, multi_line = FALSE))
}

# Okabe and Ito's colours while they last.
colour_scale <- function(count, ...) {
  palette <- c(unname(colours[c("orange", "blue")]), "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
  if (count <= length(palette)) ggplot2::scale_colour_manual(values = palette, ...)
}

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

# A line to read the others against. `...` goes to the `geom`.
guide_line <- function(geom, ...) {
  geom(..., colour = colours[["grey"]], linetype = "dashed")
}

diagonal <- function() {
  guide_line(ggplot2::geom_abline)
}

# Draws a plot and returns it, as plot() should.
draw <- function(plot) {
  print(plot)
  invisible(plot)
}

score_titles <- c(boldness = "Boldness", brier = "Brier score", log_loss = "Log loss")
change_titles <- paste0(score_titles, c("", " change", " change"))

# Okabe and Ito's colours while they last.
colour_scale <- function(count, ...) {
  palette <- c(unname(colours[c("orange", "blue")]), "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
  if (count <= length(palette)) ggplot2::scale_colour_manual(values = palette, ...)
}

#' What each level of boldness costs
#'
#' Boldness-recalibrates at each `t`, so that you can choose one. The scores are in sample:
#' [validate_recalibration()] gives them out of sample.
#'
#' @inheritParams recalibrate
#' @param t The probabilities of calibration to keep.
#' @param ... Must be empty. The plot methods ignore it.
#' @return A data frame with a row for each group and `t`. `delta` and `gamma` are the boldest
#'   adjustment, which follows any curve. `boldness`, `posterior`, `brier` and `log_loss` describe
#'   the adjusted predictions, as in [assess_calibration()]. `plot()` and `autoplot()` show the
#'   trade-off as a ggplot.
#' @family model functions
#' @examples
#' path <- boldness_path(home_win ~ cautious, simulated_matches)
#' path
#' plot(path)
#' @export
boldness_path <- function(formula, data, t = c(0.99, 0.975, seq(95, 5, by = -5) / 100), ...,
                          Pmc = 0.5, event = 1, weights = NULL, by = NULL,
                          epsilon = .Machine$double.eps, na.action = na.omit,
                          weighting = c("counts", "sampling"), cluster = NULL, curve = "llo") {
  check_no_dots(...)
  curve <- check_curves(curve)
  prior <- check_probability(Pmc)
  levels <- check_levels(t, prior)
  source <- read_source(formula, data, c("`boldness_path()`", curve_abilities(curve)))
  data <- checked(data_sets(source))[[1]]
  warn_of_bold_shift(curve)
  answer <- ask_of_groups("fit", data, list(prior = prior, t = levels, curve = curve))
  points <- with_delta(answer$boldest)
  warn_of_fit(data, answer, slopes = points$slope, taus = points[["tau"]])
  # A group without an answer has its levels too.
  points$t <- rep(levels, nrow(data$groups))
  columns <- c("t", "delta", "gamma", "boldness", "posterior", "brier", "log_loss")
  path <- with_groups(data$groups, present(points, columns))
  structure(path, class = c("brcal_path", "data.frame"))
}

#' @rdname boldness_path
#' @param object,x A result of `boldness_path()`.
#' @export
autoplot.brcal_path <- function(object, ...) {
  warn_of_dots(...)
  require_columns(c("t", names(score_titles)), names(object), "object", current_env())
  keys <- keys_before(object, "t")
  long <- data.frame(
    group = facet_labels(keys),
    t = object$t,
    score = rep(in_order(score_titles), each = nrow(object)),
    value = unlist(object[names(score_titles)], use.names = FALSE)
  )
  has_lines <- any(object$t != object$t[1])
  ggplot2::ggplot(long, ggplot2::aes(.data$t, .data$value)) +
    list(if (has_lines) ggplot2::geom_line(colour = colours[["blue"]], na.rm = TRUE)) +
    ggplot2::geom_point(colour = colours[["blue"]], size = 1, na.rm = TRUE) +
    ggplot2::scale_x_reverse() +
    facet_scores(keys, length(score_titles), "free_y") +
    ggplot2::labs(x = "Probability of calibration kept (t)", y = NULL) +
    theme_brcal()
}

#' @rdname boldness_path
#' @export
plot.brcal_path <- function(x, ...) {
  draw(autoplot(x, ...))
}

#' What each level of boldness costs
#'
#' Boldness-recalibrates at each `t`, so that you can choose one. The scores are in sample:
#' [validate_recalibration()] gives them out of sample.
#'
#' @inheritParams recalibrate
#' @param t The probabilities of calibration to keep.
#' @param ... Must be empty. The plot methods ignore it, with a warning.
#' @param n_new The number of new rows in each group that the chance is about. By default it is as
#'   many as are fitted. Weights that are counts count as rows.
#' @return A data frame with a row for each group and `t`. `delta` and `gamma` are the boldest
#'   adjustment, which follows any curve. `boldness`, `posterior`, `brier` and `log_loss` describe
#'   the adjusted predictions, as in [assess_calibration()]. `chance` says how often `n_new` new
#'   rows would give a probability of calibration of at least `t`: see the section on new rows in
#'   [recalibrate()].
#'   `plot()` and `autoplot()` show the trade-off as a ggplot, with lines at the scores of the
#'   original predictions and of the maximum likelihood fit (MLE). Over four groups get a row
#'   each, with `t` as a colour, and the Brier score and log loss as changes from the original.
#' @family model functions
#' @examples
#' path <- boldness_path(home_win ~ cautious, simulated_matches)
#' path
#' plot(path)
#' @export
boldness_path <- function(formula, data, t = c(0.99, 0.975, seq(95, 5, by = -5) / 100), ...,
                          Pmc = 0.5, event = 1, weights = NULL, by = NULL,
                          epsilon = .Machine$double.eps, na.action = na.omit,
                          weighting = c("counts", "sampling"), cluster = NULL, curve = "llo",
                          assurance = NULL, n_new = NULL, horizon = NULL) {
  check_no_dots(...)
  curve <- check_curves(curve)
  prior <- check_probability(Pmc)
  targets <- check_targets(t, prior)
  request <- c(list(prior = prior, t = targets, curve = curve), check_outlook(assurance, n_new))
  source <- read_source(formula, data, c("`boldness_path()`", curve_abilities(curve)))
  data <- checked(data_sets(source))[[1]]
  warn_of_bold_shift(curve)
  answer <- ask_of_groups("fit", data, request)
  points <- with_delta(answer$boldest)
  warn_of_fit(data, answer, slopes = points$slope, taus = points[["tau"]])
  # A group without an answer has its targets too.
  points$t <- rep(targets, nrow(data$groups))
  columns <- c("t", "delta", "gamma", "boldness", "posterior", "brier", "log_loss")
  path <- with_groups(data$groups, c(present(points, columns), chance_of_answer(data, answer)))
  references <- lapply(answer[c("original", "mle")], function(scores) {
    with_groups(data$groups, as.list(scores)[names(score_titles)])
  })
  structure(path, class = c("brcal_path", "data.frame"), references = references)
}

#' @rdname boldness_path
#' @param object,x A result of `boldness_path()`.
#' @export
autoplot.brcal_path <- function(object, ...) {
  warn_of_dots(...)
  require_columns(c("t", names(score_titles)), names(object), "object", current_env())
  keys <- keys_before(object, "t")
  long <- data.frame(long_scores(object, facet_labels(keys)), t = object$t)
  references <- long_references(attr(object, "references"), keys)
  if (!are_few(keys)) {
    return(paths_on_one_axis(long, references))
  }
  has_lines <- any(object$t != object$t[1])
  ggplot2::ggplot(long, ggplot2::aes(.data$t, .data$value)) +
    list(if (has_lines) ggplot2::geom_line(colour = colours[["blue"]], na.rm = TRUE)) +
    ggplot2::geom_point(colour = colours[["blue"]], size = 1, na.rm = TRUE) +
    list(if (!is.null(references)) reference_lines(references)) +
    ggplot2::scale_x_reverse() +
    facet_scores(keys, "free_y") +
    ggplot2::labs(x = "Probability of calibration kept (t)", y = NULL) +
    theme_brcal()
}

long_scores <- function(scores, groups) {
  data.frame(
    group = groups,
    score = rep(in_order(score_titles), each = nrow(scores)),
    value = unlist(scores[names(score_titles)], use.names = FALSE)
  )
}

# For the groups in `keys`, as the path may have been filtered, and may have lost its references.
long_references <- function(references, keys) {
  if (is.null(references) || !all(names(keys) %in% names(references$mle))) {
    return(NULL)
  }
  shown <- levels(facet_labels(keys))
  lines <- Map(function(scores, name) {
    groups <- factor(facet_labels(scores[names(keys)]), shown)
    data.frame(long_scores(scores, groups), reference = name)
  }, references, in_order(c("Original", "MLE")))
  lines <- do.call(rbind, lines)
  lines[!is.na(lines$group), ]
}

reference_lines <- function(references) {
  list(
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$value, colour = .data$reference, linetype = .data$reference),
      references, na.rm = TRUE
    ),
    ggplot2::scale_colour_manual(NULL, values = unname(colours[c("grey", "orange")])),
    ggplot2::scale_linetype_manual(NULL, values = c("dashed", "solid"))
  )
}

# Many groups leave no room for a row of panels each. Their losses differ by far more than `t` moves
# them, so those are shown as changes, if the path still has its `references`.
paths_on_one_axis <- function(long, references) {
  marks <- NULL
  if (!is.null(references)) {
    originals <- references[references$reference == "Original", ]
    long <- as_changes(long, originals)
    marks <- list(
      ggplot2::geom_point(ggplot2::aes(shape = .data$reference), as_changes(references, originals),
                          colour = colours[["orange"]], size = 2, na.rm = TRUE),
      ggplot2::scale_shape_manual(NULL, values = c(Original = 1, MLE = 4))
    )
  }
  ggplot2::ggplot(long, ggplot2::aes(.data$value, row_heights(.data$group))) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$t), size = 1.2, na.rm = TRUE) +
    marks +
    rows_on_one_axis(long$group) +
    ggplot2::scale_colour_viridis_c(direction = -1, end = 0.9, breaks = unique(range(long$t))) +
    ggplot2::labs(x = NULL, y = NULL, colour = "t",
                  caption = if (!is.null(marks)) "In sample. Changes below 0 are gains.") +
    theme_brcal()
}

as_changes <- function(scores, originals) {
  cell <- c("group", "score")
  original <- originals$value[vctrs::vec_match(scores[cell], originals[cell])]
  scores$value <- scores$value - ifelse(scores$score == score_titles[["boldness"]], 0, original)
  levels(scores$score) <- change_titles
  scores
}

#' @rdname boldness_path
#' @export
plot.brcal_path <- function(x, ...) {
  draw(autoplot(x, ...))
}

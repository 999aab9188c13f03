#' Cross-validate a recalibration
#'
#' Fits on all folds but one and predicts the one left out, to show whether recalibration helps on
#' new data.
#'
#' With `pool = TRUE` the groups share one set of folds, and are pooled afresh in each training set.
#' A group with no training rows gets the mean curve, and one with no rows to score is `NA`.
#'
#' @inheritParams boldness_path
#' @param formula `outcome ~ prediction`, where either side may be an expression.
#' @param data A data frame, or a lazy table, whose rows then stay in the database.
#' @param folds The number of folds, or a column or vector that gives each row's fold. With a
#'   number, rows are assigned to folds at random, stratified by group and outcome, so call
#'   [set.seed()] first to repeat a result. A row whose weight is a whole count of 5 stands for five
#'   observations, which may go to different folds. Other rows stay whole, and so do clusters.
#' @param curve One or more of the curves of [recalibrate()], to compare on the same folds.
#' @param time A column of dates, date-times, numbers or an ordered factor, to walk forward in time.
#'   Each group's rows are then cut into `folds` blocks in time order, never splitting a tie, and
#'   each block after the first is predicted from earlier ones only. Random folds train on the
#'   future, and so flatter a recalibration whenever things drift. The blocks are the same with or
#'   without `cluster`, and a cluster may lie in several. If one outcome is forecast many times,
#'   give all those rows the time at which it became known.
#' @param n_new The number of new rows in each group that `assurance` is about. By default it is as
#'   many as each training set has. With `pool = TRUE` it counts the rows of all groups together.
#' @param pool Whether the groups of `by` borrow from each other, in each training set. See the
#'   section on that in [recalibrate()].
#' @return A data frame with a row for each group and `method`: `"original"`, then `"mle"` and
#'   `"boldness"` at each `t` for each `curve`. `boldness`, `brier` and `log_loss` describe the
#'   out-of-fold predictions, as in [assess_calibration()]. `brier_change` and `log_loss_change` are
#'   the differences from the original, so below 0 is better. `brier_se` and `log_loss_se` are their
#'   standard errors, from the differences by row or cluster, which leaves out the variation between
#'   training sets. `plot()` and `autoplot()` show them as a ggplot.
#'
#'   `n_scored` is the number of rows that were scored, or their weight. It leaves out the first
#'   block of `time`. With `by`, a score of all the groups together is their mean under those
#'   weights, as in the example.
#' @section Lazy tables:
#' A column of `folds`, or `time`, gives the result of the rows in memory to about six digits, from
#' one scan, or two if the adjustment is steep. A number of `folds` alone is drawn by the database,
#' so the folds are not stratified, [set.seed()] does not repeat them, and rows cannot have weights.
#' With a column or `time`, weights and `cbind()` totals must be whole counts. Fractional and
#' sampling weights need the rows in R.
#' @family model functions
#' @examples
#' set.seed(1)
#' validation <- validate_recalibration(home_win ~ cautious, simulated_matches, t = c(0.95, 0.5))
#' validation
#' plot(validation)
#'
#' # A fit for each league, and the change over all the leagues
#' leagues <- validate_recalibration(home_win ~ cautious, simulated_matches, by = "league")
#' with(subset(leagues, method == "boldness"), weighted.mean(log_loss_change, n_scored))
#' @export
validate_recalibration <- function(formula, data, t = 0.95, folds = 10, ..., Pmc = 0.5, event = 1,
                                   weights = NULL, by = NULL, epsilon = .Machine$double.eps,
                                   na.action = na.omit, weighting = c("counts", "sampling"),
                                   cluster = NULL, time = NULL, curve = "llo", assurance = NULL,
                                   n_new = NULL, pool = FALSE, horizon = NULL) {
  check_no_dots(...)
  curve <- check_curves(curve, size = NULL)
  prior <- check_probability(Pmc)
  targets <- check_targets(t, prior)
  outlook <- check_outlook(assurance, n_new)
  pool <- check_flag(pool)
  source <- read_source(formula, data, c("`validate_recalibration()`", curve_abilities(curve)))
  folded <- read_folds(source, column_expression(enquo(folds), source$columns), pool)
  data <- folded$data
  if (pool) {
    check_poolable(data, curve)
  }

  request <- c(folded$plan, list(prior = prior, t = targets, curve = curve))
  answer <- ask_of_groups("validate", data, c(request, outlook, pool = pool))
  warn_of_fit(if (pool) ungrouped(data) else data, answer)
  validation_table(data$groups, answer$scores, targets, curve)
}

# `scores` has, for each group, the original and then each curve's MLE and boldest fits.
validation_table <- function(groups, scores, targets, curve) {
  method <- c("original", rep(c("mle", rep("boldness", length(targets))), length(curve)))
  change <- function(score) score - rep(score[method == "original"], each = length(method))
  each_group <- function(values) rep(values, nrow(groups))
  result <- with_groups(groups, list(
    method = each_group(method),
    t = each_group(c(NA, rep(c(NA, targets), length(curve)))),
    boldness = scores$boldness,
    brier = scores$brier, brier_change = change(scores$brier), brier_se = scores$brier_se,
    log_loss = scores$log_loss, log_loss_change = change(scores$log_loss),
    log_loss_se = scores$log_loss_se,
    curve = each_group(c(NA, rep(curve, each = 1 + length(targets)))), n_scored = scores$n
  ))
  structure(result, class = c("brcal_validation", "data.frame"))
}

#' @rdname validate_recalibration
#' @param object,x A result of `validate_recalibration()`.
#' @export
autoplot.brcal_validation <- function(object, ...) {
  warn_of_dots(...)
  values <- c("boldness", "brier_change", "log_loss_change")
  errors <- c("brier_se", "log_loss_se")
  require_columns(c("method", "t", values, errors), names(object), "object", current_env())
  keys <- keys_before(object, "method")
  names <- c(original = "Original", mle = "MLE")[object$method] %|% paste("t =", key_text(object$t))
  curve <- object[["curve"]]
  if (length(unique(curve[!is.na(curve)])) > 1) {
    names[!is.na(curve)] <- paste0(curve, ", ", names)[!is.na(curve)]
  }
  long <- data.frame(
    group = facet_labels(keys),
    method = in_order(names),
    score = rep(in_order(change_titles), each = nrow(object)),
    value = unlist(object[values], use.names = FALSE),
    margin = 2 * c(double(nrow(object)), unlist(object[errors], use.names = FALSE))
  )
  plot <- if (are_few(keys)) groups_in_panels(long, keys) else groups_on_one_axis(long)
  plot +
    ggplot2::labs(
      x = NULL, y = NULL,
      caption = "Out of fold. Changes below 0 are gains. Bars reach two standard errors."
    ) +
    theme_brcal()
}

groups_in_panels <- function(long, keys) {
  long$method <- factor(long$method, rev(levels(long$method)))
  ggplot2::ggplot(long, ggplot2::aes(.data$value, .data$method)) +
    original_lines(long[long$method == "Original", ]) +
    score_bars(colour = colours[["blue"]], size = 0.3) +
    facet_scores(keys, "free_x") +
    score_axis()
}

groups_on_one_axis <- function(long) {
  long$height <- row_heights(long$group, long$method)
  ggplot2::ggplot(long, ggplot2::aes(.data$value, .data$height, colour = .data$method)) +
    original_lines(data.frame(score = unique(long$score)[-1], value = 0)) +
    score_bars(size = 0.1) +
    rows_on_one_axis(long$group) +
    colour_scale(nlevels(long$method)) +
    ggplot2::labs(colour = NULL)
}

original_lines <- function(scores) {
  guide_line(ggplot2::geom_vline, ggplot2::aes(xintercept = .data$value), scores, na.rm = TRUE)
}

score_bars <- function(...) {
  bars <- ggplot2::aes(xmin = .data$value - .data$margin, xmax = .data$value + .data$margin)
  ggplot2::geom_pointrange(bars, ..., na.rm = TRUE)
}

#' @rdname validate_recalibration
#' @export
plot.brcal_validation <- function(x, ...) {
  draw(autoplot(x, ...))
}

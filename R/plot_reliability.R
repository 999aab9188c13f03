#' Reliability diagram
#'
#' Draws the observed event rate against the prediction. Calibrated predictions follow the diagonal.
#' The bars below show where the predictions lie, for the events and for the non-events.
#'
#' The band holds pointwise, and means one of two things:
#'
#' * With `method = "smooth"` it is a confidence band around the curve. Calibration is doubtful
#'   where the diagonal leaves it.
#' * Otherwise it lies around the diagonal, and shows where the curve would mostly fall if the
#'   predictions were calibrated. For the isotonic fit it is simulated, with a fixed seed that
#'   leaves your random stream alone.
#'
#' When most predictions are near 0, both axes have a square-root scale, and the last bar holds any
#' predictions beyond it. Added layers and zooms are in probabilities all the same.
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`, or `outcome ~ model_a + model_b` to compare forecasters.
#'   Or a fit from [recalibrate()], to show `data` before and after it. The fit's `event`, groups
#'   and `epsilon` then apply.
#' @param data A data frame, or a lazy table, whose rows then stay in the database.
#' @param ... Must be empty.
#' @param method `"isotonic"` for the best non-decreasing curve, `"quantile"` for bins, or
#'   `"smooth"` for the spline of [recalibrate()], not held monotone.
#' @param bins The number of bins of equal size, or their edges. Giving it selects bins.
#'   [reliability_table()] gives their numbers.
#' @param level The coverage of the band.
#' @param class With [several classes][several_classes], `"each"` shows every class against the
#'   rest. `"likeliest"` shows one panel, of how often the likeliest class happens (its accuracy)
#'   against its probability (the confidence).
#' @return A ggplot, with a panel for each group and set of predictions, and for each of
#'   [several classes][several_classes]. With over twelve groups, or groups times classes, the sets
#'   share a panel, in a colour each and without the bars.
#' @section Lazy tables:
#' Bins with given edges are those of the rows in memory, from one scan. Bins of equal size and the
#' isotonic fit need ranks, so the database counts the rows in fine bins, 1/64 wide in the log odds,
#' and the rows of a fine bin are taken as tied. An edge can then be off by that width, which is at
#' most 0.004 in probability, but the counts and rates are exact for the edges shown. If a fine bin
#' holds over 2% of the rows, or the outcomes barely overlap, a second scan makes narrower ones.
#' @family model functions
#' @examples
#' plot_reliability(home_win ~ cautious + brash, simulated_matches)
#' plot_reliability(home_win ~ brash, simulated_matches, method = "smooth")
#'
#' fit <- recalibrate(home_win ~ cautious, subset(simulated_matches, season < 2024))
#' plot_reliability(fit, subset(simulated_matches, season == 2024), bins = 8)
#' @export
plot_reliability <- function(formula, data, ..., method = c("isotonic", "quantile", "smooth"),
                             bins = 10, level = 0.9, event = 1, weights = NULL, by = NULL,
                             epsilon = .Machine$double.eps, na.action = na.omit,
                             weighting = c("counts", "sampling"), cluster = NULL,
                             class = c("each", "likeliest"), horizon = NULL) {
  check_no_dots(...)
  method <- reliability_method(if (!missing(method)) method, has_bins = !missing(bins))
  bins <- if (method == "quantile") check_bins(bins)
  level <- check_numbers(level, "one number between 0 and 1", function(p) p > 0 & p < 1)
  class <- check_choice(class, c("each", "likeliest"))
  needs <- c("`plot_reliability()`", view_abilities(class))
  source <- read_source(formula, data, needs, takes = c("many", "fit"))
  sets <- binary_views(source, class, cells = cells_for(bins, needs_ranks = TRUE))
  warn_of_few_clusters(sets[[1]])
  panels <- nrow(sets[[1]]$groups)
  if (panels > 60 && length(source$by) > 0) {
    inform(sprintf("The plot has %s, which need a large device.", counted(panels, "panel")),
           "Give the rows of a few groups, or take them all together with `by = FALSE`.")
  }
  names <- if (is.null(source$fit)) names(source$predictions) else c("Before", "After")
  tables <- reliability_tables(sets, names, method, bins, level, source$call)
  draw_reliability(tables, sets[[1]]$groups, method, level) +
    reliability_titles(sets[[1]]$about, class, source$horizon)
}

reliability_titles <- function(about, class, horizon) {
  is_likeliest <- class == "likeliest"
  rate <- if (!is.null(horizon)) {
    paste("Observed risk by time", format_values(horizon))
  } else if (is_likeliest) {
    "Accuracy"
  } else if (!is.null(about$pair) && !is.null(about$event)) {
    # With two columns, nothing in the call need say which is shown.
    paste("Observed rate of", describe(about$event))
  } else {
    "Observed event rate"
  }
  ggplot2::labs(
    x = if (is_likeliest) "Confidence in the likeliest class" else "Prediction", y = rate
  )
}

reliability_method <- function(method, has_bins, call = caller_env()) {
  if (is.null(method)) {
    return(if (has_bins) "quantile" else "isotonic")
  }
  # A wrapper may pass on the whole default of an earlier release.
  if (identical(method, c("isotonic", "quantile"))) {
    return("isotonic")
  }
  method <- check_choice(method, c("isotonic", "quantile", "smooth"), call = call)
  if (method != "quantile" && has_bins) {
    warn(sprintf("`bins` is ignored with `method = \"%s\"`.", method), kind = "ignored")
  }
  method
}

#' Reliability diagram
#'
#' Draws the observed event rate against the prediction. Calibrated predictions follow the diagonal,
#' and mostly stay within the shaded band. The bars below show where the predictions lie.
#'
#' The band holds pointwise. It comes from outcomes simulated as if the predictions were calibrated,
#' with a fixed seed that leaves your random stream alone. When most predictions are near 0, both
#' axes use a square-root scale, and the last bar holds any predictions beyond it.
#'
#' @inheritParams validate_recalibration
#' @param formula `outcome ~ prediction`, or `outcome ~ model_a + model_b` to compare forecasters.
#'   Or a fit from [recalibrate()], to show `data` before and after it. The fit's `event`, groups
#'   and `epsilon` then apply.
#' @param ... Must be empty.
#' @param method `"isotonic"` for the best non-decreasing curve, or `"quantile"` for bins of equal
#'   size.
#' @param bins The number of quantile bins. Giving it selects them.
#' @param level The coverage of the band.
#' @return A ggplot, with a panel for each group and set of predictions.
#' @family model functions
#' @examples
#' plot_reliability(home_win ~ cautious + brash, simulated_matches)
#'
#' fit <- recalibrate(home_win ~ cautious, subset(simulated_matches, season < 2024))
#' plot_reliability(fit, subset(simulated_matches, season == 2024), bins = 8)
#' @export
plot_reliability <- function(formula, data, ..., method = c("isotonic", "quantile"), bins = 10,
                             level = 0.9, event = 1, weights = NULL, by = NULL,
                             epsilon = .Machine$double.eps, na.action = na.omit) {
  check_no_dots(...)
  call <- current_env()
  if (missing(method) && !missing(bins)) {
    method <- "quantile"
  }
  method <- check_choice(method, c("isotonic", "quantile"))
  bins <- if (method == "quantile") check_count(bins, 1)
  level <- check_numbers(level, "one number between 0 and 1", function(p) p > 0 & p < 1)

  sets <- if (!missing(formula) && inherits(formula, "brcal_fit")) {
    refuse_settings(call, c("event", "epsilon"), "a fit, which has its own")
    weights <- rlang::enquo(weights)
    by <- rlang::enquo(by)
    rows <- if (!missing(data)) data
    before_and_after(readable(formula), rows, weights, by, na.action, parent.frame())
  } else {
    model_data(formula, data, allows = "many")
  }
  groups <- checked(sets[[1]], needs_event = FALSE)$groups
  draw_reliability(reliability_tables(sets, bins, level, call), groups, has_bins = !is.null(bins))
}

before_and_after <- function(fit, rows, weights, by, na.action, env, call = caller_env()) {
  if (!is.data.frame(rows)) {
    abort_argument("data", "a data frame, since a fit holds no rows", rows, call)
  }
  after <- predict_rows(fit, rows, "data", env, call)
  formula <- rlang::new_formula(fit$outcome, call("+", fit$prediction, quote(.after)), env)
  model <- read_model(formula, rows, weights, by, fit$event, fit$epsilon, na.action, TRUE, call)
  model$by <- union(names(fit$groups), model$by)
  model$env <- rlang::env(env, .after = after)
  sets <- frame_data(model, rows, call)
  Map(function(set, name) replace(set, "x_name", name), sets, c("Before", "After"))
}

draw_reliability <- function(tables, groups, has_bins) {
  # The axes are scaled by hand, which leaves the histogram room below a rate of 0.
  view <- tables$view
  scale <- function(rate) rate^view$power
  ends <- scale(view$rates)
  base <- ends[1] - 0.16 * diff(ends)
  height <- 0.13 * diff(ends)
  curve <- tables$curve
  lone_band <- tables$band[is_lone(tables$band), ]
  grey <- "grey65"
  orange <- colours[["orange"]]
  blue <- colours[["blue"]]

  band <- ggplot2::aes(ymin = scale(.data$lower), ymax = scale(.data$upper))
  observed <- ggplot2::aes(y = scale(.data$observed))
  bars <- ggplot2::aes(
    xmin = scale(.data$low), xmax = scale(.data$high),
    ymin = base, ymax = base + height * .data$share
  )
  ggplot2::ggplot(curve, ggplot2::aes(scale(.data$prediction))) +
    ggplot2::geom_rect(bars, tables$histogram, fill = grey, colour = grey, linewidth = 0.1,
                       inherit.aes = FALSE) +
    ggplot2::geom_ribbon(band, tables$band, fill = blue, alpha = 0.2) +
    diagonal() +
    ggplot2::geom_path(observed, curve[!is_lone(curve), ], colour = orange, linewidth = 0.7) +
    ggplot2::geom_linerange(band, lone_band, colour = blue, alpha = 0.2, linewidth = 4) +
    ggplot2::geom_point(observed, curve[has_bins | is_lone(curve), ], colour = orange) +
    reliability_facets(groups, nlevels(curve$set)) +
    rlang::exec(ggplot2::scale_x_continuous, !!!ticks(range(view$edges), view$power)) +
    rlang::exec(ggplot2::scale_y_continuous, !!!ticks(view$rates, view$power)) +
    ggplot2::labs(x = "Prediction", y = "Observed event rate") +
    theme_brcal()
}

# Which rows are in a panel with a single prediction, where a line or a band would not show.
is_lone <- function(table) {
  stats::ave(table$prediction, table$set, table$group, FUN = \(x) all(x == x[1])) == 1
}

ticks <- function(ends, power) {
  rates <- if (power == 1) pretty(ends) else unique(signif(pretty(ends^power)^(1 / power), 1))
  rates <- rates[rates >= ends[1] - 0.02 * diff(ends) & rates <= 1]
  list(breaks = rates^power, labels = format(rates, drop0trailing = TRUE, scientific = 3))
}

reliability_facets <- function(groups, sets) {
  if (sets == 1) {
    facet_groups(groups)
  } else if (length(groups) == 0) {
    ggplot2::facet_wrap("set")
  } else {
    ggplot2::facet_grid(set ~ group)
  }
}

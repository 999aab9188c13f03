#' Net benefit of acting on predictions
#'
#' The decision curve of Vickers and Elkin (2006). Acting on every row whose prediction is at or
#' above a threshold \eqn{t} catches some events, at the cost of some false alarms. Whoever chooses
#' that threshold values a false alarm at \eqn{t / (1 - t)} of a catch. Give a fit to see whether
#' its bolder predictions lead to better decisions. A lazy table takes one scan, and gives the same
#' result as its rows in memory.
#'
#' @inheritParams plot_reliability
#' @param thresholds Probabilities from 0 to below 1. A prediction that misses one only by rounding
#'   error counts as reaching it.
#' @param ... Must be empty. The plot methods ignore it, with a warning.
#' @return A data frame with a row for each group, forecaster and `threshold`. `net_benefit` is the
#'   catches less the weighted false alarms, per row, and `treat_all` is the same for acting on
#'   every row. Acting on none has a net benefit of 0. `plot()` and `autoplot()` draw the curves as
#'   a ggplot.
#' @references Vickers, A. J. and Elkin, E. B. (2006). Decision Curve Analysis: A Novel Method for
#'   Evaluating Prediction Models. *Medical Decision Making* 26(6), 565-574.
#' @concept decision curve analysis
#' @family model functions
#' @examples
#' fit <- recalibrate(home_win ~ cautious, subset(simulated_matches, season < 2024))
#' new_season <- subset(simulated_matches, season == 2024)
#' net_benefit(fit, new_season, thresholds = c(0.3, 0.7))
#' plot(net_benefit(fit, new_season))
#' @export
net_benefit <- function(formula, data, thresholds = (1:99) / 100, ..., event = 1, weights = NULL,
                        by = NULL, epsilon = .Machine$double.eps, na.action = na.omit,
                        weighting = c("counts", "sampling"), cluster = NULL, horizon = NULL) {
  check_no_dots(...)
  thresholds <- check_thresholds(thresholds)
  source <- read_source(formula, data, "`net_benefit()`", takes = c("many", "fit"))
  distinct <- sort(unique(thresholds))
  cuts <- distinct - rounding_of(distinct)
  cells <- list(cuts = cuts, needs_ranks = FALSE)
  sets <- checked(data_sets(source, cells = cells), needs_event = FALSE)
  result <- by_forecaster(sets, function(data) {
    sums <- bin_sums(data, rep(list(cuts), nrow(data$groups)), FALSE, source$call)
    benefits(sums, thresholds, distinct)
  })
  structure(result, class = c("brcal_net_benefit", "data.frame"))
}

check_thresholds <- function(thresholds, call = caller_env()) {
  highest <- if (is.numeric(thresholds)) max(thresholds, 0, na.rm = TRUE) else 0
  advice <- if (highest == 1) {
    "At 1 a false alarm has an infinite cost. Stop short of it, as in `seq(0, 0.95, 0.05)`."
  } else if (highest > 1 && highest <= 100) {
    "If they are percentages, divide them by 100, and stop short of 1."
  }
  check_numbers(thresholds, "numbers from 0 to below 1", \(t) t >= 0 & t < 1, NULL,
                call = call, advice = advice)
}

# `sums` are those of each group below the first of the `cuts`, and from each up to the next.
benefits <- function(sums, thresholds, cuts) {
  # A column for each group: the total, then the sums at or above each cut.
  from_the_top <- function(bins) {
    apply(matrix(bins, length(cuts) + 1), 2, \(bin) rev(cumsum(rev(bin))))
  }
  events <- from_the_top(sums$events)
  rows <- from_the_top(sums$n)
  benefit <- function(place) {
    caught <- events[place, , drop = FALSE]
    false_alarms <- rows[place, , drop = FALSE] - caught
    c(caught - false_alarms * thresholds / (1 - thresholds)) / rep(rows[1, ], each = length(place))
  }
  vctrs::data_frame(
    threshold = rep(thresholds, ncol(rows)),
    net_benefit = benefit(1 + match(thresholds, cuts)),
    treat_all = benefit(rep(1, length(thresholds)))
  )
}

#' @rdname net_benefit
#' @param object,x A result of `net_benefit()`.
#' @export
autoplot.brcal_net_benefit <- function(object, ...) {
  warn_of_dots(...)
  require_columns(
    c("threshold", "net_benefit", "treat_all"), names(object), "object", current_env()
  )
  keys <- keys_before(object, "threshold")
  keys$forecaster <- NULL
  curves <- data.frame(
    group = facet_labels(keys), forecaster = in_order(object[["forecaster"]] %||% "Predictions"),
    object[c("threshold", "net_benefit", "treat_all")]
  )
  shared <- curves[curves$forecaster == curves$forecaster[1], ]
  defaults <- rbind(
    data.frame(
      shared[c("group", "threshold")], policy = "Act on all", net_benefit = shared$treat_all
    ),
    data.frame(shared[c("group", "threshold")], policy = "Act on none", net_benefit = 0)
  )
  top <- max(curves$net_benefit, curves$treat_all, 0.001)
  has_lines <- any(curves$threshold != curves$threshold[1])
  geom <- if (has_lines) ggplot2::geom_line else ggplot2::geom_point
  policy <- if (has_lines) {
    ggplot2::aes(linetype = .data$policy)
  } else {
    ggplot2::aes(shape = .data$policy)
  }
  ggplot2::ggplot(curves, ggplot2::aes(.data$threshold, .data$net_benefit)) +
    geom(policy, defaults, colour = colours[["grey"]]) +
    geom(ggplot2::aes(colour = .data$forecaster)) +
    facet_groups(keys) +
    colour_scale(nlevels(curves$forecaster)) +
    # Acting on all falls without limit, and would flatten everything else.
    ggplot2::coord_cartesian(ylim = c(-0.15, 1) * top) +
    ggplot2::labs(x = "Threshold probability", y = "Net benefit", colour = NULL) +
    theme_brcal() +
    ggplot2::theme(legend.title = ggplot2::element_blank())
}

#' @rdname net_benefit
#' @export
plot.brcal_net_benefit <- function(x, ...) {
  draw(autoplot(x, ...))
}

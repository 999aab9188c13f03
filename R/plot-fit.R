#' Plot the adjustment curve
#'
#' Draws the recalibrated prediction against the original, with a panel for each group. A boldness
#' fit also shows the maximum likelihood curve. Grey shading marks the predictions beyond the range
#' that was fitted, where the curve is an extrapolation.
#'
#' @param object,x A fit from [recalibrate()].
#' @param ... Ignored, with a warning.
#' @return A ggplot. `plot()` draws it and returns it invisibly.
#' @family methods of a fit
#' @examples
#' plot(recalibrate(home_win ~ cautious, simulated_matches, by = "league"))
#' @export
autoplot.brcal_fit <- function(object, ...) {
  warn_of_dots(...)
  fit <- readable(object)
  advice <- "Use `plot_reliability(fit, data)`."
  require_abilities(fit_kind(fit), "A plot of the fitted curve", advice)
  results <- fit$results
  curves <- adjustment_curves(fit, results$mle_tau, results$mle_gamma, "MLE")
  if (fit$method == "boldness") {
    assurance <- fit$outlook$assurance
    label <- paste0("Boldest at t = ", key_text(fit$t),
                    if (!is.null(assurance)) paste(", assurance", key_text(assurance)))
    curves <- rbind(curves, adjustment_curves(fit, results$tau, results$gamma, label))
  }
  ggplot2::ggplot(curves, ggplot2::aes(.data$original, .data$recalibrated, colour = .data$curve)) +
    diagonal() +
    ggplot2::geom_line(linewidth = 0.8, na.rm = TRUE) +
    unfitted_ranges(fit) +
    facet_groups(fit$groups) +
    colour_scale(nlevels(curves$curve)) +
    ggplot2::scale_x_continuous(n.breaks = if (are_many(fit$groups)) 3) +
    ggplot2::coord_cartesian(xlim = c(0, 1), ylim = c(0, 1)) +
    ggplot2::labs(x = "Original prediction", y = "Recalibrated prediction", colour = NULL) +
    theme_brcal()
}

#' @rdname autoplot.brcal_fit
#' @export
plot.brcal_fit <- function(x, ...) {
  draw(autoplot(x, ...))
}

# Fits of format versions 1 and 2 did not keep their range.
unfitted_ranges <- function(fit) {
  ends <- lapply(fit$results[c("lowest", "highest")], stats::plogis)
  count <- nrow(fit$results)
  ranges <- data.frame(
    group = facet_labels(fit$groups), from = c(rep(0, count), ends$highest),
    to = c(ends$lowest, rep(1, count))
  )
  ranges <- ranges[which(ranges$from < ranges$to), ]
  if (nrow(ranges) > 0) {
    list(
      ggplot2::geom_rect(
        ggplot2::aes(xmin = .data$from, xmax = .data$to, fill = "Beyond the fitted range"), ranges,
        ymin = -Inf, ymax = Inf, alpha = 0.2, inherit.aes = FALSE
      ),
      ggplot2::scale_fill_manual(NULL, values = colours[["grey"]])
    )
  }
}

adjustment_curves <- function(fit, tau, gamma, label) {
  even <- stats::plogis(seq(-7, 7, length.out = 281))
  # Even steps in the result as well keep a steep curve smooth.
  originals <- Map(function(tau, gamma, curve) {
    corners <- as.double(unlist(curve[c("knots", "lows", "highs")]))
    sort(c(even, stats::plogis(c(corners, (stats::qlogis(even) - tau) / (gamma + (gamma == 0))))))
  }, tau, gamma, if (is_linear(fit$curve)) list(NULL) else fit$curves)
  x <- pmin(pmax(unlist(originals), min(even) / 1e9), 1 - min(even) / 1e9)
  data <- new_data_set(x, index = consecutive_index(lengths(originals)), epsilon = fit$epsilon)
  data.frame(
    group = rep(facet_labels(fit$groups), lengths(originals)),
    curve = factor(label),
    original = x,
    recalibrated = recalibrated(data, fit, list(pivot = 0 * tau, level = tau, gamma = gamma))
  )
}

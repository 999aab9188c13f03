draw_reliability <- function(tables, groups, method, level, event) {
  view <- tables$view
  curve <- tables$curve
  # A panel whose band is all NA cannot be drawn, as for a constant forecaster's smooth fit.
  limits <- tables$band[!is.na(tables$band$lower + tables$band$upper), ]
  words <- reliability_words(method, level)
  fills <- rlang::set_names(c(colours[["pale_blue"]], "grey30", "grey70"), words$fills)
  orange <- colours[["orange"]]
  rate <- paste("Observed", if (is.null(event)) "event rate" else paste("rate of", describe(event)))

  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  filled_band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = !!words$fills[1])
  observed <- ggplot2::aes(y = .data$observed)
  bars <- ggplot2::aes(
    xmin = .data$low, xmax = .data$high, ymin = .data$base, ymax = .data$tip,
    fill = words$fills[3 - .data$is_event]
  )
  ggplot2::ggplot(curve, ggplot2::aes(.data$prediction)) +
    ggplot2::geom_rect(bars, placed_bars(tables$histogram, view), inherit.aes = FALSE) +
    ggplot2::geom_ribbon(filled_band, limits) +
    diagonal() +
    ggplot2::geom_path(observed, curve[!is_lone(curve), ], colour = orange, linewidth = 0.7) +
    ggplot2::geom_linerange(band, limits[is_lone(limits), ], colour = fills[[1]], linewidth = 4) +
    ggplot2::geom_point(observed, curve[method == "quantile" | is_lone(curve), ], colour = orange) +
    reliability_facets(groups, nlevels(curve$set)) +
    probability_scale(ggplot2::scale_x_continuous, range(view$edges), view$is_rare) +
    probability_scale(ggplot2::scale_y_continuous, view$rates, view$is_rare) +
    ggplot2::scale_fill_manual(NULL, values = fills, limits = names(fills)) +
    ggplot2::labs(x = "Prediction", y = rate, caption = words$caption) +
    theme_brcal()
}

reliability_words <- function(method, level) {
  percent <- paste0(key_text(100 * level), "%")
  curve <- c(isotonic = "isotonic fit", quantile = "event rate in each bin", smooth = "smooth fit")
  band <- if (method == "smooth") {
    paste(percent, "confidence band")
  } else {
    paste(percent, "range if calibrated")
  }
  list(
    fills = c(band, "Events", "Non-events"),
    caption = sprintf(
      "Orange: %s. Dashed: perfect calibration.\nBars: where the predictions lie, %s.",
      curve[[method]], "each outcome on its own scale"
    )
  )
}

# The bars lie below the lowest rate, events upward and non-events downward.
placed_bars <- function(bars, view) {
  power <- if (view$is_rare) 0.5 else 1
  ends <- view$rates^power
  base <- ends[1] - 0.12 * diff(ends)
  tip <- base + 0.09 * diff(ends) * bars$share * ifelse(bars$is_event, 1, -1)
  vctrs::data_frame(bars, base = signed_power(base, 1 / power), tip = signed_power(tip, 1 / power))
}

signed_power <- function(values, power) {
  sign(values) * abs(values)^power
}

# A scale in probabilities, so that added layers and zooms are too. Its square root keeps the sign,
# which leaves the histogram room below 0.
probability_scale <- function(scale, ends, is_rare) {
  power <- if (is_rare) 0.5 else 1
  breaks <- function(limits) {
    limits <- c(max(limits[1], ends[1] - 0.02 * diff(ends), 0), min(limits[2], 1))
    rates <- if (is_rare) unique(signif(pretty(limits^power)^2, 1)) else pretty(limits)
    rates[rates >= limits[1] & rates <= 1]
  }
  labels <- function(rates) format_number(rates, drop0trailing = TRUE, scientific = 3, trim = TRUE)
  root <- scales::trans_new("signed-root", \(p) signed_power(p, 0.5), \(root) signed_power(root, 2))
  # ggplot2 3.5 renamed the argument.
  name <- intersect(c("transform", "trans"), names(formals(scale)))[1]
  rlang::exec(
    scale, breaks = breaks, labels = labels, !!!rlang::set_names(list(root), name)[is_rare]
  )
}

# Which rows are in a panel with a single prediction, where a line or a band would not show.
is_lone <- function(table) {
  stats::ave(table$prediction, table$set, table$group, FUN = \(x) all(x == x[1])) == 1
}

reliability_facets <- function(groups, sets) {
  if (sets == 1) {
    facet_groups(groups)
  } else if (length(groups) == 0) {
    ggplot2::facet_wrap("set")
  } else if (nrow(groups) <= 5) {
    ggplot2::facet_grid(set ~ group)
  } else {
    ggplot2::facet_wrap(c("group", "set"), ncol = sets * ceiling(sqrt(nrow(groups) / sets)))
  }
}

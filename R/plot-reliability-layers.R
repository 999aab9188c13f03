draw_reliability <- function(tables, groups, method, level) {
  view <- tables$view
  curve <- tables$curve
  # A panel whose band is all NA cannot be drawn, as for a constant forecaster's smooth fit.
  limits <- tables$band[!is.na(tables$band$lower + tables$band$upper), ]
  words <- reliability_words(method, level)
  is_small <- are_many(groups)
  layers <- if (is_small && nlevels(curve$set) > 1) overlaid_sets else separate_sets
  ggplot2::ggplot(curve, ggplot2::aes(.data$prediction)) +
    layers(tables, limits, curve[method == "quantile" | is_lone(curve), ], groups, words) +
    probability_scale(ggplot2::scale_x_continuous, range(view$edges), view$power, is_small) +
    probability_scale(ggplot2::scale_y_continuous, view$rates, view$power, is_small) +
    theme_brcal() +
    list(if (is_small) small_panels())
}

# A panel for each group and set of predictions.
separate_sets <- function(tables, limits, points, groups, words) {
  curve <- tables$curve
  fills <- rlang::set_names(c(colours[["pale_blue"]], "grey30", "grey70"), words$fills)
  orange <- colours[["orange"]]
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper)
  filled_band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = !!words$fills[1])
  observed <- ggplot2::aes(y = .data$observed)
  bars <- ggplot2::aes(
    xmin = .data$low, xmax = .data$high, ymin = .data$base, ymax = .data$tip,
    fill = words$fills[3 - .data$is_event]
  )
  list(
    ggplot2::geom_rect(bars, placed_bars(tables$histogram, tables$view), inherit.aes = FALSE),
    ggplot2::geom_ribbon(filled_band, limits),
    diagonal(),
    ggplot2::geom_path(observed, curve[!is_lone(curve), ], colour = orange, linewidth = 0.7),
    ggplot2::geom_linerange(band, limits[is_lone(limits), ], colour = fills[[1]], linewidth = 4),
    ggplot2::geom_point(observed, points, colour = orange),
    reliability_facets(groups, nlevels(curve$set)),
    ggplot2::scale_fill_manual(NULL, values = fills, limits = names(fills)),
    ggplot2::labs(caption = words$caption)
  )
}

# Many groups have room for one panel each, which the sets share, and none for bars.
overlaid_sets <- function(tables, limits, points, groups, words) {
  curve <- tables$curve
  sets <- levels(curve$set)
  band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, colour = .data$set)
  filled_band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$set)
  observed <- ggplot2::aes(y = .data$observed, colour = .data$set)
  list(
    ggplot2::geom_ribbon(filled_band, limits, alpha = 0.15, show.legend = FALSE),
    diagonal(),
    ggplot2::geom_path(observed, curve[!is_lone(curve), ], linewidth = 0.5),
    ggplot2::geom_linerange(band, limits[is_lone(limits), ], alpha = 0.15, linewidth = 2,
                            show.legend = FALSE),
    ggplot2::geom_point(observed, points, size = 0.7),
    facet_groups(groups),
    # A set that has no band must not pass its colour on to the next.
    colour_scale(length(sets), limits = sets, aesthetics = c("colour", "fill")) %||%
      ggplot2::scale_colour_hue(limits = sets, aesthetics = c("colour", "fill")),
    ggplot2::labs(colour = NULL, fill = NULL, caption = words$overlaid_caption)
  )
}

small_panels <- function() {
  ggplot2::theme(
    strip.text = ggplot2::element_text(size = ggplot2::rel(0.65), margin = ggplot2::margin(b = 2)),
    axis.text = ggplot2::element_text(size = ggplot2::rel(0.65)),
    panel.spacing.x = ggplot2::unit(0.5, "lines")
  )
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
    ),
    overlaid_caption = sprintf(
      "Colours: %s. Shading: %s. Dashed: perfect calibration.", curve[[method]], band
    )
  )
}

# The bars lie below the lowest rate, events upward and non-events downward.
placed_bars <- function(bars, view) {
  power <- view$power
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
probability_scale <- function(scale, ends, power, is_small) {
  is_rare <- power < 1
  breaks <- function(limits) {
    limits <- c(max(limits[1], ends[1] - 0.02 * diff(ends), 0), min(limits[2], 1))
    about <- function(count) {
      even <- pretty(limits^power, count)
      rates <- if (is_rare) unique(signif(even^2, 1)) else even
      rates[rates >= limits[1] & rates <= 1]
    }
    # A small panel gets the fewest that still show its scale.
    few <- if (is_small) Find(\(rates) sum(rates <= limits[2]) > 1, lapply(2:4, about))
    few %||% about(5)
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

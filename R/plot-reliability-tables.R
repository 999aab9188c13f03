# What a reliability diagram shows: the tables `curve`, `band` and `histogram`, each by `set` and
# `group`, and the `view`. `bins` is NULL for the isotonic fit.
reliability_tables <- function(sets, bins, level, call) {
  names <- in_order(make.unique(vapply(sets, `[[`, "", "x_name")))
  labels <- facet_labels(sets[[1]]$groups)
  panels <- expand.grid(group = seq_along(labels), set = seq_along(sets))
  stacked <- function(table_of) {
    vctrs::vec_rbind(!!!Map(function(set, group) {
      vctrs::data_frame(set = names[set], group = labels[group], !!!table_of(set, group))
    }, panels$set, panels$group))
  }

  blocks <- lapply(sets, function(data) ask(engine_reliability, data, bins, call = call))
  curve <- stacked(function(set, group) reliability_curve(blocks[[set]][[group]]))
  band <- withr::with_seed(1, .rng_kind = "Mersenne-Twister", stacked(function(set, group) {
    consistency_band(blocks[[set]][[group]]$bins, level, is_isotonic = is.null(bins))
  }))
  view <- reliability_view(sets, curve, band)
  histogram <- stacked(function(set, group) histogram(sets[[set]], group, view$edges))
  list(curve = curve, band = band, histogram = histogram, view = view)
}

reliability_curve <- function(blocks) {
  steps <- blocks$steps
  if (length(steps) == 0) {
    return(blocks$bins[c("prediction", "observed")])
  }
  list(prediction = c(rbind(steps$low, steps$high)), observed = rep(steps$observed, each = 2))
}

# The range of what the diagram would show at each bin if the predictions were calibrated.
consistency_band <- function(bins, level, is_isotonic) {
  replicates <- 400
  tails <- (1 + c(-1, 1) * level) / 2
  size <- pmax(round(bins$weight), 1)
  chance <- pmin(bins$prediction, 1)
  limits <- if (is_isotonic) {
    events <- as.double(stats::rbinom(replicates * length(size), size, chance))
    rates <- matrix(engine_isotonic(events, size), ncol = replicates)
    sorted <- matrix(rates[order(row(rates), rates)], nrow = replicates)
    lapply(tails, function(tail) sorted[ceiling(tail * replicates), ])
  } else {
    lapply(tails, function(tail) stats::qbinom(tail, size, chance) / size)
  }
  list(prediction = bins$prediction, lower = limits[[1]], upper = limits[[2]])
}

# The `power` that scales both axes, the range of `rates` shown, and the histogram's `edges`.
reliability_view <- function(sets, curve, band) {
  x <- unlist(lapply(sets, `[[`, "x"), use.names = FALSE)
  is_rare <- mean(x < max(x) / 10) > 0.7
  # Rare events have a long thin tail, which would squeeze quantile bins into a corner.
  ends <- c(min(x), if (is_rare) min(max(x), 1.5 * max(curve$prediction)) else max(x))
  if (ends[1] >= ends[2]) {
    ends <- pmin(pmax(ends + c(-0.01, 0.01), 0), 1)
  }
  power <- if (is_rare) 0.5 else 1
  edges <- seq(ends[1]^power, ends[2]^power, length.out = 41)^(1 / power)
  list(
    power = power,
    rates = range(ends, curve$observed, band$lower, band$upper),
    edges = replace(edges, c(1, 41), ends)
  )
}

histogram <- function(data, group, edges) {
  rows <- seq(c(0, data$ends)[group] + 1, data$ends[group])
  bar <- findInterval(.subset(data$x, rows), edges, all.inside = TRUE)
  weight <- rowsum(data$weights[rows] %||% rep(1, length(rows)), bar)
  bar <- as.integer(rownames(weight))
  list(low = edges[bar], high = edges[bar + 1], share = c(weight) / max(weight))
}

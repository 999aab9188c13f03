# The tables behind a reliability diagram: `curve`, `band` and `histogram`, each by `set` and
# `group`. `bins` is NULL for the isotonic fit.
reliability_tables <- function(sets, bins, level, call) {
  # The isotonic fit pools far more rows than one of these bins, so they stand in for the rows.
  fine_bins <- 1000
  names <- in_order(make.unique(vapply(sets, `[[`, "", "x_name")))
  labels <- facet_labels(sets[[1]]$groups)
  blocks <- lapply(sets, function(data) ask(engine_reliability, data, bins %||% fine_bins, call = call))
  edges <- histogram_edges(sets)

  panels <- expand.grid(group = seq_along(labels), set = seq_along(sets))
  tables <- withr::with_seed(1, .rng_kind = "Mersenne-Twister", Map(function(set, group) {
    block <- blocks[[set]][[group]]
    panel <- list(
      curve = if (is.null(bins)) isotonic_curve(block$steps) else block$bins[c("prediction", "observed")],
      band = consistency_band(block$bins, level, is_isotonic = is.null(bins)),
      histogram = histogram(sets[[set]], group, edges)
    )
    lapply(panel, function(table) vctrs::data_frame(set = names[set], group = labels[group], !!!table))
  }, panels$set, panels$group))
  lapply(rlang::set_names(names(tables[[1]])), \(name) vctrs::vec_rbind(!!!lapply(tables, `[[`, name)))
}

isotonic_curve <- function(steps) {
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

histogram_edges <- function(sets) {
  ends <- range(lapply(sets, function(data) c(min(data$x), max(data$x))))
  if (ends[1] == ends[2]) {
    ends <- pmin(pmax(ends + c(-0.01, 0.01), 0), 1)
  }
  seq(ends[1], ends[2], length.out = 41)
}

histogram <- function(data, group, edges) {
  rows <- seq(c(0, data$ends)[group] + 1, data$ends[group])
  bar <- findInterval(.subset(data$x, rows), edges, all.inside = TRUE)
  weight <- rowsum(data$weights[rows] %||% rep(1, length(rows)), bar)
  bar <- as.integer(rownames(weight))
  list(low = edges[bar], high = edges[bar + 1], weight = c(weight), share = c(weight) / max(weight))
}

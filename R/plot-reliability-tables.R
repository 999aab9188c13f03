# What a reliability diagram shows: the tables `curve`, `band` and `histogram`, each by `set` and
# `group`, and the `view`.
reliability_tables <- function(sets, names, method, bins, level, call) {
  labels <- facet_labels(sets[[1]]$groups)
  names <- in_order(make.unique(names))
  # `tables` has a list for each set, of a table for each group.
  stacked <- function(tables) {
    vctrs::vec_rbind(!!!Map(function(name, groups) {
      groups <- lapply(groups, function(table) vctrs::data_frame(!!!table))
      group <- rep(labels, vapply(groups, nrow, 0))
      vctrs::data_frame(set = name, group = group, vctrs::vec_rbind(!!!unname(groups)))
    }, names, tables))
  }
  count <- if (method == "quantile" && length(bins) == 1) bins
  spans <- lapply(sets, \(data) ranked_spans(data, method == "isotonic", count, call))
  lines_of <- switch(
    method, isotonic = isotonic_lines, quantile = binned_lines, smooth = smooth_lines
  )
  lines <- withr::with_seed(1, .rng_kind = "Mersenne-Twister", {
    Map(function(data, spans) lines_of(data, spans, bins, level, call), sets, spans)
  })
  part <- function(lists, name) stacked(lapply(lists, lapply, `[[`, name))
  curve <- part(lines, "curve")
  band <- part(lines, "band")
  view <- reliability_view(part(spans, "spans"), curve, band)
  histogram <- stacked(lapply(sets, histograms, view$edges, call))
  list(curve = curve, band = band, histogram = histogram, view = view)
}

# Each of these gives a `curve` and a `band` for every group.

isotonic_lines <- function(data, spans, bins, level, call) {
  Map(function(group, rows) {
    steps <- group$steps
    list(
      curve = list(
        prediction = c(rbind(steps$low, steps$high)), observed = rep(steps$observed, each = 2)
      ),
      band = isotonic_band(rows, level)
    )
  }, spans, independent_rows(data, spans, call))
}

# For each group, what its fine spans are worth: so many independent rows (`size`) at a `chance`.
# Each has a `weight`, which is `ratio` times as much if it is a non-event.
independent_rows <- function(data, spans, call) {
  effects <- function(data) {
    verdict <- ask_of_groups("fit", data, list(prior = 0.5, curve = "llo"), call)$verdict
    verdict$n / verdict$n_effective
  }
  spans <- lapply(spans, `[[`, "spans")
  has_weights <- !is.null(data$weights) || data$about$weights$are_given
  if (data$weighting != "sampling" || !has_weights) {
    return(Map(function(spans, effect) {
      list(chance = spans$predicted, size = spans$n / effect, weight = 1, ratio = 1)
    }, spans, if (has_design(data)) effects(data) else 1))
  }
  unclustered <- data
  unclustered["clusters"] <- list(NULL)
  of_clusters <- if (is.null(data$clusters)) 1 else effects(data) / effects(unclustered)
  cuts <- lapply(spans, \(spans) spans$low[-1])
  sums <- bin_sums(unclustered, cuts, TRUE, call)
  Map(function(sums, effect) {
    sums <- sums[sums$n > 0, ]
    ratio <- sums$weight_ratio[1]
    weight <- (sums$events + (sums$n - sums$events) / ratio) / sums$n_kish
    list(
      chance = sums$expected / sums$n, size = sums$n_kish / effect, weight = weight / max(weight),
      ratio = ratio
    )
  }, split(sums, rep(seq_along(cuts), lengths(cuts) + 1)), of_clusters)
}

binned_lines <- function(data, spans, bins, level, call) {
  table <- binned_rates(data, bins, spans, call)
  table <- table[table$n > 0, ]
  lapply(split(table, table$group), function(bins) {
    size <- pmax(round(bins$n_effective), 1)
    chance <- pmin(with_odds(bins$predicted, bins$weight_ratio), 1)
    limit <- \(tail) with_odds(stats::qbinom(tail, size, chance) / size, 1 / bins$weight_ratio)
    list(
      curve = list(prediction = bins$predicted, observed = bins$observed),
      band = c(list(prediction = bins$predicted), lapply(tails(level), limit))
    )
  })
}

smooth_lines <- function(data, spans, bins, level, call) {
  predictions <- lapply(spans, function(group) {
    seen <- unlist(group$spans[c("low", "predicted", "high")], use.names = FALSE)
    inside <- seen[seen > 0 & seen < 1]
    if (length(inside) == 0) {
      return(unique(seen))
    }
    # Even steps serve the middle, and quantiles the crowded ends.
    quantiles <- stats::quantile(inside, seq(0, 1, 0.02), names = FALSE)
    sort(unique(c(seq(min(inside), max(inside), length.out = 100), quantiles)))
  })
  Map(function(prediction, fitted) {
    list(
      curve = list(prediction = prediction, observed = fitted$observed),
      band = c(list(prediction = prediction), fitted[c("lower", "upper")])
    )
  }, predictions, ask(engine_smooth, with_scaled_weights(data)$data, predictions, level,
                      call = call))
}

tails <- function(level) {
  c(lower = 1 - level, upper = 1 + level) / 2
}

# The range of the isotonic fit to one group's independent_rows(), if they were calibrated.
isotonic_band <- function(rows, level) {
  replicates <- 400
  # Rounding the running total gives whole rows, however light or heavy each span is.
  size <- diff(c(0, round(cumsum(rows$size) / min(sum(rows$size), 1))))
  chance <- pmin(rows$chance[size > 0], 1)
  weight <- rep_len(rows$weight, length(size))[size > 0]
  size <- size[size > 0]
  events <- stats::rbinom(replicates * length(size), size, pmin(with_odds(chance, rows$ratio), 1))
  rates <- matrix(ask(engine_isotonic, events * weight, size * weight), ncol = replicates)
  sorted <- matrix(rates[order(row(rates), rates)], nrow = replicates)
  limit <- function(tail) with_odds(sorted[ceiling(tail * replicates), ], 1 / rows$ratio)
  c(list(prediction = chance), lapply(tails(level), limit))
}

# The axes' `power`, which is 0.5 for rare events, the range of `rates` shown, and the histogram's
# `edges`.
reliability_view <- function(spans, curve, band) {
  highest <- max(spans$high)
  is_rare <- sum(spans$n[spans$predicted < highest / 10]) > 0.7 * sum(spans$n)
  # Rare events have a long thin tail, which would squeeze quantile bins into a corner.
  ends <- c(min(spans$low), if (is_rare) min(highest, 1.5 * max(curve$prediction)) else highest)
  if (ends[1] >= ends[2]) {
    ends <- pmin(pmax(ends + c(-0.01, 0.01), 0), 1)
  }
  power <- if (is_rare) 0.5 else 1
  edges <- seq(ends[1]^power, ends[2]^power, length.out = 41)^(1 / power)
  list(
    power = power,
    rates = range(ends, curve$observed, band$lower, band$upper, na.rm = TRUE),
    edges = sort(replace(edges, c(1, 41), ends))
  )
}

# For each group, the bars of each outcome. Each outcome's tallest has a `share` of 1.
histograms <- function(data, edges, call) {
  cuts <- rep(list((edges - rounding_of(edges))[-c(1, length(edges))]), nrow(data$groups))
  sums <- bin_sums(data, cuts, FALSE, call)
  lapply(split(sums, rep(seq_along(cuts), each = length(edges) - 1)), function(sums) {
    weights <- list(sums$events, pmax(sums$n - sums$events, 0))
    bars <- vctrs::data_frame(
      low = rep(utils::head(edges, -1), 2), high = rep(edges[-1], 2),
      is_event = rep(c(TRUE, FALSE), each = nrow(sums)),
      share = unlist(lapply(weights, function(weight) weight / max(weight)))
    )
    bars[which(bars$share > 0), ]
  })
}

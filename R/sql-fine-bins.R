# Bins that are fine enough to stand in for the rows, from at most two scans. Methods that would
# rank the rows or score them one by one work on these instead.

# What scan_table() returns, with the `width` of each bin. If `is_refined`, a second scan narrows
# the bins where they prove too wide. It replaces the first, so the two need not see the same rows.
fine_bins <- function(scan, source, width = usual_width, is_refined = TRUE) {
  # Watching for fractions could cost a third scan.
  if (scan$outcome$treatment == "watched") {
    scan$outcome$treatment <- "shares"
  }
  number <- function(value) sql_number(scan$remote, value)
  first <- first_bins(scan, function(scan) bins_query(scan, number(1 / width)), source)
  windows <- if (is_refined) narrow_windows(first, source)
  if (NROW(windows) > 0) {
    is_inside <- sprintf(
      "%s AND z >= %s AND z < %s", sql_in_group(scan$remote, windows$keys, names(scan$keys)),
      number(windows$low), number(windows$high)
    )
    if (length(scan$forecasters) > 1) {
      is_inside <- paste("f =", windows$f, "AND", is_inside)
    }
    per_width <- sql_case(is_inside, number(1 / windows$width), number(1 / width))
    query_of <- function(scan) bins_query(scan, per_width, has_widths = TRUE)
    first <- first_bins(first$scan, query_of, source, receive_again)
  }
  per_width <- first$bins[["per_width"]] %||% rep(1 / width, nrow(first$bins))
  # A driver may have rounded it.
  first$bins$width <- 2^-round(log2(per_width))
  checked_parts(first, source)
}

# A row for each forecaster `f` and group that needs a narrower `width`, from `low` to `high`.
narrow_windows <- function(first, source) {
  bins <- first$bins[which(first$bins$is_used & abs(first$bins$low) < mark_unit / 2), ]
  keys <- group_keys(bins, first$scan, source)
  sets <- vctrs::vec_group_loc(vctrs::data_frame(f = bins$f, keys = keys))
  ends <- vapply(sets$loc, function(rows) crowded_range(vctrs::vec_slice(bins, rows)), double(2))
  windows <- vctrs::data_frame(
    sets$key, width = pmax(2^floor(log2((ends[2, ] - ends[1, ]) / 512)), 2^-52),
    low = floor(ends[1, ] / usual_width) * usual_width,
    high = (floor(ends[2, ] / usual_width) + 1) * usual_width
  )
  vctrs::vec_slice(windows, which(windows$width < usual_width))
}

# The log odds at which one group's bins hide too much, or NA. That is where a bin holds over 2% of
# the weight, and around a narrow overlap of the outcomes, which makes for a steep adjustment.
crowded_range <- function(bins) {
  is_spread <- bins$low < bins$high
  of_bin <- function(values) stats::ave(values, bins$bin, FUN = sum)
  is_crowded <- of_bin(bins$sum0) > 0.02 * sum(bins$sum0) & of_bin(bins$row_count) >= 20
  is_event <- bins$event == 1
  overlap <- c(
    max(min(bins$low[is_event], Inf), min(bins$low[!is_event], Inf)),
    min(max(bins$high[is_event], -Inf), max(bins$high[!is_event], -Inf))
  )
  span <- abs(diff(overlap))
  is_steep <- span < 1 & bins$row_count > 2 &
    bins$high >= min(overlap) - span & bins$low <= max(overlap) + span
  is_wide <- is_spread & (is_crowded | is_steep %in% TRUE)
  if (any(is_wide)) range(bins$low[is_wide], bins$high[is_wide]) else c(NA_real_, NA_real_)
}

# Each bin as two points with the same first three moments (Gauss's quadrature): the `bin` of each,
# its log odds `z` and its `weight`. `prefix` names the sums.
bin_nodes <- function(bins, prefix = "sum") {
  sums <- lapply(paste0(prefix, 0:3), function(name) bins[[name]] %||% double(nrow(bins)))
  mean <- sums[[2]] / sums[[1]]
  sd <- sqrt(pmax(sums[[3]] / sums[[1]] - mean^2, 0))
  # The third moment of a very thin bin is mostly rounding error.
  skew <- ifelse(sd > 1e-4, (sums[[4]] / sums[[1]] - 3 * mean * sd^2 - mean^3) / sd^3, 0)
  reach <- sqrt(1 + skew^2 / 4)
  steps <- c(skew / 2 - reach, skew / 2 + reach)
  z <- pmin(pmax((bins$bin + 0.5 + mean + sd * steps) * bins$width, bins$low), bins$high)
  nodes <- vctrs::data_frame(
    bin = rep(seq_len(nrow(bins)), 2), z = z * ifelse(abs(z) == mark_unit, Inf, 1),
    weight = sums[[1]] * (1 + c(skew, -skew) / (2 * reach)) / 2
  )
  vctrs::vec_slice(nodes, which(nodes$weight > 0))
}

# The data set of one forecaster's fine bins. Its summaries hold only points, which are never too
# coarse.
fine_set <- function(part, source) {
  bins <- part$bins
  count <- nrow(part$groups)
  layer <- function(prefix, event = bins$event) {
    nodes <- bin_nodes(bins, prefix)
    points <- bins[nodes$bin, "group", drop = FALSE]
    points[bin_columns] <- list(nodes$z)
    points[c("event", "sum0")] <- list(event[nodes$bin], nodes$weight)
    new_layer(points[order(points$low), ], count, is_point = TRUE)
  }
  has_squares <- part$scan$wants_squares
  summaries <- if (nrow(bins) > 0) {
    list(
      weights = layer("sum"), squares = if (has_squares) layer("square"),
      ties = if (has_squares) layer("tie", rep(1, nrow(bins))),
      rows = totals(bins$row_count, bins$group, count), deciles = double(10 * count)
    )
  }
  lazy_set(part, source, summaries)
}

# The data sets of a source, each with `cells`: its fine bins, split at the `cuts`. They are
# coarse unless it `needs_ranks`.
lazy_cells <- function(source, cuts, needs_ranks) {
  scan <- new_scan(remote_of(source), source)
  scan$cuts <- cuts
  # The weights of the outcomes are compared within half units of log odds.
  parts <- fine_bins(scan, source, if (needs_ranks) usual_width else 1 / 2, needs_ranks)
  lapply(parts, function(part) {
    data <- fine_set(part, source)
    data$cells <- cells_of(part$bins)
    structure(data, class = c("brcal_cells_set", class(data)))
  })
}

# A row for each group and cell, in the order of their `least` and `most` predictions. A matrix has
# a column for the non-events and one for the events.
cells_of <- function(bins) {
  bins <- bins[order(bins$group, bins$least), ]
  cell <- as.integer(vctrs::vec_group_id(bins[c("group", "width", "bin", "cell")]))
  total <- function(values) totals(values %||% double(nrow(bins)), cell, max(cell, 0))
  by_outcome <- function(values) cbind(total(values * (1 - bins$event)), total(values * bins$event))
  is_first <- !duplicated(cell)
  vctrs::data_frame(
    bins[is_first, c("group", "least")], most = stats::ave(bins$most, cell, FUN = max)[is_first],
    z = bins$low[is_first], expected = total(bins$expected), ties = total(bins[["tie0"]]),
    weights = by_outcome(bins$sum0), squares = by_outcome(bins[["square0"]] %||% bins$sum0),
    rows = by_outcome(bins[["shares"]] %||% bins$row_count)
  )
}

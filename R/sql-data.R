# The data sets of a source whose rows are in a database. Each holds their summaries, and can ask
# for finer ones.
lazy_data <- function(source, bin_width = usual_width, wants_deciles = FALSE) {
  scan <- new_scan(remote_of(source), source, wants_deciles)
  per_width <- sql_number(scan$remote, 1 / bin_width)
  lapply(scan_table(scan, function(scan) bins_query(scan, per_width), source), function(first) {
    widths <- rep(bin_width, nrow(first$groups))
    lazy_set(
      first, source, if (nrow(first$bins) > 0) bins_to_summaries(first$bins, widths, scan),
      refine = function(summaries, grids) refine_summaries(summaries, grids, first, source)
    )
  })
}

lazy_set <- function(part, source, summaries, refine = NULL) {
  new_data_set(
    summaries = summaries, refine = refine, weighting = source$weighting %||% "counts",
    epsilon = source$epsilon, groups = part$groups, about = part$about
  )
}

# Runs the query that `query_of` writes for a scan, and checks what it finds. Returns for each
# forecaster its `scan`, its `bins` with a column `group`, the `groups`, and what there is to say
# `about` the rows.
scan_table <- function(scan, query_of, source) {
  checked_parts(first_bins(scan, query_of, source), source)
}

checked_parts <- function(first, source) {
  parts <- lapply(first$scan$forecasters, function(i) {
    list(scan = replace(first$scan, "forecasters", i), bins = first$bins[first$bins$f == i, ])
  })
  check_input(parts[[1]]$bins, parts[[1]]$scan, source)
  parts <- lapply(parts, checked_bins, source)
  if (first$scan$has_bare_proportions) {
    warn_of_bare_proportions(label_of(source$outcome))
  }
  parts
}

checked_bins <- function(first, source) {
  scan <- first$scan
  call <- source$call
  dropped <- sum(first$bins$row_count[first$bins$is_incomplete])
  if (dropped > 0) {
    require_omission(source$na_action, counted(dropped, "row"), call)
  }
  bins <- first$bins[first$bins$is_used, ]
  about <- about_model(
    source, scan$forecasters, outcomes = tally_bins(bins, scan, source$event), dropped = dropped,
    weights = weight_facts(
      are_given = scan$is_weighted, are_whole = !any(bins[["weight_fraction"]] > 0),
      is_declared = !is.null(source$weighting), total = sum(bins$sum0)
    )
  )
  if (nrow(first$bins) == 0) {
    about$why_empty <- "A stream, such as arrow's reader, gives its rows only once."
  }
  check_marks(bins, scan, about)
  check_weight_sizes(sum(bins$sum0), max(bins$sum0, 0), scan$wants_squares, call)
  grouping <- find_groups(group_keys(bins, scan, source))
  bins$group <- grouping$index
  list(scan = scan, bins = bins, groups = grouping$groups, about = about)
}

tally_bins <- function(bins, scan, event) {
  values <- if (scan$has_fractions) replace(bins$y, bins$is_fraction, 0.5) else bins$y
  tally_outcomes(values, bins$row_count, event, takes_shares = scan$has_fractions)
}

# The summaries of groups whose bins have these `widths`.
bins_to_summaries <- function(bins, widths, scan) {
  count <- length(widths)
  bins$width <- widths[bins$group]
  bins$start <- bins$bin * bins$width
  bins$low[bins$low == marks[["zero"]]] <- -Inf
  bins$low[bins$low == marks[["one"]]] <- Inf
  layer <- function(prefix, event = bins$event) {
    sums <- lapply(paste0(prefix, 0:5), function(name) bins[[name]] %||% double(nrow(bins)))
    bins[c(paste0("sum", 0:5), "event")] <- c(sums, list(event))
    new_layer(bins, count)
  }
  residuals <- bins$event * bins$sum0 - bins[["expected"]]
  summaries <- list(
    weights = layer("sum"),
    squares = if (scan$wants_squares) layer("square"),
    ties = if (scan$wants_squares) layer("tie", event = 1),
    rows = totals(bins$row_count, bins$group, count),
    deciles = totals(residuals, 10 * (bins$group - 1) + 1 + pmin(bins[["decile"]], 9), 10 * count)
  )
  # Merging joins the bins that deciles, or several kinds of non-event, have split.
  ask(engine_merge, list(summaries), seq_len(count), min(widths), call = scan$remote$call)
}

totals <- function(values, places, count) {
  vapply(split(values, factor(places, seq_len(count))), sum, 0, USE.NAMES = FALSE)
}

# Scans again, for just the groups and the log odds that `grids` name. `first` is the first scan.
refine_summaries <- function(summaries, grids, first, source) {
  scan <- first$scan
  remote <- scan$remote
  groups <- vctrs::vec_slice(first$groups, grids$group)
  # The margin covers a driver that rounds the last digit.
  margin <- grids$width + 1e-14 * pmax(abs(grids$low), abs(grids$high))
  is_wanted <- sprintf(
    "%s AND z >= %s AND z <= %s", sql_in_group(remote, groups, names(scan$keys)),
    sql_number(remote, grids$low - margin), sql_number(remote, grids$high + margin)
  )
  scan$wants_deciles <- FALSE
  per_width <- sql_case(is_wanted, sql_number(remote, 1 / grids$width))
  bins <- fetch_bins(scan, bins_query(scan, per_width, is_partial = TRUE), source)
  bins <- bins[bins$is_used, ]
  keys <- group_keys(bins, scan, source)
  bins$group <- if (length(keys) > 0) match_groups(keys, groups) else rep(1L, nrow(bins))
  finer <- bins_to_summaries(bins, grids$width, scan)
  ask(engine_refine, summaries, grids, finer, call = remote$call)
}

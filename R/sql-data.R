# The data sets of a model whose rows are in a database. Each holds their summaries, and can ask for
# finer ones.
lazy_data <- function(model, bin_width = 1 / 64, wants_deciles = FALSE) {
  source <- sql_source(model$data, model$call)
  per_width <- sql_number(source, 1 / bin_width)
  lapply(seq_along(model$predictions), function(i) {
    scan <- new_scan(source, model, i, wants_deciles)
    first <- scan_table(scan, function(scan) bins_query(scan, per_width), model, i)
    widths <- rep(bin_width, nrow(first$groups))
    new_data_set(
      summaries = if (nrow(first$bins) > 0) bins_to_summaries(first$bins, widths, scan),
      refine = function(summaries, grids) refine_summaries(summaries, grids, first, model),
      weighting = model$weighting %||% "counts", epsilon = model$epsilon, groups = first$groups,
      about = first$about
    )
  })
}

# Runs the query that `query_of` writes for a scan, and checks what it finds. Returns the `scan`,
# its `bins` with a column `group`, the `groups`, and what there is to say `about` the rows.
scan_table <- function(scan, query_of, model, i) {
  call <- model$call
  first <- first_bins(scan, query_of, model)
  dropped <- sum(first$bins$row_count[first$bins$is_incomplete])
  if (dropped > 0) {
    require_omission(model$na_action, counted(dropped, "row"), call)
  }
  bins <- first$bins[first$bins$is_used, ]
  about <- about_model(
    model, i, outcomes = tally_bins(bins, first$scan, model$event), dropped = dropped,
    weights = weight_facts(
      are_given = scan$is_weighted, are_whole = !any(bins[["weight_fraction"]] > 0),
      is_declared = !is.null(model$weighting), total = sum(bins$sum0)
    )
  )
  check_marks(bins, first$scan, about)
  check_weight_sizes(sum(bins$sum0), max(bins$sum0, 0), scan$wants_squares, call)
  if (first$scan$has_bare_proportions) {
    warn_of_bare_proportions(about$y_name)
  }
  grouping <- find_groups(group_keys(bins, scan, model))
  bins$group <- grouping$index
  list(scan = first$scan, bins = bins, groups = grouping$groups, about = about)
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
  totals <- function(values, places, count) {
    vapply(split(values, factor(places, seq_len(count))), sum, 0, USE.NAMES = FALSE)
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
  ask(engine_merge, list(summaries), seq_len(count), min(widths), call = scan$source$call)
}

# Scans again, for just the groups and the log odds that `grids` name. `first` is the first scan.
refine_summaries <- function(summaries, grids, first, model) {
  scan <- first$scan
  source <- scan$source
  groups <- vctrs::vec_slice(first$groups, grids$group)
  # The margin covers a driver that rounds the last digit.
  margin <- grids$width + 1e-14 * pmax(abs(grids$low), abs(grids$high))
  is_wanted <- sprintf(
    "%s AND z >= %s AND z <= %s", sql_in_group(source, scan$keys, groups),
    sql_number(source, grids$low - margin), sql_number(source, grids$high + margin)
  )
  scan$wants_deciles <- FALSE
  per_width <- sql_case(is_wanted, sql_number(source, 1 / grids$width))
  bins <- fetch_bins(scan, bins_query(scan, per_width, is_partial = TRUE), model)
  bins <- bins[bins$is_used, ]
  keys <- group_keys(bins, scan, model)
  bins$group <- if (length(keys) > 0) match_groups(keys, groups) else rep(1L, nrow(bins))
  finer <- bins_to_summaries(bins, grids$width, scan)
  ask(engine_refine, summaries, grids, finer, call = source$call)
}

# The data set of a model whose rows are in a database. It holds their summaries, and can ask for
# finer ones.
lazy_data <- function(prediction, model, source, bin_width, wants_deciles, wants_squares = FALSE) {
  data <- describe_model(model, prediction)
  model$predictions <- lapply(model$predictions, with_log_odds)
  scan <- new_scan(source, model, with_log_odds(prediction), wants_deciles, wants_squares)
  first <- first_bins(scan, bin_width, model)
  scan <- first$scan
  bins <- first$bins
  data$dropped <- sum(bins$row_count[bins$is_incomplete])
  if (data$dropped > 0) {
    require_omission(model$na_action, counted(data$dropped, "row"), source$call)
  }
  bins <- bins[bins$is_used, ]
  check_marks(bins, scan, data)
  check_total_weight(sum(bins$sum0), source$call)

  data$row_count <- sum(bins$row_count)
  data$has_fractional_weights <- any(bins[["weight_fraction"]] > 0)
  grouping <- find_groups(group_keys(bins, scan, model))
  data$groups <- grouping$groups
  data$outcomes <- tally_outcomes(as_outcomes(bins$y, model$event), bins$row_count)
  data$summaries <- bins_to_summaries(bins, grouping$index, rep(bin_width, nrow(data$groups)))
  data$refine <- function(data, grids) refine_summaries(data, grids, scan, model)
  data
}

# One summary for each of `widths`. `index` says which of them each bin belongs to.
bins_to_summaries <- function(bins, index, widths) {
  bins$width <- widths[index]
  bins$start <- bins$bin * bins$width
  bins <- as.list(bins)
  total_by <- function(values, classes, count) {
    vapply(split(values, factor(classes, seq_len(count) - 1)), sum, 0, USE.NAMES = FALSE)
  }
  parts <- lapply(split(seq_along(index), factor(index, seq_along(widths))), function(rows) {
    group <- row_of(bins, rows)
    certain <- function(mark) total_by(group$sum0 * (group$low == marks[[mark]]), group$event, 2)
    residuals <- group$event * group$sum0 - group[["expected"]]
    list(list(
      bins = row_of(group, abs(group$low) < marks[["one"]]),
      zeros = certain("zero"),
      ones = certain("one"),
      deciles = total_by(residuals, pmin(group[["decile"]], 9), 10)
    ))
  })
  # Merging joins the bins that deciles, or several kinds of non-event, have split.
  ask(engine_merge, unname(parts))
}

# Scans again, for just the groups and the log odds that `grids` name.
refine_summaries <- function(data, grids, scan, model) {
  source <- scan$source
  groups <- vctrs::vec_slice(data$groups, grids$group)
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
  index <- match_groups(group_keys(bins, scan, model), groups)
  finer <- bins_to_summaries(bins, index, grids$width)
  data$summaries[grids$group] <- lapply(seq_along(finer), function(i) {
    coarse <- data$summaries[[grids$group[i]]]
    ask(engine_refine, coarse, row_of(grids, i), finer[[i]], call = source$call)
  })
  data
}

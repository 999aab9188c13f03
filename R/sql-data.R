# The data set of a model whose rows are in a database. It holds their summaries, and can ask for
# finer ones.
lazy_data <- function(prediction, model, source, bin_width, wants_deciles) {
  scan <- list(
    source = source,
    rows = rows_query(source, model, prediction),
    keys = names(numbered(model$by, "g")),
    is_weighted = !rlang::quo_is_null(model$weights),
    epsilon = model$epsilon,
    wants_deciles = wants_deciles
  )
  data <- describe_model(model, prediction)
  bins <- fetch_bins(scan, bins_query(scan, sql_number(source, 1 / bin_width)), model)
  data$dropped <- sum(bins$row_count[bins$is_incomplete])
  if (data$dropped > 0) {
    require_omission(model$na_action, counted(data$dropped, "row"), source$call)
  }
  bins <- bins[!bins$is_incomplete & bins$low != marks[["no_weight"]], ]
  check_marks(bins, scan, data$x_name)
  check_total_weight(sum(bins$sum0), source$call)

  grouping <- find_groups(group_keys(bins, scan, model))
  data$groups <- grouping$groups
  data$outcomes <- tally_outcomes(as_outcomes(bins$y, model$event), bins$row_count)
  data$summaries <- bins_to_summaries(bins, grouping$index, rep(bin_width, nrow(data$groups)))
  data$refine <- function(data, grids) refine_summaries(data, grids, scan, model)
  data
}

fetch_bins <- function(scan, query, model) {
  call <- scan$source$call
  bins <- run_query(scan$source, query)
  if (nrow(bins) >= most_result_rows) {
    abort(
      paste0("The summary has over ", counted(most_result_rows, "bin"), "."),
      "Check that the outcome has two values, or fit fewer groups at a time.",
      call = call
    )
  }
  names(bins) <- tolower(names(bins))
  outcomes <- as_outcomes(bins$y, model$event, label_of(model$outcome), call)
  bins$event <- as.double(is_event(outcomes))
  bins$sum0 <- bins$sum0 %||% bins$row_count
  bins$is_incomplete <- Reduce(`|`, lapply(bins[c(scan$keys, "y", "low")], is.na))
  bins
}

group_keys <- function(bins, scan, model) {
  keys <- rlang::set_names(bins[scan$keys], model$by)
  is_rounded <- vapply(keys, \(key) is_plain_double(key) && any(abs(key) >= 2^53), TRUE)
  if (any(is_rounded)) {
    abort(
      sprintf("%s holds numbers too large to tell apart in R.", listed(code(model$by[is_rounded]))),
      "Convert it to text in the table, with `mutate()` and `as.character()`.",
      call = scan$source$call
    )
  }
  keys
}

check_marks <- function(bins, scan, x_name) {
  call <- scan$source$call
  offenders <- function(mark, column) {
    ends <- run_query(scan$source, sql_select(
      c(low = sprintf("MIN(%s)", column), high = sprintf("MAX(%s)", column)),
      scan$rows, "WHERE z =", marks[[mark]]
    ))
    ends <- unlist(ends, use.names = FALSE)
    rows <- counted(sum(bins$row_count[bins$low == marks[[mark]]]), "row")
    shown <- format_values(ends)
    list(ends = ends, where = sprintf("%s, from %s to %s", rows, shown[1], shown[2]))
  }
  if (marks[["bad_weight"]] %in% bins$low) {
    abort_weights(offenders("bad_weight", "w")$where, call)
  }
  if (marks[["outside"]] %in% bins$low) {
    outside <- offenders("outside", "p")
    abort_outside(x_name, outside$where, outside$ends, call)
  }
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
  bins <- bins[!bins$is_incomplete, ]
  index <- match_groups(group_keys(bins, scan, model), groups)
  finer <- bins_to_summaries(bins, index, grids$width)
  data$summaries[grids$group] <- lapply(seq_along(finer), function(i) {
    coarse <- data$summaries[[grids$group[i]]]
    ask(engine_refine, coarse, row_of(grids, i), finer[[i]], call = source$call)
  })
  data
}

# Folds in a database. Each fold's fine bins become weighted points, which the engine validates as
# it would rows.

most_lazy_folds <- 1000

# The data set of a source, with its `points`, and the `plan` of their folds. `folds` is a quosure.
# Pooled groups share their blocks of time.
lazy_folds <- function(source, folds, is_pooled) {
  expression <- without_pronoun(rlang::quo_get_expr(folds), rlang::quo_get_env(folds))
  remote <- remote_of(source, variables_of(expression))
  scan <- new_scan(remote, source)
  scan$block_keys <- if (!is_pooled) names(scan$keys)
  scan <- if (uses_columns(remote, expression)) {
    with_given_folds(scan, expression, rlang::quo_get_env(folds), source)
  } else {
    with_counted_folds(scan, evaluate(folds, list(), NULL, source$call), source)
  }
  part <- fine_bins(scan, source)[[1]]
  bins <- part$bins
  if (anyNA(bins$fold)) {
    rows <- counted(sum(bins$row_count[is.na(bins$fold)]), "row")
    abort(sprintf("`folds` is missing in %s.", rows), call = source$call)
  }
  nodes <- bin_nodes(bins)
  data <- fine_set(part, source)
  data$points <- new_data_set(
    nodes$z, is_log_odds = TRUE, y = bins$event[nodes$bin], event = 1, weights = nodes$weight,
    index = row_index(bins$group[nodes$bin], seq_len(nrow(part$groups))), is_checked = TRUE,
    epsilon = source$epsilon
  )
  plan <- if (is.null(scan$blocks)) {
    list(folds = as.integer(vctrs::vec_group_id(bins$fold))[nodes$bin])
  } else {
    times <- time_blocks(bins$fold, if (is_pooled) 0 * bins$group else bins$group, scan$blocks)
    list(count = scan$blocks, times = times[nodes$bin], are_counts = TRUE)
  }
  list(
    data = structure(data, class = c("brcal_points_set", class(data))),
    plan = c(plan, rows_are_units = FALSE)
  )
}

with_given_folds <- function(scan, expression, env, source) {
  if (length(source$time) > 0) {
    abort_given_blocks(source$call)
  }
  key <- sql_key(scan$remote, expression, env)
  scan$fold <- key$sql
  scan$likes$fold <- key$like
  scan
}

# Blocks of time, or else folds that the database draws.
with_counted_folds <- function(scan, count, source) {
  remote <- scan$remote
  count <- check_numbers(
    count, sprintf("a column of the table, or a whole number from 2 to %d", most_lazy_folds),
    function(count) count %in% 2:most_lazy_folds, arg = "folds", call = source$call
  )
  scan$likes$fold <- double()
  if (length(source$time) > 0) {
    time_column(source, as_times(remote, remote$columns[source$time]))
    require_probes(remote, "windows")
    time <- sql_column(remote, source$time)
    is_double <- is_plain_double(remote$columns[[source$time]])
    scan$fold <- if (is_double) sql_without_nan(remote, time) else time
    scan$blocks <- count
    return(scan)
  }
  if (scan$is_weighted || scan$outcome$type == "counts") {
    abort("A database cannot share the repeats of a row among random folds.",
          "Give a column of the table as `folds`, or give `time`.", call = source$call)
  }
  require_probes(remote, "random")
  scan$fold <- sql_double(remote, sprintf("FLOOR(%.0f * %s)", count, remote$dialect$random))
  scan
}

# Undoes with_time_blocks(). A group with no more times than blocks has a block for each.
time_blocks <- function(packed, group, count) {
  rank <- packed %% (count + 2)
  has_few <- stats::ave(rank, group, FUN = max) <= count
  as.double(ifelse(has_few, rank, packed %/% (count + 2)))
}

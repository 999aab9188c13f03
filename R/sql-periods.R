# The sums that monitor_calibration() needs for each period, from one scan of a lazy table. The
# source's last group is the time. Returns them with a `data` set that describes the rows.
lazy_periods <- function(source, remote, change, pivots) {
  alternatives <- ask(engine_alternatives, change, call = source$call)
  query_of <- function(scan) periods_query(scan, alternatives, sql_pivot(scan, source, pivots))
  first <- scan_table(new_scan(remote, source), query_of, source)[[1]]
  first$groups[source$time] <- as_times(remote, first$groups[source$time])
  bins <- first$bins
  is_certain <- abs(bins$low) == marks[["one"]]
  # An event's log likelihood ratio is that of a non-event, plus the change in the log odds.
  changes <- outer(bins$sum0 * !is_certain, alternatives$tau) +
    outer(bins$lever, alternatives$gamma - 1)
  log_ratios <- as.matrix(bins[paste0("gain", seq_along(alternatives$tau))]) + bins$event * changes
  total <- function(values) as.vector(rowsum(values, bins$group))
  wanted <- pivots_of(pivots, first$groups[setdiff(source$by, source$time)])
  if (any(abs(total(bins$centres) / total(bins$sum0) - wanted) > 1e-6)) {
    abort("The database does not match the groups of `by` as R does, so they get no pivots.",
          "Convert them to text with `mutate()`, or give `pivot`.", call = source$call)
  }
  list(
    data = new_data_set(groups = first$groups, about = first$about),
    sums = list(
      n = total(bins$sum0), events = total(bins$event * bins$sum0), expected = total(bins$expected),
      misses = total(bins$sum0 * (is_certain & bins$event != (bins$low > 0))),
      information = total(bins$information), moment = total(bins$moment)
    ),
    log_ratios = as.double(t(rowsum(log_ratios, bins$group)))
  )
}

# Each row's pivot.
sql_pivot <- function(scan, source, pivots) {
  number <- function(value) sql_number(scan$remote, value)
  if (length(source$by) == 1) {
    return(number(pivots_of(pivots, no_groups())))
  }
  own <- which(pivots$log_odds != pivots$otherwise)
  if (length(own) == 0) {
    return(number(pivots$otherwise))
  }
  in_group <- sql_in_group(scan$remote, vctrs::vec_slice(pivots$groups, own), names(scan$keys))
  sql_case(in_group, number(pivots$log_odds[own]), number(pivots$otherwise))
}

# All the rows that can move share one bin, and each mark has its own. The `alternatives` turn about
# log odds of 0, and are moved to the `pivot` here.
periods_query <- function(scan, alternatives, pivot) {
  number <- function(value) sql_number(scan$remote, value)
  if_movable <- function(sql, otherwise = number(0)) {
    sql_case(paste("ABS(z) <", number(mark_unit / 2)), sql, otherwise)
  }
  moved <- sprintf(
    "(%s + centre + %s * (z - centre))", number(alternatives$tau), number(alternatives$gamma)
  )
  gains <- paste(sql_softplus("z", number), "-", sql_softplus(moved, number))
  columns <- c(
    bin = if_movable(number(0), "z"), p = sql_probability(scan),
    other = sql_logistic("(-z)", number), centre = pivot
  )
  terms <- c(
    list(
      sum0 = NULL, expected = "p", centres = "centre", lever = if_movable("z - centre"),
      information = "p * other", moment = if_movable("p * other * z")
    ),
    as.list(numbered(vapply(gains, if_movable, ""), "gain"))
  )
  grouped_query(scan, columns, function(w, share) sums_of_terms(terms, w, share))
}

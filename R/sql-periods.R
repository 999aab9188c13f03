# The sums that monitor_calibration() needs for each period, from one scan of a lazy table. The
# source's last group is the time. Returns them with a `data` set that describes the rows.
lazy_periods <- function(source, remote, change) {
  alternatives <- ask(engine_alternatives, change, call = source$call)
  query_of <- function(scan) periods_query(scan, alternatives)
  first <- scan_table(new_scan(remote, source), query_of, source)[[1]]
  first$groups[source$time] <- as_times(remote, first$groups[source$time])
  bins <- first$bins
  is_certain <- abs(bins$low) == marks[["one"]]
  # An event's log likelihood ratio is that of a non-event, plus the change in the log odds.
  changes <- outer(bins$sum0 * !is_certain, alternatives$tau) +
    outer(bins$lever, alternatives$gamma - 1)
  log_ratios <- as.matrix(bins[paste0("gain", seq_along(alternatives$tau))]) + bins$event * changes
  total <- function(values) as.vector(rowsum(values, bins$group))
  list(
    data = new_data_set(groups = first$groups, about = first$about),
    sums = list(
      n = total(bins$sum0), events = total(bins$event * bins$sum0), expected = total(bins$expected),
      misses = total(bins$sum0 * (is_certain & bins$event != (bins$low > 0)))
    ),
    log_ratios = as.double(t(rowsum(log_ratios, bins$group)))
  )
}

# All the rows that can move share one bin, and each mark has its own.
periods_query <- function(scan, alternatives) {
  number <- function(value) sql_number(scan$remote, value)
  if_movable <- function(sql, otherwise = number(0)) {
    sql_case(paste("ABS(z) <", number(mark_unit / 2)), sql, otherwise)
  }
  moved <- sprintf("(%s + %s * z)", number(alternatives$tau), number(alternatives$gamma))
  gains <- paste(sql_softplus("z", number), "-", sql_softplus(moved, number))
  gains <- numbered(vapply(gains, if_movable, ""), "gain")
  columns <- c(
    bin = if_movable(number(0), "z"), p = sql_probability(scan), m = if_movable("z"), gains
  )
  terms <- c(
    list(sum0 = NULL, expected = "p", lever = "m"), as.list(rlang::set_names(names(gains)))
  )
  grouped_query(scan, columns, function(w, share) sums_of_terms(terms, w, share))
}

# The one column that `time` names, once it is known to have an order.
time_column <- function(source, columns = source$data) {
  if (length(source$time) != 1) {
    abort("`time` must name one column.", call = source$call)
  }
  check_times(columns[[source$time]], source$time, source$call)
}

check_times <- function(times, name, call) {
  if (is.character(times) || (is.factor(times) && !is.ordered(times))) {
    abort(
      sprintf("`%s` is %s, which has no order in time.", name,
              if (is.factor(times)) "an unordered factor" else "text"),
      "Convert it with `as.Date()`, `as.POSIXct()` or `factor(..., levels, ordered = TRUE)`.",
      call = call
    )
  }
  is_time <- is.numeric(times) || inherits(times, c("Date", "POSIXt", "difftime", "ordered"))
  if (!is_time || !is.null(dim(times))) {
    abort_argument(name, "a date, a date-time, a number or an ordered factor", times, call)
  }
  if (inherits(times, "POSIXlt")) as.POSIXct(times) else times
}

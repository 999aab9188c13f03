# The one column that `time` names, once it is known to have an order.
time_column <- function(source, columns = source$data) {
  if (length(source$time) != 1) {
    abort("`time` must name one column.", call = source$call)
  }
  times <- check_times(columns[[source$time]], source$time, source$call)
  if (inherits(times, c("Date", "POSIXct")) && !all(is.na(times))) {
    warn_of_early_years(min(times, na.rm = TRUE), source$time)
  }
  times
}

format_advice <- paste(
  "Unless the text is like 2024-01-31, `as.Date()` and `as.POSIXct()` need its `format =`,",
  "such as \"%m/%d/%Y\" for 01/31/2024 or \"%d/%m/%y\" for 31/01/24."
)

warn_of_early_years <- function(first, name) {
  year <- as.POSIXlt(first)$year + 1900
  if (isTRUE(year < 100)) {
    warn(sprintf("`%s` starts in the year %d, so it may have been misread.", name, year),
         format_advice, "dates")
  }
}

check_times <- function(times, name, call) {
  if (is.character(times) || (is.factor(times) && !is.ordered(times))) {
    abort(
      sprintf("`%s` is %s, which has no order in time.", name,
              if (is.factor(times)) "an unordered factor" else "text"),
      c("Make it a date or a date-time in the data, or `factor(..., levels, ordered = TRUE)`.",
        format_advice),
      call = call
    )
  }
  is_time <- is.numeric(times) || inherits(times, c("Date", "POSIXt", "difftime", "ordered"))
  if (!is_time || !is.null(dim(times))) {
    abort_argument(name, "a date, a date-time, a number or an ordered factor", times, call)
  }
  if (inherits(times, "POSIXlt")) as.POSIXct(times) else times
}

abort_given_blocks <- function(call) {
  abort("With `time`, `folds` must be the number of blocks.", call = call)
}

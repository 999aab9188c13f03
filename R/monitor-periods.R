# For each period: its group's `keys`, its `time`, its `sums` and its `log_ratios`.
sum_periods <- function(source, change) {
  call <- source$call
  if (length(source$cluster) > 0 || identical(source$weighting, "sampling")) {
    abort_dependent_rows(call)
  }
  if (any(source$time %in% source$by)) {
    abort("`time` cannot also be a group.", call = call)
  }
  # Of a fit, only what it puts out is watched.
  source$predictions <- utils::tail(source$predictions, 1)
  source$values <- utils::tail(source$values, 1)
  keys <- source$by
  source$by <- c(keys, source$time)
  periods <- read_periods(source, change)
  if (has_design(periods$data) || periods$data$about$weights$are_doubtful) {
    abort_dependent_rows(call)
  }
  data <- checked(list(periods$data), needs_event = FALSE, call)[[1]]
  if (any(periods$sums$misses > 0)) {
    lines <- explain_misses(data, sum(periods$sums$misses))
    warn(lines[1], lines[-1], "certain")
  }
  time <- check_times(data$groups[[source$time]], source$time, call)
  # Levels without rows still say what comes before what.
  time <- if (is.factor(time)) factor(time, portable(periods$levels), ordered = TRUE) else time
  c(periods, list(keys = data$groups[keys], time = time))
}

# The engine's sums, the `data` set whose last group is the time, and any `levels` that it has.
read_periods <- function(source, change) {
  UseMethod("read_periods")
}

#' @export
read_periods.brcal_rows_source <- function(source, change) {
  levels <- levels(time_column(source))
  data <- data_sets(source)[[1]]
  sums <- ask(engine_periods, data, change, double(nrow(data$groups)), call = source$call)
  c(list(data = data, levels = levels), sums)
}

#' @export
read_periods.brcal_lazy_source <- function(source, change) {
  remote <- sql_source(source$data, source$call)
  levels <- levels(time_column(source, as_times(remote, remote$columns[source$time])))
  c(list(levels = levels), lazy_periods(source, remote, change))
}

abort_dependent_rows <- function(call) {
  abort(
    "Monitoring needs independent rows, so it takes neither sampling weights nor clusters.",
    c("Weights must be whole counts, or be declared with `weighting = \"counts\"`.",
      "Of several predictions of one event, keep one."),
    call = call
  )
}

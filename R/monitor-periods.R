# For each period: its group's `keys`, its `time`, its `sums`, its `log_ratios`, and the log odds
# of the `pivots` that those turn about. A group that `watch` knows keeps its pivot. Any other gets
# the probability `pivot`, or else its own.
sum_periods <- function(source, change, watch, pivot) {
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
  read <- period_reader(source, change)
  about <- function(pivots) checked_periods(read(pivots), source, keys, pivots)
  periods <- about(new_pivots(watch$groups, watch$pivots, stats::qlogis(pivot %||% 0.5)))
  is_new <- is.na(groups_in(watch$groups, periods$keys))
  if (!is.null(pivot)) {
    check_same_pivot(pivot, periods$pivots, call)
    return(periods)
  }
  own <- own_pivots(periods, is_new)
  # Only predictions that lie far from 0.5 take a second pass, and only in a group's first call.
  if (identical(pivots_of(own, periods$keys), periods$pivots)) {
    return(periods)
  }
  suppressWarnings(about(own), classes = "brcal_warning")
}

checked_periods <- function(periods, source, keys, pivots) {
  call <- source$call
  if (has_design(periods$data) || periods$data$about$weights$are_doubtful) {
    abort_dependent_rows(call)
  }
  data <- checked(list(periods$data), needs_event = FALSE, call)[[1]]
  if (any(periods$sums$misses > 0)) {
    warn(explain_misses(data, sum(periods$sums$misses)), kind = "certain")
  }
  time <- check_times(data$groups[[source$time]], source$time, call)
  # Levels without rows still say what comes before what.
  time <- if (is.factor(time)) factor(time, portable(periods$levels), ordered = TRUE) else time
  keys <- data$groups[keys]
  c(periods, list(keys = keys, time = time, pivots = pivots_of(pivots, keys)))
}

# A function of new_pivots(). It gives the engine's sums, the `data` set whose last group is the
# time, and any `levels` that it has.
period_reader <- function(source, change) {
  UseMethod("period_reader")
}

#' @export
period_reader.brcal_rows_source <- function(source, change) {
  levels <- levels(time_column(source))
  data <- data_sets(source)[[1]]
  keys <- data$groups[setdiff(source$by, source$time)]
  function(pivots) {
    sums <- ask(engine_periods, data, change, pivots_of(pivots, keys), call = source$call)
    c(list(data = data, levels = levels), sums)
  }
}

#' @export
period_reader.brcal_lazy_source <- function(source, change) {
  remote <- remote_of(source)
  levels <- levels(time_column(source, as_times(remote, remote$columns[source$time])))
  function(pivots) c(list(levels = levels), lazy_periods(source, remote, change, pivots))
}

# The pivots after these periods. A new group's is the mean of its log odds under the weights
# p(1 - p), about which a change of slope moves no events. It reads no outcome, so the promise on
# false alarms stands. Where the mean prediction is moderate, 0.5 serves as well.
own_pivots <- function(periods, is_new) {
  found <- find_groups(periods$keys)
  total <- function(name) as.vector(rowsum(periods$sums[[name]], found$index))
  is_moderate <- abs(total("expected") / total("n") - 0.5) <= 0.2 + rounding_of(0.3)
  own <- ifelse(is_moderate | total("information") == 0, 0, total("moment") / total("information"))
  new_pivots(found$groups, replace(own, found$index[!is_new], periods$pivots[!is_new]))
}

check_same_pivot <- function(pivot, log_odds, call) {
  others <- log_odds[abs(log_odds - stats::qlogis(pivot)) > 1e-9]
  if (length(others) > 0) {
    abort(
      sprintf("`pivot` is %s, but was %s in `previous`.", describe(pivot),
              describe(stats::plogis(others[1]))),
      "A group keeps its pivot. Leave `pivot` out, or start a new watch.",
      call = call
    )
  }
}

abort_dependent_rows <- function(call) {
  abort(
    "Monitoring needs independent rows, so it takes neither sampling weights nor clusters.",
    c("Weights must be whole counts, or be declared with `weighting = \"counts\"`.",
      "Of several predictions of one event, keep one."),
    call = call
  )
}

# A result of monitor_calibration() carries the state of its watch, which users save. It holds the
# `settings`, the `groups`, for each group its `last` time, its log odds among the
# `pivots` and a column of `log_statistics`, and the number of `alarms` so far.

watch_of <- function(result, settings = NULL, call = caller_env()) {
  watch <- attr(result, "watch", exact = TRUE)
  if (!is.data.frame(result) || !is.list(watch)) {
    abort(
      sprintf("`previous` must be a result of `monitor_calibration()`, not %s.", describe(result)),
      "Keep it with `saveRDS()`. A CSV file does not hold the state of the watch.",
      call = call
    )
  }
  watch <- readable(watch, call)
  if (!is.null(settings)) {
    check_same_settings(settings, watch$settings, "A watch", "carried on", NULL, call)
  }
  keys <- rlang::set_names(keys_before(result, "time"), watch$settings$by)
  last <- watch$last[groups_in(watch$groups, keys)]
  if (!all(compare_times(result$time, last, call) <= 0) %in% TRUE) {
    abort("`previous` has periods that were added after it was made.",
          "Pass the latest result, or join results with `rbind()`.", call = call)
  }
  watch
}

# Below 0 where `times` come before `others`.
compare_times <- function(times, others, call) {
  if (is.factor(times) && is.factor(others)) {
    # Either may have levels that came after the other was made.
    levels <- union(levels(others), levels(times))
    if (is.unsorted(match(levels(times), levels))) {
      abort("The levels of `time` are in another order than in `previous`.", call = call)
    }
    return(match(times, levels) - match(others, levels))
  }
  times <- plain_times(times)
  others <- plain_times(others)
  kind <- function(times) if (is.numeric(times)) "numeric" else class(times)[1]
  if (kind(times) != kind(others)) {
    abort(
      sprintf("`time` is %s, but was %s in `previous`.", kind(times), kind(others)), call = call
    )
  }
  if (inherits(times, "POSIXct")) {
    # An instant is the same in every zone.
    attr(others, "tzone") <- attr(times, "tzone")
  }
  (times > others) - (times < others)
}

# Base R's own class for a package's kind of date, date-time or duration, such as IDate or hms.
plain_times <- function(times) {
  if (inherits(times, "Date")) {
    .Date(as.double(unclass(times)))
  } else if (inherits(times, "POSIXct")) {
    .POSIXct(as.double(unclass(times)), attr(times, "tzone"))
  } else if (inherits(times, "difftime")) {
    .difftime(as.double(unclass(times)), units(times))
  } else {
    times
  }
}

with_plain_times <- function(table) {
  if (!is.null(table)) vctrs::new_data_frame(lapply(table, plain_times), n = nrow(table))
}

# Each call keeps only the levels that it saw, and ordered factors with other levels do not join.
plain_keys <- function(keys) {
  keys <- with_plain_times(keys)
  for (name in names(Filter(is.ordered, keys))) class(keys[[name]]) <- "factor"
  keys
}

# The `signals` of some new periods, and the `state` after them.
carry_on <- function(watch, periods, settings, call = caller_env()) {
  keys <- plain_keys(periods$keys)
  known <- plain_keys(watch$groups)
  old <- groups_in(known, keys)
  if (!is.null(watch)) {
    check_no_overlap(periods$time, watch$last[old], call)
  }
  added <- find_groups(vctrs::vec_slice(keys, is.na(old)))
  count <- NROW(watch$groups)
  group <- replace(old, is.na(old), count + added$index)
  fresh <- matrix(-Inf, 4 * length(settings$change), max(group, count) - count)
  statistics <- cbind(watch$log_statistics, fresh)
  answer <- ask(engine_watch, periods$log_ratios, group, c(statistics), settings$run_length)

  times <- join_times(watch$last, periods$time)
  owners <- c(seq_len(count), group)
  latest <- length(owners) + 1 - match(seq_len(max(owners)), rev(owners))
  state <- list(
    version = format_version,
    settings = settings,
    groups = with_cause(
      vctrs::vec_rbind(known, vctrs::vec_slice(added$groups, seq_len(ncol(fresh)))),
      "The groups have other types than in `previous`.", call = call
    ),
    last = times[latest],
    pivots = c(watch$pivots, periods$pivots)[latest],
    log_statistics = matrix(answer$states, nrow(statistics)),
    alarms = sum(watch$alarms, !is.na(answer$signals$direction))
  )
  list(signals = answer$signals, state = structure(state, class = "brcal_watch"))
}

join_times <- function(old, new) {
  if (!is.factor(new)) {
    return(vctrs::vec_c(plain_times(old), plain_times(new)))
  }
  factor(c(as.character(old), as.character(new)), union(levels(old), levels(new)), ordered = TRUE)
}

check_no_overlap <- function(times, last, call) {
  overlaps <- which(compare_times(times, last, call) <= 0)
  if (length(overlaps) > 0) {
    first <- overlaps[1]
    abort(
      sprintf("`data` has %s that `previous` already covers. The first is %s, and it ends at %s.",
              counted(length(overlaps), "period"), key_text(times[first]), key_text(last[first])),
      "Pass only later periods, each one complete.",
      call = call
    )
  }
}

#' @rdname monitor_calibration
#' @param deparse.level Ignored.
#' @export
rbind.brcal_monitor <- function(..., deparse.level = 1) {
  parts <- Filter(Negate(is.null), unname(list(...)))
  watches <- lapply(parts, attr, "watch", exact = TRUE)
  plain <- lapply(parts, function(part) `attr<-`(as.data.frame(part), "watch", NULL))
  if (length(unique(lapply(plain, lapply, class))) > 1) {
    plain <- lapply(plain, with_plain_times)
  }
  joined <- do.call(rbind, plain)
  latest <- watches[[length(watches)]]
  is_chain <- all(vapply(watches, function(watch) identical(watch$settings, latest$settings), TRUE))
  if (is.null(latest) || !is_chain) {
    return(joined)
  }
  group <- find_groups(keys_before(joined, "time"))$index
  joined <- vctrs::vec_slice(joined, order(group, joined$time))
  structure(joined, watch = latest, class = c("brcal_monitor", "data.frame"))
}

# Outcomes as a column `y` that the engine can read, and the `event` to look for in it. `labels`
# turns a factor's codes back into text.
as_outcomes <- function(y, event, arg = "y", call = caller_env()) {
  y <- as_column(y, arg, call)
  event <- event_value(check_event(event, call), y)
  if (is.factor(y) && anyNA(levels(y))) {
    y <- as.character(y)
  }
  if (!is.numeric(y) && !is.logical(y) && !is.character(y) && !is.factor(y)) {
    abort_argument(arg, "numeric, logical, text or a factor", y, call)
  }
  list(y = y, event = event, labels = if (is.factor(y)) levels(y))
}

# A formula also takes cbind(events, non_events), as shares of so many `trials`.
as_model_outcomes <- function(y, event, arg, call) {
  if (!is.matrix(y) || ncol(y) != 2 || !is.numeric(y) || inherits(y, "Surv")) {
    return(as_outcomes(y, event, arg, call))
  }
  if (!event %in% 0:1) {
    abort(sprintf("`event` has no meaning for `%s`, whose first column is the events.", arg),
          call = call)
  }
  counts <- list(as.double(y[, 1]), as.double(y[, 2]))
  is_bad <- do.call(pmin, counts) < 0 | do.call(pmax, counts) == Inf
  if (any(is_bad, na.rm = TRUE)) {
    abort_counts(arg, rows_where(is_bad, ifelse(counts[[1]] < 0, counts[[1]], counts[[2]])), call)
  }
  trials <- counts[[1]] + counts[[2]]
  list(y = counts[[1]] / (trials + (trials == 0)), event = event, labels = NULL, trials = trials)
}

abort_counts <- function(arg, where, call) {
  abort(sprintf("`%s` is negative or infinite in %s.", arg, where),
        "Its columns count the events and the non-events.", call = call)
}

check_event <- function(event, call) {
  if (!is.atomic(event) || length(event) != 1 || is.na(event) || is.complex(event)) {
    abort_argument("event", "one value of the outcome", event, call)
  }
  if (is.numeric(event)) as.double(event) else portable(as.vector(event))
}

# A labelled column's event may be given by its label.
event_value <- function(event, y) {
  labels <- attr(y, "labels", exact = TRUE)
  place <- if (is.character(event)) match(event, portable(names(labels))) else NA
  if (is.na(place)) event else labels[[place]]
}

equals_event <- function(values, event) {
  if (is.character(values)) {
    # R writes 100000 in two ways.
    return(values %in% c(as.character(event), key_text(event)))
  }
  if (is.logical(values) && is.character(event)) {
    event <- utils::type.convert(event, as.is = TRUE)
  }
  values %in% suppressWarnings(as.double(event))
}

# Once a census has found the distinct outcomes: `y` and `event` for a data set, and their `tally`.
settle_outcomes <- function(outcomes, census, takes_shares = FALSE) {
  y <- outcomes$y
  stored <- as.vector(.subset(y, census$first_rows))
  values <- portable(if (is.null(outcomes$labels)) stored else outcomes$labels[stored])
  # A factor's level is a known outcome even where no row has it.
  declared <- if (length(values) > 0) portable(outcomes$labels)
  tally <- tally_outcomes(values, census$outcome_rows, outcomes$event, takes_shares, declared)
  if (takes_shares && are_shares(values, outcomes$event)) {
    return(list(y = if (outcomes$event == 1) y else 1 - y, event = NULL, tally = tally))
  }
  events <- stored[equals_event(values, outcomes$event)]
  if (length(events) > 1) {
    # The same text in two encodings.
    y <- replace(as.vector(unclass(y)) %in% events, is.na(y), NA)
    events <- TRUE
  }
  list(y = y, event = events[1], tally = tally)
}

# Numbers from 0 to 1, not all whole, are each the share of their row that is events.
are_shares <- function(values, event) {
  is.double(values) && event %in% 0:1 && all(values >= 0 & values <= 1) && !all(values %in% 0:1)
}

# How many rows have each value. Shares count as one value, 0.5, which is an event.
tally_outcomes <- function(values, rows, event, takes_shares = FALSE, declared = NULL) {
  is_event <- equals_event(values, event)
  if (takes_shares && are_shares(values, event)) {
    is_event <- is_event | !values %in% 0:1
    values[!values %in% 0:1] <- 0.5
  }
  absent <- if (!any(is_event)) declared[equals_event(as.character(declared), event)]
  add_tallies(vctrs::new_data_frame(list(
    value = c(values, absent), is_event = c(is_event, !logical(length(absent))),
    rows = c(rows, double(length(absent)))
  )))
}

# Joins the rows of a tally that have the same value.
add_tallies <- function(tally) {
  if (anyDuplicated(tally$value) > 0) {
    place <- match(tally$value, tally$value)
    tally$rows <- stats::ave(tally$rows, place, FUN = sum)
    tally <- vctrs::vec_slice(tally, unique(place))
  }
  vctrs::vec_slice(tally, order(tally$value, method = "radix"))
}

# Whether each of the two classes is the event, by name and in the outcome's own order.
binary_classes <- function(event, tally = NULL, levels = NULL) {
  values <- key_text(tally$value)
  if (length(values) == 2 && sum(tally$is_event) == 1 && !0.5 %in% tally$value) {
    return(rlang::set_names(tally$is_event, values)[union(intersect(levels, values), values)])
  }
  if (length(levels) == 2 && sum(equals_event(levels, event)) == 1) {
    return(rlang::set_names(equals_event(levels, event), levels))
  }
  if (event %in% 0:1) {
    return(rlang::set_names(0:1 == event, 0:1))
  }
  rlang::set_names(c(FALSE, TRUE), paste0(c("not_", ""), key_text(event)))
}

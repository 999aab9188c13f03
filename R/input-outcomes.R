# Outcomes as the engine reads them: numbers `y`, of which those equal to `event` are events.
# `labels` turns the numbers back into the user's values, where those are text.
as_outcomes <- function(y, event, arg = "y", call = caller_env()) {
  y <- as_column(y, arg, call)
  event <- event_value(check_event(event, call), y)
  if (is.factor(y) && !anyNA(levels(y))) {
    return(c(coded_outcomes(y, levels(y), event), is_factor = TRUE))
  }
  if (is.character(y) || is.factor(y)) {
    labels <- as.character(unique(y))
    labels <- labels[!is.na(labels)]
    return(coded_outcomes(match(as.character(y), labels), labels, event))
  }
  if (!is.numeric(y) && !is.logical(y)) {
    abort_argument(arg, "numeric, logical, text or a factor", y, call)
  }
  list(y = y, event = event_number(event, y), labels = NULL)
}

is_event <- function(outcomes) {
  as.vector(unclass(outcomes$y)) == outcomes$event
}

check_event <- function(event, call) {
  if (!is.atomic(event) || length(event) != 1 || is.na(event) || is.complex(event)) {
    abort_argument("event", "one value of the outcome", event, call)
  }
  if (is.numeric(event)) as.double(event) else as.vector(event)
}

# A labelled column's event may be given by its label.
event_value <- function(event, y) {
  labels <- attr(y, "labels", exact = TRUE)
  if (is.character(event) && event %in% names(labels)) labels[[event]] else event
}

coded_outcomes <- function(codes, labels, event) {
  position <- match(as.character(event), labels, 0)
  if (position == 0 && is.numeric(event)) {
    # R writes 100000 in two ways.
    position <- match(key_text(event), labels, 0)
  }
  list(y = codes, event = as.double(position), labels = labels)
}

# The number that events equal. If no outcome can equal `event`, it is one that none has.
event_number <- function(event, y) {
  number <- suppressWarnings(as.double(if (is.logical(y)) type_convert(event) else event))
  unused <- -.Machine$integer.max
  is_possible <- is.double(y) || isTRUE(number == round(number) && abs(number) < -unused)
  if (is_possible) number else as.double(unused)
}

type_convert <- function(event) {
  if (is.character(event)) utils::type.convert(event, as.is = TRUE) else event
}

# What a pass over `outcomes` has to remember in order to check them later.
tally_outcomes <- function(outcomes, counts = NULL) {
  y <- as.vector(unclass(outcomes$y))
  codes <- sort(unique(y))
  index <- match(y, codes)
  vctrs::vec_sort(vctrs::data_frame(
    value = if (is.null(outcomes$labels)) codes else outcomes$labels[codes],
    is_event = codes %in% outcomes$event,
    rows = if (is.null(counts)) as.double(tabulate(index)) else c(rowsum(counts, index))
  ))
}

check_outcome_tally <- function(tally, event, arg, call, needs_event = TRUE) {
  values <- function(which = TRUE) listed(tally$value[which], format = format_values)
  if (!any(tally$is_event) && (needs_event || !is_plainly_eventless(tally$value, event))) {
    abort(
      sprintf("`event` is %s, which is not among the values of `%s`.", describe(event), arg),
      c(paste0("The values are ", values(), "."), "Set `event` to the one that was predicted."),
      call = call
    )
  }
  alike <- look_alike(tally$value)
  if (nrow(tally) > 2 || any(alike)) {
    warn(
      sprintf("`%s` has %s: %s.", arg, counted(nrow(tally), "value"), values()),
      c(
        sprintf("Only %s is an event. The other %s count as non-events.",
                values(tally$is_event), counted(sum(tally$rows[!tally$is_event]), "row")),
        if (any(alike)) paste0("These differ only in case or spaces: ", values(alike), "."),
        if ("" %in% tally$value) "If \"\" means that the outcome is missing, make it NA."
      ),
      "levels"
    )
  }
}

# Zeros alone are plainly non-events, where a lone "no" could mean a misspelt event.
is_plainly_eventless <- function(values, event) {
  length(values) == 1 && !is.character(values) && values %in% 0:1 && event %in% 0:1
}

look_alike <- function(values) {
  if (!is.character(values)) {
    return(FALSE)
  }
  readable <- iconv(enc2utf8(values), "UTF-8", "UTF-8", sub = "byte")
  plain <- tolower(gsub("[[:space:]\u00a0]", "", readable))
  plain %in% plain[duplicated(plain)]
}

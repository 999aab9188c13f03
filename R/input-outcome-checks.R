# Whether the values that an outcome takes make sense beside its `event`.

# Without `needs_event`, an event that never happened is only doubtful.
check_outcome_tally <- function(about, call, needs_event = TRUE) {
  tally <- about$outcomes
  if (!any(tally$is_event) && !is_plainly_eventless(tally$value, about$event)) {
    return(report_absent_event(about, needs_event, call))
  }
  alike <- look_alike(tally$value)
  is_binary <- are_shares(tally$value, about$event) && any(tally$is_event[tally$value == 0.5])
  if (!is_binary && (nrow(tally) > 2 || any(alike))) {
    warn_of_levels(about, alike)
  }
}

outcome_values <- function(about, which = TRUE) {
  listed(about$outcomes$value[which], format = format_values)
}

# Zeros alone are plainly non-events, where a lone "no" could mean a misspelt event.
is_plainly_eventless <- function(values, event) {
  binary <- c("0", "1", "FALSE", "TRUE")
  length(values) == 1 && key_text(values) %in% binary && key_text(event) %in% binary &&
    (!is.character(values) || values %in% 0:1)
}

report_absent_event <- function(about, needs_event, call) {
  values <- about$outcomes$value
  event <- about$event
  problem <- sprintf(
    "`event` is %s, which is not among the values of `%s`.", describe(event), about$y_name
  )
  found <- paste0("The values are ", outcome_values(about), ".")
  # The default event, or a near miss, is a mistake and no quiet week.
  is_mistake <- is.character(event) != is.character(values) || event %in% 1 ||
    look_alike(c(event, values))[1] || event %in% c("first", "second")
  if (needs_event || is_mistake) {
    naming <- level_by_place(event, about$levels)
    joining <- if (length(values) > 2 && about$x_name %in% values) {
      "If there is a column for each class, join them with `cbind()`."
    }
    abort(problem, c(found, "Set `event` to the one that was predicted.", naming, joining),
          call = call)
  }
  warn(problem, c(found, "Every row counts as a non-event."), "levels")
}

# yardstick's `event_level` is "first" or "second".
level_by_place <- function(event, levels) {
  level <- as.character(levels)[match(event, c("first", "second"))]
  sprintf("It names a level, not its place: the %s is %s.", event, describe(level))[!is.na(level)]
}

warn_of_levels <- function(about, alike) {
  tally <- about$outcomes
  warn(
    sprintf("`%s` has %s: %s.", about$y_name, counted(nrow(tally), "value"), outcome_values(about)),
    c(
      sprintf("Only %s is an event. The other %s count as non-events.",
              outcome_values(about, tally$is_event),
              counted(sum(tally$rows[!tally$is_event]), "row")),
      if (any(alike)) {
        paste0("These differ only in case or spaces: ", outcome_values(about, alike), ".")
      },
      if ("" %in% tally$value) "If \"\" means that the outcome is missing, make it NA.",
      if (are_shares(tally$value, about$event)) {
        "To count 0.5 as half an event, use `recalibrate()` or `assess_calibration()`."
      }
    ),
    "levels"
  )
}

warn_of_bare_proportions <- function(arg) {
  warn(
    sprintf("`%s` holds proportions, but there are no `weights`, so each counts as one row.", arg),
    c("Give the number of trials as `weights`, or write `cbind(events, non_events)`.",
      "If these are the predictions, they belong on the right of the `~`."),
    "weights"
  )
}

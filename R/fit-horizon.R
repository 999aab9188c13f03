# The line on censoring in a report. `about` has the `event`, any `horizon`, and how many rows were
# `censored` before it.
describe_horizon <- function(about, events = NULL) {
  if (!is.null(about$horizon)) {
    paste0(
      "Horizon ", format_values(about$horizon),
      if (is.character(about$event)) paste(" for", format_values(about$event)), ": ",
      counted(about$censored, "row"), " censored before it",
      if (about$censored > 0 && !is.null(events)) {
        paste(", and an estimated", counted(round(events, 1), "event"))
      }
    )
  }
}

# Rows in R with two class columns, which are read as the one column of their event.

#' @export
data_sets.brcal_pair_source <- function(source, ...) {
  matched <- match_classes(source)
  classes <- matched$classes
  if (!any(equals_event(classes, source$event))) {
    if (!identical(source$event, 1)) {
      abort_argument("event", paste(format_values(classes), collapse = " or "), source$event,
                     source$call)
    }
    source$event <- classes[2]
    # Where the result is about the event alone.
    if (!all(can("classes", source$needs[1]))) inform_of_event(classes)
  }
  is_event <- rlang::set_names(equals_event(classes, source$event), classes)
  predictions <- lapply(matched$values, function(forecasts) {
    # A row with no outcome is dropped unread.
    if (anyNA(matched$y) && length(matched$y) == nrow(forecasts$x)) {
      forecasts$group <- pmin(matched$y, 1L)
    }
    event_prediction(forecasts, is_event, source$call)
  })
  lapply(binary_sets(source, other_columns(source), predictions), function(data) {
    data$about$pair <- is_event
    data
  })
}

inform_of_event <- function(classes) {
  shown <- format_values(classes)
  rlang::inform(
    sprintf("The event is taken to be %s. For the other, set `event = %s`.", shown[2], shown[1]),
    class = "brcal_message_event"
  )
}

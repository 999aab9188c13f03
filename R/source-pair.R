# Rows in R with two class columns, which are read as the one column of their event.

#' @export
data_sets.brcal_pair_source <- function(source, ...) {
  columns <- other_columns(source)
  matched <- match_classes(source, columns)
  classes <- matched$classes
  is_guessed <- !"event" %in% source$given && is.null(source$fit) &&
    !all(classes %in% c(0:1, "FALSE", "TRUE"))
  if (!any(equals_event(classes, source$event))) {
    if (!identical(source$event, 1)) {
      abort_argument("event", paste(format_values(classes), collapse = " or "), source$event,
                     source$call)
    }
    source$event <- classes[2]
    is_guessed <- TRUE
  }
  is_event <- rlang::set_names(equals_event(classes, source$event), classes)
  if (is_guessed && !any(source$needs %in% need_no_event)) {
    inform_of_event(classes[order(is_event)])
  }
  source$y <- structure(matched$y, levels = classes, class = "factor")
  check_lengths(columns$all, source$call)
  # A row that is dropped is not read.
  read <- if (anyNA(matched$y) || !is.null(matched$is_dropped)) {
    replace(pmin(matched$y, 1L), matched$is_dropped, NA)
  }
  predictions <- lapply(matched$values, function(forecasts) {
    forecasts$group <- read
    event_prediction(forecasts, is_event, source$call)
  })
  lapply(binary_sets(source, columns, predictions), function(data) {
    data$about$pair <- is_event
    data
  })
}

# These name the event in their result, or give the same result for either.
need_no_event <- c("`recalibrate()`", "`plot_reliability()`", "`validate_recalibration()`")

# The event is the second of the `classes`.
inform_of_event <- function(classes) {
  shown <- format_values(classes)
  inform(
    sprintf("The event is taken to be %s. For the other, set `event = %s`.", shown[2], shown[1]),
    kind = "event"
  )
}

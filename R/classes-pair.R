# Two columns are a binary prediction. Their fit is a binary one that reads and predicts both.

pair_data <- function(model, forecasters, y) {
  classes <- forecasters[[1]]$classes
  is_event <- if (is.null(model$fit)) equals_event(classes, model$event) else model$fit$classes
  if (!any(is_event)) {
    if (!identical(model$event, 1)) {
      abort_argument("event", paste(format_values(classes), collapse = " or "), model$event,
                     model$call)
    }
    is_event <- c(FALSE, TRUE)
    model$event <- classes[2]
    # Functions that take no more than a pair give a result about the event alone.
    if (model$most_classes == 2) inform_of_event(classes)
  }
  values <- lapply(forecasters, function(forecasts) {
    # A row with no outcome is dropped unread.
    group <- if (anyNA(y) && length(y) == forecasts$rows) ifelse(is.na(y), NA_integer_, 1L)
    event_column(c(forecasts, list(group = group)), is_event, model$call)
  })
  sets <- frame_data(model, values, y, vapply(forecasters, `[[`, TRUE, "are_logits"))
  lapply(sets, c, list(pair = rlang::set_names(is_event, classes)))
}

inform_of_event <- function(classes) {
  shown <- format_values(classes)
  rlang::inform(
    sprintf("The event is taken to be %s. For the other, set `event = %s`.", shown[2], shown[1]),
    class = "brcal_message_event"
  )
}

# The event's probabilities, or its log odds if the forecasts are logits.
event_column <- function(forecasts, is_event, call) {
  if (!forecasts$are_logits) {
    return(class_probabilities(forecasts, call)[[which(is_event)]])
  }
  check_forecasts(engine_forecasts(forecasts, group = forecasts$group), call)
  class_column(forecasts, which(is_event)) - class_column(forecasts, which(!is_event))
}

# A binary fit, marked if `data` came from two columns.
with_pair <- function(fit, data) {
  if (!is.null(data$pair)) {
    fit$classes <- data$pair
    class(fit) <- c("brcal_pair_fit", class(fit))
  }
  fit
}

predict_pair <- function(fit, forecasts, keys, as_logs, call) {
  rows <- c(list(.event = event_column(forecasts, fit$classes, call)), keys)
  fit$prediction <- if (forecasts$are_logits) quote(stats::plogis(.event)) else quote(.event)
  values <- predict_rows(fit, rows, "newdata", baseenv(), as_logs, call)
  both <- if (as_logs) stats::plogis(c(-values, values), log.p = TRUE) else c(1 - values, values)
  `colnames<-`(matrix(both, ncol = 2)[, 1 + fit$classes, drop = FALSE], names(fit$classes))
}

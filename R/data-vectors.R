# The data set of the classic functions, which take `x` and `y`.
vector_data <- function(x, y, event, epsilon, call = caller_env()) {
  if (missing(x) || missing(y)) {
    abort("Both the predictions `x` and the outcomes `y` are needed.", call = call)
  }
  x <- as_predictions(x, call = call)
  outcomes <- as_outcomes(y, event, call = call)
  if (length(x) != length(outcomes$y)) {
    abort(
      sprintf("`x` has %s, but `y` has %s.", counted(length(x), "row"), counted(NROW(y), "row")),
      "Each prediction needs one outcome.",
      call = call
    )
  }
  if (length(x) == 0) {
    abort("`x` and `y` have no rows.", call = call)
  }
  c(outcomes, list(
    x = x, ends = as.double(length(x)), epsilon = check_epsilon(epsilon, call),
    x_name = "x", y_name = "y", event_label = event
  ))
}

# Fits a single group, and reports whatever is amiss with it.
fit_vectors <- function(data, request, call = caller_env()) {
  answer <- ask(engine_fit, data, request, call = call)
  check_vector_outcomes(data, answer$verdict, call)
  warn_of_fit(data, answer$verdict, answer$boldest)
  answer
}

# The engine's pass has already noticed whether the outcomes deserve a closer look.
check_vector_outcomes <- function(data, verdict, call) {
  has_twin_labels <- length(data$labels) > 1 && any(look_alike(data$labels))
  if (verdict$stray_outcomes || verdict$events == 0 || has_twin_labels) {
    if (anyNA(data$y)) {
      abort_missing(as.vector(unclass(data$y)), "y", call)
    }
    check_outcome_tally(tally_outcomes(data), data$event_label, "y", call)
  }
}

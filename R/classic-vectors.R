# The data set of the classic functions, which take `x` and `y`. The fit's own pass checks `x`.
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
  epsilon <- check_epsilon(epsilon, call)
  census <- take_census(outcomes, call = call)
  if (census$totals$incomplete > 0) {
    abort_missing(as.vector(unclass(outcomes$y)), "y", call)
  }
  outcomes <- settle_outcomes(outcomes, census)
  about <- new_about(event = event, outcomes = outcomes$tally)
  new_data_set(x, y = outcomes$y, event = outcomes$event, epsilon = epsilon, about = about)
}

# Puts a question about vectors to the engine. A complaint about `x` comes before any about `y`,
# since it is the one that notices when they are swapped.
ask_of_vectors <- function(engine, data, request, call) {
  answer <- ask(engine, data, request, call = call)
  check_outcome_tally(data$about, call)
  answer
}

# Fits a single group, and reports whatever is amiss with it. The boldest points are always applied
# to the predictions, and the estimate is if `applies_mle`.
fit_vectors <- function(data, request, applies_mle = FALSE, call = caller_env()) {
  answer <- ask_of_vectors(engine_fit, data, request, call)
  slopes <- c(answer$boldest$gamma, if (applies_mle) answer$mle$gamma)
  warn_of_fit(data, answer, slopes = slopes)
  answer
}

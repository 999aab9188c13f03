# The engine's census of some columns: what is missing or out of range, and what occurs.
take_census <- function(outcomes, predictions = list(), weights = NULL, index = NULL,
                        takes_shares = FALSE, call = caller_env()) {
  pools_shares <- takes_shares && is.double(outcomes$y) && outcomes$event %in% 0:1
  columns <- list(y = outcomes$y, predictions = predictions, weights = weights)
  ask(engine_census, c(columns, index, list(pools_shares = pools_shares)), call = call)
}

check_census <- function(totals, sets, weights, call) {
  if (totals$bad_weight) {
    abort_weights(rows_where(weights < 0 | weights == Inf, weights), call)
  }
  if (totals$bad_forecaster > 0) {
    data <- sets[[totals$bad_forecaster]]
    x <- replace(as.vector(unclass(data$x)), !is_used(data), NA)
    abort_outside_of(x, data$about$x_name, data$is_log_odds, call)
  }
  check_weight_sizes(totals$total_weight, totals$most_weight, has_design(sets[[1]]), call)
}

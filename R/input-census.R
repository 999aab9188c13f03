# The engine's census of some columns: what is missing or out of range, and what occurs.
take_census <- function(outcomes, predictions = list(), weights = NULL, index = NULL,
                        takes_shares = FALSE, call = caller_env()) {
  pools_shares <- takes_shares && is.double(outcomes$y) && outcomes$event %in% 0:1
  columns <- list(y = outcomes$y, predictions = predictions, weights = weights)
  ask(engine_census, c(columns, index, list(pools_shares = pools_shares)), call = call)
}

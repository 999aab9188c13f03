weights_advice <- "A weight counts how often its row occurs."

as_weights <- function(weights, call) {
  if (is.null(weights)) {
    return(NULL)
  }
  weights <- as_column(weights, "weights", call)
  if (!is.numeric(weights)) {
    abort_argument("weights", "numeric", weights, call)
  }
  as.double(weights)
}

abort_weights <- function(where, call) {
  abort(paste0("`weights` is negative or infinite in ", where, "."),
        weights_advice, call = call)
}

# Beyond this a double no longer counts rows one by one.
check_total_weight <- function(total, call) {
  if (total > 2^53) {
    abort(sprintf("`weights` sum to %g, which is too many rows to count.", total),
          weights_advice, call = call)
  }
}

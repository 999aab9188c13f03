weights_advice <- "A weight counts how often its row occurs."

as_weights <- function(weights, call) {
  if (is.null(weights)) {
    return(NULL)
  }
  if (!is.null(declared_weighting(weights))) {
    weights <- unclass(weights)
  }
  weights <- as_column(weights, "weights", call)
  if (!is.numeric(weights)) {
    abort_argument("weights", "numeric", weights, call)
  }
  as.double(weights)
}

# What hardhat's classes of weights mean, or NULL for any others.
declared_weighting <- function(weights) {
  if (inherits(weights, "hardhat_importance_weights")) {
    "sampling"
  } else if (inherits(weights, "hardhat_frequency_weights")) {
    "counts"
  }
}

# NULL leaves the choice open, as does the whole default that a wrapper has passed on.
check_weighting <- function(weighting, call) {
  choices <- c("counts", "sampling")
  if (!is.null(weighting) && !identical(weighting, choices)) {
    check_choice(weighting, choices, call = call)
  }
}

# A row of cbind(events, non_events) weighs as many times more as it has trials.
total_weights <- function(weights, trials) {
  if (is.null(weights) || is.null(trials)) weights %||% trials else weights * pmax(trials, 0)
}

# `is_declared` is whether the user said how to read the weights.
weight_facts <- function(are_given = FALSE, are_whole = TRUE, is_declared = FALSE, total = 0,
                         largest = 1) {
  list(
    are_given = are_given,
    are_whole = are_whole,
    are_doubtful = are_given && !are_whole && !is_declared,
    total = total,
    largest = largest
  )
}

warn_of_weights <- function(facts) {
  if (facts$are_doubtful) {
    warn(
      sprintf("`weights` are not whole numbers, yet are read as counts of %s.",
              counted(signif(facts$total, 7), "row")),
      c("For survey weights or down-sampled rows, set `weighting = \"sampling\"`.",
        "If they do count rows, set `weighting = \"counts\"`."),
      "weights"
    )
  }
}

abort_weights <- function(where, call) {
  abort(paste0("`weights` is negative or infinite in ", where, "."),
        "Each must be finite, and 0 or more.", call = call)
}

is_extreme_weight <- function(weight) {
  weight > 0 & abs(log10(weight)) > 100
}

check_weight_sizes <- function(total, largest, are_squared, call) {
  if (are_squared && is_extreme_weight(largest)) {
    abort(sprintf("The largest of `weights` is %g, whose square a double cannot hold.", largest),
          "Multiply them all by a constant, which changes nothing.", call = call)
  }
  # Beyond this a double no longer counts rows one by one.
  if (!are_squared && total > 2^53) {
    abort(sprintf("`weights` sum to %g, which is too many rows to count.", total),
          weights_advice, call = call)
  }
}

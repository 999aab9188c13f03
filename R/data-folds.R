# Adds `folds` to a data set, given their number or each row's fold.
with_folds <- function(data, folds, call = caller_env()) {
  if (length(folds) != 1) {
    return(c(data, list(folds = given_folds(folds, data, call))))
  }
  count <- check_count(folds, 2, call = call)
  most_repeats <- 1e7
  if (any(data$weights > 1)) {
    if (sum(ceiling(data$weights)) > most_repeats) {
      return(share_out_weights(data, count))
    }
    data <- spell_out_repeats(data)
  }
  c(data, list(folds = random_folds(count, data)))
}

random_folds <- function(count, data) {
  n <- length(data$x)
  group <- rep(seq_along(data$ends), diff(c(0, data$ends)))
  shuffled <- order(group, is_event(data), sample.int(n))
  replace(integer(n), shuffled, rep_len(seq_len(min(count, n)), n))
}

# A weight of 2.5 becomes rows of weight 1, 1 and 0.5.
spell_out_repeats <- function(data) {
  repeats <- ceiling(data$weights)
  rows <- rep(seq_along(repeats), repeats)
  take_rows(data, rows, pmin(data$weights[rows] - sequence(repeats) + 1, 1))
}

# With too many repeats to spell out, each fold takes a binomial share of every row.
share_out_weights <- function(data, count) {
  left <- floor(data$weights)
  shares <- matrix(0, count, length(left))
  shares[cbind(sample.int(count, length(left), TRUE), seq_along(left))] <- data$weights - left
  for (fold in seq_len(count)) {
    taken <- stats::rbinom(length(left), left, 1 / (count - fold + 1))
    shares[fold, ] <- shares[fold, ] + taken
    left <- left - taken
  }
  is_taken <- shares > 0
  c(take_rows(data, col(shares)[is_taken], shares[is_taken]), list(folds = row(shares)[is_taken]))
}

# `rows` are in order, and may repeat.
take_rows <- function(data, rows, weights) {
  data[c("x", "y")] <- lapply(data[c("x", "y")], .subset, rows)
  data$weights <- weights
  data$ends <- as.double(findInterval(data$ends, rows))
  data
}

given_folds <- function(folds, data, call) {
  if (!is.atomic(folds) || length(folds) != data$source_rows) {
    expected <- paste("one number, or a fold for each of the", counted(data$source_rows, "row"))
    abort_argument("folds", expected, folds, call)
  }
  folds <- folds[data$rows %||% seq_along(folds)]
  if (anyNA(folds)) {
    where <- rows_where(is.na(folds), folds, data$rows)
    abort(sprintf("`folds` is missing in %s.", where), call = call)
  }
  if (all(folds == folds[1])) {
    abort("`folds` must name at least two folds.", call = call)
  }
  match(folds, unique(folds))
}

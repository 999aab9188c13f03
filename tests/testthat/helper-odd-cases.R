# Odd but ordinary inputs, drawn at random. A case holds what its rows mean apart from how a call
# spells them, so that a check can change the one and keep the other.
#
# In `case$rows`, `x`, `z` and `y` have a column for each class: the probabilities, their logits,
# and the shares of the outcome. `g` is the group, `site` the cluster and `day` the time.

one_of <- function(...) {
  ...elt(sample.int(...length(), 1))
}

sometimes <- function(chance) {
  runif(1) < chance
}

odd_case <- function() {
  classes <- one_of(c("lost", "won"), c("lost", "won"), c("home", "draw", "away"), letters[1:4])
  groups <- if (sometimes(0.15)) 20 else one_of(1, 1, 2, 3)
  rows <- vctrs::vec_rbind(!!!lapply(seq_len(groups), odd_rows, length(classes)))
  for (name in c("x", "z", "y")) colnames(rows[[name]]) <- classes
  case <- list(
    rows = vctrs::vec_slice(rows, sample.int(nrow(rows))), classes = classes,
    by = if (groups > 1) "g", cluster = if (sometimes(0.25)) "site",
    epsilon = if (sometimes(0.1)) one_of(1e-4, 0.125),
    method = one_of("boldness", "mle"), t = one_of(0.95, 0.5, 0.01),
    assurance = if (sometimes(0.2)) one_of(0.8, 0.3), n_new = if (sometimes(0.1)) one_of(50, 1e4),
    key_type = one_of("number", "text", "factor", "date"),
    time_type = one_of("number", "date", "date-time", "ordered"),
    is_saved = sometimes(0.3)
  )
  case <- if (is_binary(case)) as_binary(case) else as_several(case)
  twists <- list(with_scores, with_weights, with_gaps, with_mistake)
  for (twist in twists[runif(4) < c(0.15, 0.45, 0.2, 0.03)]) {
    case <- twist(case)
  }
  can_pool <- all(groups >= 3, case$curve == "llo", is.null(case$cluster))
  case$is_pooled <- can_pool && sometimes(0.6)
  case$is_summarized <- sometimes(if (can_summarize(case)) 0.2 else 0.02)
  c(case, list(new = vctrs::vec_slice(case$rows, seq_len(min(nrow(rows), 40)))))
}

odd_rows <- function(group, k) {
  n <- one_of(one_of(1, 2, 3, 5, 8), 20, 60, 100, 200, if (sometimes(0.02)) 2500 else 120)
  x <- if (k == 2) odd_pair(n) else odd_forecasts(n, k)
  site <- one_of(sample.int(one_of(1, 3, 40), n, TRUE), rgeom(n, 0.15), seq_len(n))
  vctrs::new_data_frame(list(
    x = x, z = log(x), y = odd_outcomes(x), trials = rep(1, n), w = rep(1, n), g = rep(group, n),
    site = site, day = one_of(sample.int(4, n, TRUE), site %% 4 + 1)
  ))
}

odd_pair <- function(n) {
  z <- rnorm(n)
  p <- one_of(
    plogis(z), plogis(z), plogis(z / 4), plogis(z * 1e-4 + 1), plogis(12 * z), plogis(z - 6),
    round(plogis(2 * z), 1), round(plogis(z)), rep(0.3, n), sample(c(0.2, 0.7), n, TRUE),
    plogis(rt(n, 1)), pmax(0.3 - rexp(n, 30), 0.05), 1 - plogis(z - 20),
    sample(c(0, 1e-300, 1e-9, 0.3, 0.1 + 0.2, 0.5, 1 - 1e-16, 1), n, TRUE)
  )
  cbind(1 - p, p, deparse.level = 0)
}

odd_forecasts <- function(n, k) {
  z <- matrix(rnorm(n * k), n)
  column <- col(z)
  shares <- one_of(
    exp(z), exp(z), exp(z), exp(z / 4), exp(12 * z), round(10 * soft_max(2 * z)), column,
    exp(z - 5 * (column == 2)), exp(z) * (column != 2), exp(z) * (column != 2 | z > 0),
    # As from a tree, and from hard labels.
    rbind(c(18, rep(1, k - 1)), diag(k)[-1, ])[sample.int(k, n, TRUE), , drop = FALSE],
    column == max.col(z)
  )
  shares / rowSums(shares)
}

soft_max <- function(z) {
  odds <- exp(z - z[cbind(seq_len(nrow(z)), max.col(z, "first"))])
  odds / rowSums(odds)
}

# Calibrated, too timid, reversed, unrelated, separated, or always the same.
odd_outcomes <- function(x) {
  noise <- -log(rexp(length(x)))
  winner <- one_of(
    log(x) + noise, log(x) + noise, log(x) + noise, 2 * log(x) + noise, noise - 3 * x,
    0 * x + noise, x, col(x) == sample.int(ncol(x), 1)
  )
  x[] <- col(x) == max.col(winner, "first")
  x
}

as_binary <- function(case) {
  case$event <- sample(case$classes, 1)
  case$curve <- one_of("llo", "llo", "llo", "spline", "beta", "isotonic", "temperature", "shift")
  case$prediction <- one_of("one column", "one column", "one column", "columns", "matrix")
  case$outcome <- one_of("factor", "text")
  if (case$prediction != "one column") {
    return(case)
  }
  case$event <- "won"
  case$outcome <- one_of(case$outcome, "number", "logical", "ties", "counts")
  n <- nrow(case$rows)
  if (case$outcome == "ties") {
    case$rows$y[sample.int(n, ceiling(n / 5)), ] <- 0.5
  } else if (case$outcome == "counts") {
    trials <- case$rows$trials <- sample(0:6, n, TRUE)
    share <- rbinom(n, trials, 0.2 + 0.6 * case$rows$y[, "won"]) / pmax(trials, 1)
    case$rows$y[] <- c(1 - share, share)
  }
  case
}

as_several <- function(case) {
  case$curve <- one_of("llo", "llo", "temperature", "matrix")
  case$prediction <- one_of("columns", "matrix")
  case$outcome <- one_of("factor", "text")
  case
}

# Logits, which may be far beyond what a probability can hold.
with_scores <- function(case) {
  case$rows$z[] <- rnorm(length(case$rows$z)) * one_of(1, 1, 50, 1e6)
  case$rows$x <- soft_max(case$rows$z)
  c(case, has_scores = TRUE)
}

with_weights <- function(case) {
  n <- nrow(case$rows)
  case$weighting <- one_of("counts", "sampling")
  case$rows$w <- one_of(
    sample(0:3, n, TRUE), sample.int(9, n, TRUE), runif(n, 500, 5000), rep(1 / n, n),
    10^runif(n, -3, 3), rep(9000, n), 1 + 49 * case$rows$y[, 1]
  )
  c(case, has_weights = TRUE)
}

with_gaps <- function(case) {
  n <- nrow(case$rows)
  column <- sample(c("x", "y", "day", case$by, case$cluster, if (has(case, "weights")) "w"), 1)
  for (name in c(column, if (column == "x") "z")) {
    vctrs::vec_slice(case$rows[[name]], seq(1, n, by = 10)) <- NA
  }
  case
}

with_mistake <- function(case) {
  case$mistake <- one_of("percent", "negative", "text", "infinite")
  case$has_scores <- NULL
  case
}

has <- function(case, feature) {
  isTRUE(case[[paste0("has_", feature)]])
}

is_binary <- function(case) {
  length(case$classes) == 2
}

can_summarize <- function(case) {
  case$prediction == "one column" && is.null(case$cluster)
}

is_dependent <- function(case) {
  !is.null(case$cluster) || identical(case$weighting, "sampling")
}

# How much each row counts: 0 if it has a gap in what the call reads.
row_weights <- function(case, also = NULL) {
  read <- c("x", "y", "w", case$by, case$cluster, also)
  replace(case$rows$w * case$rows$trials, !vctrs::vec_detect_complete(case$rows[read]), 0)
}

# The spelling of a case ---------------------------------------------------------------------------

spelt_rows <- function(case, rows = case$rows) {
  vctrs::new_data_frame(c(spelt_predictions(case, rows), list(
    y = spelt_outcomes(case, rows), w = rows$w, g = spelt_keys(case, rows$g), site = rows$site,
    day = spelt_times(case, rows$day), fold = fold_of(case, rows)
  )), nrow(rows))
}

spelt_predictions <- function(case, rows) {
  x <- if (has(case, "scores")) rows$z else rows$x
  x <- switch(case$mistake %||% "none",
    none = x, percent = 2 + 50 * x, negative = -1 - x, infinite = x + Inf,
    text = ifelse(is.na(x), NA_character_, format(x))
  )
  if (has(case, "scores") && case$prediction == "one column") {
    x <- x - x[, 2:1, drop = FALSE]
  }
  switch(case$prediction,
    "one column" = list(p = unname(x[, case$event])),
    columns = sapply(case$classes, \(class) unname(x[, class]), simplify = FALSE),
    matrix = list(p = x[, case$classes, drop = FALSE])
  )
}

spelt_formula <- function(case) {
  right <- quote(p)
  if (case$prediction == "columns") {
    right <- rlang::call2("cbind", !!!rlang::syms(case$classes))
  }
  if (has(case, "scores")) {
    right <- call(if (case$prediction == "one column") "plogis" else "softmax", right)
  }
  rlang::new_formula(quote(y), right, globalenv())
}

has_labels <- function(case) {
  case$outcome %in% c("factor", "text")
}

spelt_outcomes <- function(case, rows) {
  labels <- colnames(rows$y)[max.col(rows$y, "first")]
  share <- if (!has_labels(case)) unname(rows$y[, case$event])
  switch(case$outcome,
    factor = factor(labels, colnames(rows$y)), text = labels, logical = share == 1,
    number = share, ties = share, counts = round(rows$trials * cbind(share, 1 - share))
  )
}

spelt_keys <- function(case, keys) {
  switch(case$key_type,
    number = keys, text = letters[keys], factor = factor(keys, 0:20), date = .Date(19000 + keys)
  )
}

spelt_times <- function(case, days) {
  switch(case$time_type,
    number = days, date = .Date(19000 + days), "date-time" = .POSIXct(3600 * days, "UTC"),
    ordered = ordered(days, 1:4, c("spring", "summer", "autumn", "winter"))
  )
}

# Folds that keep clusters whole. A row keeps its fold when others are added or moved.
fold_of <- function(case, rows) {
  key <- if (is.null(case$cluster)) rows$site + rows$day else rows$site
  letters[replace(key %% 3, is.na(key), 0) + 1]
}

spelt_settings <- function(case) {
  vctrs::list_drop_empty(list(
    event = if (has_labels(case)) case$event, weights = if (has(case, "weights")) "w",
    weighting = case$weighting, by = case$by, cluster = case$cluster, epsilon = case$epsilon
  ))
}

# The query that summarizes a table where it lies: the engine's pass over the rows, as a GROUP BY.

# Values of z far beyond any log odds mark the rows that have none.
mark_unit <- 2^400
marks <- mark_unit *
  c(zero = -1, one = 1, outside = 2, bad_weight = 3, bad_count = 4, no_weight = 5)

# Far more than any summary needs. It stops an outcome with endless values from flooding R.
most_result_rows <- 5e6

# What the queries about a model's `i`th prediction need to know.
new_scan <- function(source, model, i, wants_deciles = FALSE) {
  predictions <- lapply(model$predictions, with_log_odds, model$env)
  scan <- list(
    source = source,
    keys = names(numbered(model$by, "g")),
    outcome = sql_outcome(source, model),
    scale = scale_of(predictions[[i]]),
    epsilon = model$epsilon,
    is_weighted = !rlang::quo_is_null(model$weights),
    wants_deciles = wants_deciles,
    wants_squares = identical(model$weighting, "sampling")
  )
  is_text <- c(vapply(source$columns[model$by], is.character, TRUE), scan$outcome$type == "text")
  rows <- rows_query(scan, model, predictions[[i]], rivals = unname(predictions[-i]))
  c(scan, list(texts = c(scan$keys, "y")[is_text], rows = rows))
}

# A subquery of the keys `g1`, `g2`, ..., the outcome's columns, the prediction `x`, the weight `w`,
# and `z`: the log odds, a mark, or NULL if a number is missing. `rivals` are other forecasters,
# who must be judged on the same rows.
rows_query <- function(scan, model, prediction, rivals) {
  source <- scan$source
  numbers <- c(
    x = sql_prediction(source, prediction, model$env),
    w = if (scan$is_weighted) {
      env <- rlang::quo_get_env(model$weights)
      weights <- without_pronoun(rlang::quo_get_expr(model$weights), env)
      sql_numeric(source, weights, env, \(w) as_weights(w, source$call))
    },
    numbered(vapply(rivals, sql_prediction, "", source = source, env = model$env), "r")
  )
  keys <- numbered(sql_keys(source, model$by), "g")
  columns <- subquery(sql_select(c(keys, scan$outcome$columns, numbers), source$from))
  counts <- setdiff(names(scan$outcome$columns), "y")
  subquery(sql_select(
    c(
      rlang::set_names(c(scan$keys, "x", if (scan$is_weighted) "w", counts)),
      outcome_columns(source, scan$outcome),
      z = log_odds_or_mark(scan, c(names(numbers), counts)),
      fence = sql_fence(source, "x")
    ),
    columns
  ))
}

log_odds_or_mark <- function(scan, numbers) {
  source <- scan$source
  number <- function(value) sql_number(source, value)
  is_missing <- function(names) paste(sql_is_missing(source, names), collapse = " OR ")
  mark <- function(name) number(marks[[name]])
  has_counts <- scan$outcome$type == "counts"
  reading <- sql_reading(source, "x", scan$scale, scan$epsilon)
  is_moderate <- if (scan$scale == "log_odds") {
    sprintf("(ABS(x) <= %s OR ABS(x) = %s)", number(largest_log_odds), number(Inf))
  }
  cases <- rbind(
    # With the prediction alone, the usual case can come first.
    if (length(numbers) > 1) c(is_missing(numbers), "NULL"),
    if (scan$is_weighted) c(paste("w < 0 OR w =", number(Inf)), mark("bad_weight")),
    if (has_counts) c(sql_has_bad_count(source), mark("bad_count")),
    if (scan$is_weighted) c("w = 0", mark("no_weight")),
    if (has_counts) c("ones = 0 AND zeros = 0", mark("no_weight")),
    c(paste(c(reading$is_movable, is_moderate), collapse = " AND "), reading$z),
    c(reading$is_zero, mark("zero")),
    c(reading$is_one, mark("one")),
    c(is_missing("x"), "NULL")
  )
  sql_case(cases[, 1], cases[, 2], mark("outside"))
}

# `per_width` is SQL for 1 / width, which is NULL for rows to leave out if `is_partial`.
bins_query <- function(scan, per_width, is_partial = FALSE) {
  source <- scan$source
  position <- paste("z *", per_width)
  bin <- sql_floor(source, position)
  has_integer_keys <- source$dialect$floors_to_integer && scan$scale == "probability" && !is_partial
  p <- sql_probability(scan)
  columns <- c(
    bin = if (has_integer_keys) integer_key(source, position) else bin,
    # The offset from the middle of the bin.
    d = paste(position, "-", bin, "-", sql_number(source, 0.5)),
    if (scan$wants_deciles) c(p = p, decile = sql_floor(source, paste("10 *", p)))
  )
  powers <- list(NULL, "d", "d * d", "d * d * d", "(d * d) * (d * d)", "(d * d) * (d * d) * d")
  power_sums <- function(prefix, ...) sums_of_terms(numbered(powers, prefix, first = 0), ...)
  # The power sums under w, under w^2, and under w^2 y (1 - y).
  sums <- function(w, share) {
    c(
      power_sums("sum", w, share),
      if (scan$wants_squares) power_sums("square", w, w, share),
      if (scan$wants_squares && identical(share, "share")) power_sums("tie", w, w, share, "rest"),
      if (scan$wants_deciles) sums_of_terms(list(expected = "p"), w, share)
    )
  }
  grouped_query(scan, columns, sums, if (is_partial) paste("WHERE", per_width, "IS NOT NULL"))
}

# In a first scan of probabilities every position is below 745 * 2^52, so marks can go above 2^62.
integer_key <- function(source, position) {
  unit <- sql_number(source, mark_unit)
  of_mark <- sprintf("FLOOR(z / %s) + %.0f", unit, 2^62)
  sql_case(paste("ABS(z) <", unit), sprintf("FLOOR(%s)", position), of_mark)
}

# Groups the rows by their keys, their outcome, and the `bin` and any `decile` among `columns`.
# `sums_of` writes the sums, given the names of a row's weight and share, or NULL for none. For a
# fraction it is asked again, about the `rest` that goes to the 0s.
grouped_query <- function(scan, columns, sums_of, where = NULL) {
  source <- scan$source
  placed <- c(
    rlang::set_names(c(scan$keys, "z")), outcome_classes(source, scan$outcome), columns,
    weight_columns(scan)
  )
  w <- if ("w" %in% names(placed)) "w"
  is_split <- scan$outcome$treatment == "shares"
  rest <- if (is_split) sums_of(w, "rest")
  labels <- rlang::set_names(c(scan$keys, "y"))
  places <- rlang::set_names(intersect(c("bin", "decile"), names(placed)))
  sql_select(
    c(
      replace(labels, scan$texts, sql_sent_text(source, scan$texts)),
      replace(places, TRUE, sql_double(source, places)),
      row_count = sql_double(source, "COUNT(*)"), low = "MIN(z)", high = "MAX(z)",
      weight_fraction = if (scan$is_weighted) "MAX(weight_fraction)",
      sums_of(w, if (is_split) "share"),
      if (is_split) rlang::set_names(rest, paste0("rest_", names(rest))),
      # Above 0 for a fraction other than a half.
      uneven = if (is_split) "MAX(ABS(share - rest) * rest)"
    ),
    subquery(sql_select(
      c(placed, fence = sql_fence(source, "z")), scan$rows, where, source$dialect$barrier
    )),
    "GROUP BY", toString(paste0("brcal_rows.", c(labels, places))),
    "LIMIT", sprintf("%.0f", most_result_rows)
  )
}

# A row's whole weight `w`, if it has one, and the fraction in the weight that the user gave.
weight_columns <- function(scan) {
  source <- scan$source
  # A bad weight must not overflow the sums before it is reported.
  given <- if (scan$is_weighted) sql_case(paste("ABS(w) <", sql_number(source, Inf)), "w")
  factors <- c(given, if (scan$outcome$type == "counts") "total")
  c(
    w = if (length(factors) > 0) paste(factors, collapse = " * "),
    weight_fraction = if (scan$is_weighted) paste(given, "-", sql_floor(source, given))
  )
}

sql_probability <- function(scan) {
  reading <- sql_reading(scan$source, "x", scan$scale, scan$epsilon)
  sql_case(reading$is_valid, reading$p)
}

# The sum of each of `terms` times the factors in `...`. A sum of nothing is left to COUNT(*).
sums_of_terms <- function(terms, ...) {
  unlist(lapply(terms, function(term) {
    if (length(c(..., term)) > 0) sprintf("SUM(%s)", paste(c(..., term), collapse = " * "))
  }))
}

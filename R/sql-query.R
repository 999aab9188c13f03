# The query that summarizes a table where it lies: the engine's pass over the rows, as a GROUP BY.

# Of a bin, in log odds.
usual_width <- 1 / 64

# Values of z far beyond any log odds mark the rows that have none.
mark_unit <- 2^400
marks <- mark_unit * c(
  zero = -1, one = 1, outside = 2, bad_weight = 3, bad_count = 4, no_weight = 5, bad_input = 6
)

# Far more than any summary needs. It stops an outcome with endless values from flooding R.
most_result_rows <- 5e6

# A source's table, with the columns that it may use, and any `others`.
remote_of <- function(source, others = NULL) {
  expressions <- c(source$outcome, source$predictions, source$fit$prediction)
  used <- c(unlist(lapply(expressions, variables_of)), variables_of(weights_of(source)))
  new_remote(source$data, source$call, c(used, source$by, source$time, others))
}

weights_of <- function(source) {
  without_pronoun(rlang::quo_get_expr(source$weights), rlang::quo_get_env(source$weights))
}

# What the queries about a source need to know. They cover all its `forecasters` at once, so that
# each is judged on the same rows even if the table is changing or is drawn at random. A scan
# may be given `cuts` of the probabilities, or SQL for a `fold`, which is a time if it has `blocks`.
new_scan <- function(remote, source, wants_deciles = FALSE) {
  predictions <- lapply(source$predictions, with_log_odds, source$env)
  is_fitted <- !is.null(source$fit) & names(predictions) == "after"
  forecast <- function(prediction, is_fitted) {
    if (is_fitted) {
      return(sql_fitted(remote, source$fit, source$env))
    }
    sql_prediction(remote, prediction, source$env)
  }
  input <- if (any(is_fitted)) with_log_odds(source$fit$prediction, source$env)
  is_weighted <- !rlang::quo_is_null(source$weights)
  outcome <- sql_outcome(remote, source)
  list(
    remote = remote,
    keys = numbered(vapply(source$by, sql_column, "", remote = remote), "g"),
    # A vector of the type of each key, and of the outcome.
    likes = c(numbered(as.list(remote$columns[source$by]), "g"), list(y = outcome$like)),
    outcome = outcome,
    forecasts = numbered(mapply(forecast, predictions, is_fitted), "x"),
    scales = vapply(predictions, scale_of, ""),
    forecasters = seq_along(predictions),
    # The probabilities that a fit is given, which must be valid whatever else is missing.
    input = if (any(is_fitted) && scale_of(input) == "probability") forecast(input, FALSE),
    weight = if (is_weighted) {
      env <- rlang::quo_get_env(source$weights)
      sql_numeric(remote, weights_of(source), env, \(w) as_weights(w, remote$call))
    },
    is_weighted = is_weighted,
    epsilon = source$epsilon,
    wants_deciles = wants_deciles,
    wants_squares = identical(source$weighting, "sampling")
  )
}

# The columns that tell groups apart, and forecasters if there are several.
key_names <- function(scan) {
  c(if (length(scan$forecasters) > 1) "f", names(scan$keys))
}

# SQL for each row from `write`, which is given the scale of the row's forecaster.
by_scale <- function(scan, write) {
  scales <- scan$scales[scan$forecasters]
  if (all(scales == scales[1])) {
    return(write(scales[[1]]))
  }
  has_scores <- sprintf("f IN (%s)", toString(scan$forecasters[scales == "log_odds"]))
  sql_case(has_scores, write("log_odds"), write("probability"))
}

# A subquery of the keys, the outcome's columns, the prediction `x`, the weight `w`, and `z`: the
# log odds, a mark, or NULL if a number is missing, even a rival forecaster's.
rows_query <- function(scan) {
  remote <- scan$remote
  forecasts <- scan$forecasts
  has_copies <- length(scan$forecasters) > 1
  if (!has_copies) {
    names(forecasts)[scan$forecasters] <- "x"
  }
  others <- c(w = scan$weight, input = scan$input, fold = scan[["fold"]])
  rows <- sql_select(c(scan$keys, scan$outcome$columns, forecasts, others), remote$from)
  if (has_copies) {
    require_probes(remote, "copies")
    x <- sql_case(paste("f =", scan$forecasters), names(forecasts))
    copies <- subquery(sql_copies(remote, rows, scan$forecasters))
    rows <- paste("SELECT brcal_rows.*,", x, "AS x FROM", copies)
  }
  counts <- setdiff(names(scan$outcome$columns), "y")
  numbers <- c(names(forecasts), if (scan$is_weighted) "w", counts)
  columns <- c(
    rlang::set_names(c(key_names(scan), "x", names(others), counts)),
    outcome_columns(remote, scan$outcome),
    z = by_scale(scan, function(scale) log_odds_or_mark(scan, scale, numbers)),
    p = if (!is.null(scan$cuts)) sql_probability(scan)
  )
  rows <- subquery(sql_select(c(columns, fence = sql_fence(remote, "x")), subquery(rows)))
  if (is.null(scan$blocks)) rows else with_time_blocks(rows, names(columns), scan)
}

# Turns the time in `fold` into its block, by the engine's rule: tied rows go where the middle of
# their weight falls. The time's rank, if it is among the first few, is packed into the same number.
with_time_blocks <- function(rows, names, scan) {
  remote <- scan$remote
  number <- function(value) sql_number(remote, value)
  count <- scan$blocks
  y <- if (is_plain_double(scan$outcome$like)) sql_without_nan(remote, "y") else "y"
  is_used <- sql_case(sprintf("ABS(z) <= %s AND %s IS NOT NULL", number(mark_unit), y), "1", "0")
  partition <- paste("PARTITION BY", toString(c(scan$block_keys, is_used)))
  weight <- c(weight_columns(scan), w = number(1))[["w"]]
  sum_over <- function(...) sprintf("SUM(%s) OVER (%s)", weight, paste(partition, ...))
  kept <- rlang::set_names(setdiff(names, "fold"))
  ranked <- subquery(sql_select(c(
    kept,
    middle = paste(sum_over("ORDER BY fold"), "-", sum_over("ORDER BY fold", sql_ties), "/ 2"),
    overall = sum_over(), place = sprintf("DENSE_RANK() OVER (%s ORDER BY fold)", partition)
  ), rows))
  block <- sql_interval("middle", paste(number(seq_len(count - 1) / count), "* overall"))
  fold <- sprintf("%s * %.0f + LEAST(place, %.0f)", block, count + 2, count + 1)
  subquery(sql_select(c(kept, fold = sql_double(remote, fold)), ranked))
}

log_odds_or_mark <- function(scan, scale, numbers) {
  remote <- scan$remote
  number <- function(value) sql_number(remote, value)
  is_missing <- function(names) paste(sql_is_missing(remote, names), collapse = " OR ")
  mark <- function(name) number(marks[[name]])
  are_counts <- scan$outcome$type == "counts"
  reading <- sql_reading(remote, "x", scale, scan$epsilon)
  is_moderate <- if (scale == "log_odds") {
    sprintf("(ABS(x) <= %s OR ABS(x) = %s)", number(largest_log_odds), number(Inf))
  }
  is_bad_input <- sprintf("%s NOT BETWEEN 0 AND 1", sql_without_nan(remote, "input"))
  cases <- rbind(
    if (!is.null(scan$input)) c(is_bad_input, mark("bad_input")),
    if (!is.null(scan$blocks)) c("fold IS NULL", "NULL"),
    # With the prediction alone, the usual case can come first.
    if (length(numbers) > 1) c(is_missing(numbers), "NULL"),
    if (scan$is_weighted) c(paste("w < 0 OR w =", number(Inf)), mark("bad_weight")),
    if (are_counts) c(sql_has_bad_count(remote), mark("bad_count")),
    if (scan$is_weighted) c("w = 0", mark("no_weight")),
    if (are_counts) c("ones = 0 AND zeros = 0", mark("no_weight")),
    c(paste(c(reading$is_movable, is_moderate), collapse = " AND "), reading$z),
    c(reading$is_zero, mark("zero")),
    c(reading$is_one, mark("one")),
    c(is_missing("x"), "NULL")
  )
  sql_case(cases[, 1], cases[, 2], mark("outside"))
}

# `per_width` is SQL for 1 / width, which is NULL for rows to leave out if `is_partial`. If it
# differs within a group, `has_widths` makes it a key.
bins_query <- function(scan, per_width, is_partial = FALSE, has_widths = FALSE) {
  remote <- scan$remote
  position <- paste("z *", per_width)
  bin <- sql_floor(remote, position)
  has_integer_keys <- remote$dialect$floors_to_integer && !is_partial &&
    all(scan$scales == "probability")
  p <- sql_probability(scan)
  has_cells <- !is.null(scan$cuts)
  # As in the engine, an edge allows for rounding.
  tenths <- paste("10 *", p, "+", sql_number(remote, 1e-10))
  columns <- c(
    bin = if (has_integer_keys) integer_key(remote, position) else bin,
    # The offset from the middle of the bin.
    d = paste(position, "-", bin, "-", sql_number(remote, 0.5)),
    if (scan$wants_deciles) c(p = p, decile = sql_floor(remote, tenths)),
    if (has_cells) c(p = "p", cell = sql_interval("p", sql_number(remote, scan$cuts))),
    per_width = if (has_widths) per_width
  )
  sums <- function(w, share) sql_bin_sums(scan, w, share)
  grouped_query(scan, columns, sums, if (is_partial) paste("WHERE", per_width, "IS NOT NULL"))
}

# The power sums under w, under w^2, and under w^2 y (1 - y), and what deciles and cells need.
sql_bin_sums <- function(scan, w, share) {
  has_cells <- !is.null(scan$cuts)
  powers <- list(NULL, "d", "d * d", "d * d * d", "(d * d) * (d * d)", "(d * d) * (d * d) * d")
  power_sums <- function(prefix, ...) sums_of_terms(numbered(powers, prefix, first = 0), ...)
  c(
    power_sums("sum", w, share),
    if (scan$wants_squares) power_sums("square", w, w, share),
    if (scan$wants_squares && identical(share, "share")) power_sums("tie", w, w, share, "rest"),
    if (scan$wants_deciles || has_cells) sums_of_terms(list(expected = "p"), w, share),
    if (has_cells) c(sums_of_terms(list(shares = NULL), share), least = "MIN(p)", most = "MAX(p)")
  )
}

# In a first scan of probabilities every position is below 745 * 2^52, so marks can go above 2^62.
integer_key <- function(remote, position) {
  unit <- sql_number(remote, mark_unit)
  of_mark <- sprintf("FLOOR(z / %s) + %.0f", unit, 2^62)
  sql_case(paste("ABS(z) <", unit), sprintf("FLOOR(%s)", position), of_mark)
}

# Groups the rows by their keys, their outcome, their fold, and the places among `columns`.
# `sums_of` writes the sums, given the names of a row's weight and share, or NULL for none. For a
# fraction it is asked again, about the `rest` that goes to the 0s.
grouped_query <- function(scan, columns, sums_of, where = NULL) {
  remote <- scan$remote
  keys <- c(key_names(scan), if (!is.null(scan[["fold"]])) "fold")
  placed <- c(
    rlang::set_names(c(keys, "z")), outcome_classes(remote, scan$outcome), columns,
    weight_columns(scan)
  )
  w <- if ("w" %in% names(placed)) "w"
  is_split <- scan$outcome$treatment == "shares"
  rest <- if (is_split) sums_of(w, "rest")
  labels <- rlang::set_names(c(keys, "y"))
  sent <- unlist(Map(\(key, like) sql_sent_key(remote, key, like), names(scan$likes), scan$likes))
  places <- rlang::set_names(intersect(c("bin", "per_width", "decile", "cell"), names(placed)))
  sql_select(
    c(
      replace(labels, names(sent), sent),
      replace(places, TRUE, sql_double(remote, places)),
      row_count = sql_double(remote, "COUNT(*)"), low = "MIN(z)", high = "MAX(z)",
      weight_fraction = if (!is.null(w)) "MAX(weight_fraction)",
      sums_of(w, if (is_split) "share"),
      if (is_split) rlang::set_names(rest, paste0("rest_", names(rest))),
      # Above 0 for a fraction other than a half.
      uneven = if (is_split) "MAX(ABS(share - rest) * rest)"
    ),
    subquery(sql_select(
      c(placed, fence = sql_fence(remote, "z")), rows_query(scan), where, remote$dialect$barrier
    )),
    "GROUP BY", toString(paste0("brcal_rows.", c(labels, places))),
    "LIMIT", sprintf("%.0f", most_result_rows)
  )
}

# A row's weight times its trials, `w`, and the fraction in that, if it has either.
weight_columns <- function(scan) {
  remote <- scan$remote
  # A bad weight must not overflow the sums before it is reported.
  given <- if (scan$is_weighted) sql_case(paste("ABS(w) <", sql_number(remote, Inf)), "w")
  factors <- c(given, if (scan$outcome$type == "counts") "total")
  if (length(factors) == 0) {
    return(NULL)
  }
  w <- paste(factors, collapse = " * ")
  c(w = w, weight_fraction = paste(w, "-", sql_floor(remote, w)))
}

sql_probability <- function(scan) {
  by_scale(scan, function(scale) {
    reading <- sql_reading(scan$remote, "x", scale, scan$epsilon)
    sql_case(reading$is_valid, reading$p)
  })
}

# The sum of each of `terms` times the factors in `...`. A sum of nothing is left to COUNT(*).
sums_of_terms <- function(terms, ...) {
  unlist(lapply(terms, function(term) {
    if (length(c(..., term)) > 0) sprintf("SUM(%s)", paste(c(..., term), collapse = " * "))
  }))
}

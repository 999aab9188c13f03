# The query that summarizes a table where it lies: the engine's pass over the rows, as a GROUP BY.

# Values of z far beyond any log odds mark the rows that have none.
mark_unit <- 2^400
marks <- mark_unit *
  c(zero = -1, one = 1, outside = 2, bad_weight = 3, bad_count = 4, no_weight = 5)

# Far more than any summary needs. It stops an outcome with endless values from flooding R.
most_result_rows <- 5e6

# What the queries about one of a model's predictions need to know.
new_scan <- function(source, model, prediction, wants_deciles = FALSE, wants_squares = FALSE) {
  scan <- list(
    source = source,
    keys = names(numbered(model$by, "g")),
    outcome = sql_outcome(source, model),
    scale = scale_of(prediction),
    epsilon = model$epsilon,
    is_weighted = !rlang::quo_is_null(model$weights),
    wants_deciles = wants_deciles,
    wants_squares = wants_squares
  )
  is_text <- c(vapply(source$columns[model$by], is.character, TRUE), scan$outcome$type == "text")
  c(scan, list(texts = c(scan$keys, "y")[is_text], rows = rows_query(scan, model, prediction)))
}

# A subquery of the keys `g1`, `g2`, ..., the outcome's columns, the prediction `x`, the weight `w`,
# and `z`: the log odds, a mark, or NULL if a number is missing. `rivals` are other forecasters,
# who must be judged on the same rows.
rows_query <- function(scan, model, prediction) {
  source <- scan$source
  rivals <- Filter(function(rival) !identical(rival, prediction), model$predictions)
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
      fence = source$dialect$fence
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
    sprintf("ABS(%s) <= %s", reading$z, number(largest_log_odds))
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
  placed <- placed_columns(scan, per_width)
  wanted <- if (is_partial) paste("WHERE", per_width, "IS NOT NULL")
  labels <- rlang::set_names(c(scan$keys, "y"))
  places <- rlang::set_names(intersect(c("bin", "decile"), names(placed)))
  sql_select(
    c(
      replace(labels, scan$texts, sql_sent_text(source, scan$texts)),
      replace(places, TRUE, sql_double(source, places)),
      row_count = sql_double(source, "COUNT(*)"), low = "MIN(z)", high = "MAX(z)",
      weight_fraction = if (scan$is_weighted) "MAX(weight_fraction)",
      sums_of(scan)
    ),
    subquery(sql_select(placed, scan$rows, wanted, source$dialect$barrier)),
    "GROUP BY", toString(paste0("brcal_rows.", c(labels, places))),
    "LIMIT", sprintf("%.0f", most_result_rows)
  )
}

# Each row's bin, its offset `d` from the middle, and its whole weight `w`, if it has one.
placed_columns <- function(scan, per_width) {
  source <- scan$source
  position <- paste("z *", per_width)
  bin <- sql_floor(source, position)
  reading <- sql_reading(source, "x", scan$scale, scan$epsilon)
  p <- sql_case(reading$is_valid, reading$p)
  weights <- c(
    # A bad weight must not overflow the sums before it is reported.
    if (scan$is_weighted) sql_case(paste("ABS(w) <", sql_number(source, Inf)), "w"),
    if (scan$outcome$type == "counts") "total"
  )
  c(
    rlang::set_names(c(scan$keys, "z")),
    outcome_classes(source, scan$outcome),
    bin = bin,
    d = paste(position, "-", bin, "-", sql_number(source, 0.5)),
    w = if (length(weights) > 0) paste(weights, collapse = " * "),
    weight_fraction = if (scan$is_weighted) paste(weights[1], "-", sql_floor(source, weights[1])),
    if (scan$wants_deciles) c(p = p, decile = sql_floor(source, paste("10 *", p)))
  )
}

# The power sums of d under each weighting: `sum0` to `sum5` under w, `square0` to `square5` under
# w^2, and `tie0` to `tie5` under w^2 y (1 - y). Those named `rest_` are for the 0s in a fraction.
sums_of <- function(scan) {
  w <- if (scan$is_weighted || scan$outcome$type == "counts") "w"
  sum_of <- function(...) {
    if (length(c(...)) > 0) sprintf("SUM(%s)", paste(c(...), collapse = " * "))
  }
  powers <- list(NULL, "d", "d * d", "d * d * d", "(d * d) * (d * d)", "(d * d) * (d * d) * d")
  power_sums <- function(prefix, ...) {
    unlist(numbered(lapply(powers, function(power) sum_of(..., power)), prefix, first = 0))
  }
  for_share <- function(share) {
    c(
      power_sums("sum", w, share),
      if (scan$wants_squares) power_sums("square", w, w, share),
      expected = if (scan$wants_deciles) sum_of(w, share, "p")
    )
  }
  if (scan$outcome$treatment != "shares") {
    return(for_share(NULL))
  }
  rest <- for_share("rest")
  c(
    for_share("share"), rlang::set_names(rest, paste0("rest_", names(rest))),
    if (scan$wants_squares) power_sums("tie", w, w, "share", "rest")
  )
}

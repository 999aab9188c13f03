# The query that summarizes a table where it lies: the engine's pass over the rows, as a GROUP BY.

# Log odds lie within 746 of zero, so larger values can mark the rows that have none.
marks <- c(zero = -800, one = 800, outside = 900, bad_weight = 1000, no_weight = 1100)

# Far more than any summary needs. It stops an outcome with endless values from flooding R.
most_result_rows <- 5e6

# A subquery of the keys `g1`, `g2`, ..., the outcome `y`, the prediction `p`, the weight `w`, and
# `z`: the log odds, a mark, or NULL if a number is missing. `rivals` are other forecasters, who
# must be judged on the same rows.
rows_query <- function(source, model, prediction) {
  weights <- rlang::quo_get_expr(model$weights)
  rivals <- Filter(function(rival) !identical(rival, prediction), model$predictions)
  numbers <- c(
    p = sql_predictions(source, prediction, model$env),
    w = if (!is.null(weights)) {
      env <- rlang::quo_get_env(model$weights)
      sql_numeric(source, without_pronoun(weights, env), env, \(w) as_weights(w, source$call))
    },
    numbered(vapply(rivals, sql_predictions, "", source = source, env = model$env), "r")
  )
  labels <- c(numbered(sql_keys(source, model$by), "g"), y = outcome_sql(source, model))
  columns <- subquery(sql_select(c(labels, numbers), source$from))
  kept <- rlang::set_names(c(names(labels), intersect(c("p", "w"), names(numbers))))
  z <- log_odds_or_mark(source, names(numbers), model$epsilon)
  subquery(sql_select(c(kept, z = z, fence = fence(source)), columns))
}

outcome_sql <- function(source, model) {
  if (!is.symbol(model$outcome)) {
    return(sql_expression(source, model$outcome, model$env)$sql)
  }
  require_columns(as.character(model$outcome), names(source$columns), "data", source$call)
  sql_name(source, as.character(model$outcome))
}

log_odds_or_mark <- function(source, numbers, epsilon) {
  number <- function(value) sql_number(source, value)
  is_missing <- function(names) paste(sql_is_missing(source, names), collapse = " OR ")
  mark <- function(name) number(marks[[name]])
  cases <- rbind(
    # With the prediction alone, the usual case can come first.
    if (length(numbers) > 1) c(is_missing(numbers), "NULL"),
    if ("w" %in% numbers) c(paste("w < 0 OR w =", number(Inf)), mark("bad_weight")),
    if ("w" %in% numbers) c("w = 0", mark("no_weight")),
    c(sql_is_movable("p", epsilon), sql_log_odds(source, "p", epsilon)),
    c("p = 0", mark("zero")),
    c("p = 1", mark("one")),
    c(is_missing("p"), "NULL")
  )
  sql_case(cases[, 1], cases[, 2], mark("outside"))
}

# PostgreSQL would copy the logarithm into each place that uses it, and sort where it should hash.
# It leaves a subquery alone that has a volatile column, and this one is never computed.
fence <- function(source) {
  if (is_postgres(source)) {
    "CASE WHEN y IS NULL THEN CLOCK_TIMESTAMP() END"
  }
}

# `per_width` is SQL for 1 / width, which is NULL for rows to leave out if `is_partial`.
bins_query <- function(scan, per_width, is_partial = FALSE) {
  source <- scan$source
  position <- paste0("z * ", per_width)
  weighted <- function(term) paste0("SUM(", if (scan$is_weighted) "w * ", term, ")")
  p <- sql_clamped(source, "p", scan$epsilon)
  groups <- c(
    rlang::set_names(c(scan$keys, "y")),
    bin = sprintf("FLOOR(%s)", position),
    decile = if (scan$wants_deciles) sql_case("p >= 0 AND p <= 1", sprintf("FLOOR(10 * %s)", p))
  )
  placed <- subquery(sql_select(
    c(
      groups, z = "z", w = if (scan$is_weighted) "w", q = if (scan$wants_deciles) p,
      d = sprintf("%s - FLOOR(%s) - %s", position, position, sql_number(source, 0.5))
    ),
    scan$rows, if (is_partial) paste("WHERE", per_width, "IS NOT NULL")
  ))
  powers <- c("d", "d * d", "d * d * d", "(d * d) * (d * d)", "(d * d) * (d * d) * d")
  sql_select(
    c(
      rlang::set_names(c(scan$keys, "y")),
      bin = sql_double(source, "bin"),
      decile = if (scan$wants_deciles) sql_double(source, "decile"),
      row_count = sql_double(source, "COUNT(*)"),
      low = "MIN(z)", high = "MAX(z)",
      sum0 = if (scan$is_weighted) "SUM(w)",
      numbered(weighted(powers), "sum"),
      expected = if (scan$wants_deciles) weighted("q")
    ),
    placed, "GROUP BY", toString(names(groups)), "LIMIT", sprintf("%.0f", most_result_rows)
  )
}

subquery <- function(query) {
  paste0("(", query, ") AS brcal_rows")
}

numbered <- function(values, prefix) {
  rlang::set_names(values, sprintf("%s%d", prefix, seq_along(values)))
}

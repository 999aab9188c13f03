# Writing SQL that means the same on every engine. Names and values reach it only through the
# connection's own quoting.

# A lazy table with what is needed to write SQL about it: its `columns`, as a data frame without
# rows, and the engine's name for a `double`.
sql_source <- function(table, call) {
  source <- list(con = dbplyr::remote_con(table), call = call)
  query <- with_cause(dbplyr::sql_render(table), "Could not write the table's query.", call = call)
  source$from <- paste0("(", query, ") AS brcal_table")
  source$columns <- run_query(source, paste("SELECT * FROM", source$from, "WHERE 0 = 1"))
  # PostgreSQL's name goes first, because there a failed query would spoil an open transaction.
  source$double <- "DOUBLE PRECISION"
  tryCatch(
    run_query(source, paste("SELECT", sql_double(source, "1"), "AS brcal_one")),
    brcal_error = function(cause) source$double <<- "DOUBLE"
  )
  source
}

run_query <- function(source, query) {
  fetch <- function() {
    # Not dbGetQuery(), which in RPostgreSQL turns an error into a warning.
    result <- DBI::dbSendQuery(source$con, query)
    on.exit(DBI::dbClearResult(result))
    as.data.frame(DBI::dbFetch(result, n = -1))
  }
  with_cause(
    fetch(), "The database could not run the query.",
    "It needs an open connection, `LN()`, `FLOOR()` and any function that the table uses.",
    source$call
  )
}

is_postgres <- function(source) {
  inherits(source$con, c("PostgreSQLConnection", "PqConnection", "PostgreSQL"))
}

sql_name <- function(source, name) {
  as.character(DBI::dbQuoteIdentifier(source$con, name))
}

sql_double <- function(source, sql) {
  sprintf("CAST(%s AS %s)", sql, source$double)
}

# A bare literal would be a decimal, which loses digits.
sql_number <- function(source, number) {
  text <- sub("Inf", "Infinity", sprintf("%.17g", number), fixed = TRUE)
  sql_double(source, paste0("'", text, "'"))
}

# These engines hold NaN equal to itself.
sql_is_missing <- function(source, sql) {
  sprintf("(%s IS NULL OR %s = %s)", sql, sql, sql_number(source, NaN))
}

sql_case <- function(conditions, results, otherwise = NULL) {
  branches <- paste("WHEN", conditions, "THEN", results, collapse = " ")
  paste("CASE", branches, if (!is.null(otherwise)) paste("ELSE", otherwise), "END")
}

sql_select <- function(columns, from, ...) {
  paste("SELECT", paste(columns, "AS", names(columns), collapse = ", "), "FROM", from, ...)
}

# For a prediction in [0, 1] that `epsilon` does not leave at 0 or 1.
sql_log_odds <- function(source, p, epsilon) {
  p <- sql_clamped(source, p, epsilon)
  sprintf("LN(%s / (1 - %s))", p, p)
}

sql_clamped <- function(source, p, epsilon) {
  if (!clamps(epsilon)) {
    return(p)
  }
  ends <- sql_number(source, c(epsilon, 1 - epsilon))
  sql_case(paste(p, c("<", ">"), ends), ends, p)
}

clamps <- function(epsilon) {
  epsilon > .Machine$double.eps
}

# True where sql_log_odds() applies. NaN sorts above every number, so it fails this too.
sql_is_movable <- function(p, epsilon) {
  sprintf(if (clamps(epsilon)) "%s >= 0 AND %s <= 1" else "%s > 0 AND %s < 1", p, p)
}

# The grouping columns. Floating-point ones become doubles, so that they equal what R holds.
sql_keys <- function(source, names) {
  is_double <- vapply(source$columns[names], is_plain_double, TRUE)
  keys <- vapply(names, sql_name, "", source = source, USE.NAMES = FALSE)
  # PostgreSQL sends a REAL 0.1 as the text "0.1", so that is the double that R has.
  as_sent <- sprintf(if (is_postgres(source)) "CAST(%s AS TEXT)" else "%s", keys[is_double])
  replace(keys, is_double, sql_double(source, as_sent))
}

# For each group, the condition that `keys` have its values.
sql_in_group <- function(source, keys, groups) {
  tests <- Map(function(key, values) paste(key, "=", sql_literals(source, values)), keys, groups)
  if (length(tests) == 0) "1 = 1" else do.call(paste, c(unname(tests), sep = " AND "))
}

sql_literals <- function(source, values) {
  if (inherits(values, "POSIXt")) {
    abort("Date-times cannot be matched safely in a database, as time zones and fractions differ.",
          "Make that column a date or text with `mutate()`.", call = source$call)
  }
  if (is.character(values) || is.factor(values)) {
    as.character(DBI::dbQuoteString(source$con, as.character(values)))
  } else if (is_plain_double(values)) {
    sql_number(source, values)
  } else {
    as.character(dbplyr::escape(values, parens = FALSE, collapse = NULL, con = source$con))
  }
}

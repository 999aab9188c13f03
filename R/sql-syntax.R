# Writing names, numbers and clauses in the `dialect` of a remote.

sql_name <- function(remote, name) {
  mark <- remote$dialect$quote
  paste0(mark, gsub(mark, strrep(mark, 2), name, fixed = TRUE), mark)
}

sql_double <- function(remote, sql) {
  sprintf("CAST(%s AS %s)", sql, remote$dialect$double)
}

sql_single <- function(remote, sql) {
  sprintf("CAST(%s AS %s)", sql, remote$dialect$single)
}

# A bare literal would be a decimal, which loses digits.
sql_number <- function(remote, number) {
  if (!remote$dialect$has_nan) {
    number <- pmin(pmax(number, -.Machine$double.xmax), .Machine$double.xmax)
  }
  casts <- remote$dialect$casts_numbers
  # sprintf() ignores `OutDec`, but not LC_NUMERIC.
  text <- chartr(",", ".", sprintf(if (casts) "'%.17g'" else "(%.16e)", number))
  text <- sub("Inf", "Infinity", text, fixed = TRUE)
  is_null <- is.na(number) & !(is.nan(number) & remote$dialect$has_nan)
  replace(if (casts) sql_double(remote, text) else text, is_null, sql_double(remote, "NULL"))
}

# Holds any whole number that a column can, and their sums and products.
sql_wide <- function(sql) {
  sprintf("CAST(%s AS DECIMAL(38, 0))", sql)
}

sql_indicator <- function(sql, values = 1:0) {
  sql_case(c(sql, paste("NOT", sql)), values)
}

sql_within <- function(sql, ends) {
  sprintf("GREATEST(LEAST(%s, %s), %s)", sql, ends[2], ends[1])
}

sql_floor <- function(remote, sql) {
  sprintf(remote$dialect$floor, sql)
}

sql_fence <- function(remote, column) {
  if (!is.null(remote$dialect$fence)) sprintf(remote$dialect$fence, column)
}

# Engines that have NaN hold it equal to itself.
sql_without_nan <- function(remote, sql) {
  if (!remote$dialect$has_nan) {
    return(sprintf("(%s)", sql))
  }
  sprintf("NULLIF(%s, %s)", sql, sql_number(remote, NaN))
}

sql_is_missing <- function(remote, sql) {
  paste(sql_without_nan(remote, sql), "IS NULL")
}

sql_case <- function(conditions, results, otherwise = NULL) {
  branches <- paste("WHEN", conditions, "THEN", results, collapse = " ")
  paste("CASE", branches, if (!is.null(otherwise)) paste("ELSE", otherwise), "END")
}

# How many of `cuts`, which increase, are at or below `sql`. It is found by halving.
sql_interval <- function(sql, cuts, below = 0L) {
  if (length(cuts) == 0) {
    return(as.character(below))
  }
  half <- (length(cuts) + 1L) %/% 2L
  sql_case(
    paste(sql, "<", cuts[half]), sql_interval(sql, cuts[seq_len(half - 1)], below),
    sql_interval(sql, cuts[-seq_len(half)], below + half)
  )
}

# The frame of a window that holds the rows tied with this one.
sql_ties <- "RANGE BETWEEN CURRENT ROW AND CURRENT ROW"

sql_select <- function(columns, from, ...) {
  paste("SELECT", paste(columns, "AS", names(columns), collapse = ", "), "FROM", from, ...)
}

subquery <- function(query) {
  paste0("(", query, ") AS brcal_rows")
}

# A table of one row of NULLs, with the columns of `query`. Without a row, drivers lose their types.
sql_null_row <- function(query) {
  none <- paste("SELECT * FROM", subquery(query), "WHERE 0 = 1")
  sprintf("(SELECT 1 AS brcal_one) AS brcal_row LEFT JOIN (%s) AS brcal_none ON TRUE", none)
}

# The rows of `query`, each once for each of the `numbers`, which go in a column `f`. The query runs
# once, so that every copy has the same rows even if it draws them at random.
sql_copies <- function(remote, query, numbers) {
  dialect <- remote$dialect
  if (!is.null(dialect$unnest)) {
    f <- sprintf(dialect$unnest, toString(numbers))
    return(paste("SELECT brcal_rows.*,", f, "AS f FROM", subquery(query)))
  }
  sprintf(
    "SELECT * FROM %s CROSS JOIN (%s) AS brcal_copies", subquery(paste(query, dialect$barrier)),
    paste("SELECT", numbers, "AS f", collapse = " UNION ALL ")
  )
}

numbered <- function(values, prefix, first = 1) {
  rlang::set_names(values, sprintf("%s%d", prefix, seq_along(values) + first - 1))
}

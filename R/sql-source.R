# Running queries, and writing the names and numbers in them.

# A lazy table with what is needed to write SQL about it: its `columns`, as a data frame without
# rows, the engine's `dialect`, and what the connection `lacks`.
sql_source <- function(table, call) {
  source <- list(con = dbplyr::remote_con(table), call = call)
  query <- with_cause(dbplyr::sql_render(table), "Could not write the table's query.", call = call)
  source$from <- paste0("(", query, ") AS brcal_table")
  source <- with_probe(source)
  require_ability(source, "numbers")
  no_rows <- sprintf(source$dialect$typed, paste("SELECT * FROM", source$from, "WHERE 0 = 1"))
  # Drivers remark on the types of columns that may never be used.
  source$columns <- vctrs::vec_slice(suppressWarnings(run_query(source, no_rows)), 0)
  source
}

# `read` may ask something else of the result than its rows.
run_query <- function(source, query, read = \(result) DBI::dbFetch(result, n = -1)) {
  fetch <- function() {
    # Not dbGetQuery(), which in RPostgreSQL turns an error into a warning.
    result <- DBI::dbSendQuery(source$con, query)
    on.exit(DBI::dbClearResult(result))
    as.data.frame(read(result))
  }
  # When a query fails midway, RMySQL only warns, and returns the rows so far.
  stop_if_cut_short <- function(warning) {
    if (grepl("error while fetching", conditionMessage(warning), fixed = TRUE)) {
      stop("It failed midway, as when a number overflows or the connection is lost.", call. = FALSE)
    }
  }
  with_cause(
    withCallingHandlers(fetch(), warning = stop_if_cut_short),
    "The database could not run the query.",
    "It needs an open connection, and any function that the table uses.",
    source$call
  )
}

sql_name <- function(source, name) {
  if (source$dialect$backticks) {
    return(sprintf("`%s`", gsub("`", "``", name, fixed = TRUE)))
  }
  as.character(DBI::dbQuoteIdentifier(source$con, name))
}

sql_double <- function(source, sql) {
  sprintf("CAST(%s AS %s)", sql, source$dialect$double)
}

# A bare literal would be a decimal, which loses digits.
sql_number <- function(source, number) {
  if (!source$dialect$has_nan) {
    number <- pmin(pmax(number, -.Machine$double.xmax), .Machine$double.xmax)
  }
  casts <- source$dialect$casts_numbers
  # sprintf() ignores `OutDec`, but not LC_NUMERIC.
  text <- chartr(",", ".", sprintf(if (casts) "'%.17g'" else "(%.16e)", number))
  text <- sub("Inf", "Infinity", text, fixed = TRUE)
  is_null <- is.na(number) & !(is.nan(number) & source$dialect$has_nan)
  replace(if (casts) sql_double(source, text) else text, is_null, sql_double(source, "NULL"))
}

sql_floor <- function(source, sql) {
  sprintf(source$dialect$floor, sql)
}

sql_fence <- function(source, column) {
  if (!is.null(source$dialect$fence)) sprintf(source$dialect$fence, column)
}

# Engines that have NaN hold it equal to itself.
sql_without_nan <- function(source, sql) {
  if (!source$dialect$has_nan) {
    return(sprintf("(%s)", sql))
  }
  sprintf("NULLIF(%s, %s)", sql, sql_number(source, NaN))
}

sql_is_missing <- function(source, sql) {
  paste(sql_without_nan(source, sql), "IS NULL")
}

sql_case <- function(conditions, results, otherwise = NULL) {
  branches <- paste("WHEN", conditions, "THEN", results, collapse = " ")
  paste("CASE", branches, if (!is.null(otherwise)) paste("ELSE", otherwise), "END")
}

sql_select <- function(columns, from, ...) {
  paste("SELECT", paste(columns, "AS", names(columns), collapse = ", "), "FROM", from, ...)
}

subquery <- function(query) {
  paste0("(", query, ") AS brcal_rows")
}

numbered <- function(values, prefix, first = 1) {
  rlang::set_names(values, sprintf("%s%d", prefix, seq_along(values) + first - 1))
}

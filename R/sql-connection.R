# Running queries. A `remote` has the connection `con`, and the `call` to blame.

run_query <- function(remote, query) {
  rows <- fetch_rows(remote, query)
  # With arrow, sparklyr gives a result without rows no columns either.
  if (length(rows) == 0) empty_result(remote, query) else rows
}

# The columns of a query, with their types in R, at no cost of a scan.
empty_result <- function(remote, query) {
  vctrs::vec_slice(fetch_rows(remote, paste("SELECT brcal_none.* FROM", sql_null_row(query))), 0)
}

fetch_rows <- function(remote, query) {
  fetch <- function() {
    # sparklyr's DBI methods misread a quote or a question mark in a column's name, and through
    # tbl() Spark would analyze the query twice.
    if (inherits(remote$con, "spark_connection")) {
      session <- sparklyr::spark_session(remote$con)
      return(sparklyr::sdf_collect(sparklyr::invoke(session, "sql", query)))
    }
    # dbGetQuery() would lose RPostgreSQL's errors, and dbSendQuery() would refuse a pool.
    dbplyr::db_collect(remote$con, query)
  }
  # When a query fails midway, RMySQL only warns, and returns the rows so far.
  stop_if_cut_short <- function(warning) {
    if (grepl("error while fetching", conditionMessage(warning), fixed = TRUE)) {
      stop("It failed midway, as when a number overflows or the connection is lost.", call. = FALSE)
    }
  }
  with_cause(
    as.data.frame(withCallingHandlers(fetch(), warning = stop_if_cut_short)),
    "The database could not run the query.",
    "It needs an open connection, and any function that the table uses.",
    remote$call
  )
}

# One row of `values`.
select_values <- function(remote, values, from = NULL) {
  columns <- toString(paste0(values, " AS brcal_", seq_along(values)))
  run_query(remote, paste("SELECT", columns, if (!is.null(from)) paste("FROM", from)))
}

# The same, or NULL if the database cannot compute it.
try_select <- function(remote, values) {
  value_or(select_values(remote, values), NULL)
}

# Stops if a probe that is needed for this kind of work has failed.
require_probes <- function(remote, need) {
  lacks <- names(remote$lacks)[remote$lacks == need]
  if (length(lacks) > 0) {
    abort_database(
      sprintf("This connection cannot give the results that R would. As %s, it lacks %s.",
              remote$dialect$name, listed(lacks)),
      "Check its settings, or bring the rows into R with `collect()`.", remote
    )
  }
}

abort_database <- function(problem, advice, remote) {
  abort(problem, advice, class = "brcal_error_database", call = remote$call)
}

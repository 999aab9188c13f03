source("../helper-engines.R", local = TRUE)

expect_refused <- function(table, cause) {
  fit <- recalibrate(home_win ~ cautious, simulated_matches)
  attempts <- list(
    function() recalibrate(home_win ~ cautious, table),
    function() assess_calibration(home_win ~ cautious, table),
    function() summarize_predictions(home_win ~ cautious, table),
    function() augment(fit, table)
  )
  for (attempt in attempts) {
    queries <- names(query_sizes(
      testthat::expect_error(attempt(), cause, class = "brcal_error_database")
    ))
    testthat::expect_false(any(grepl("brcal_table", queries)))
  }
}

test_that("SQLite is refused with the true cause, before any row is read", {
  con <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  DBI::dbWriteTable(con, "matches", simulated_matches[c("home_win", "cautious")])
  expect_refused(dplyr::tbl(con, "matches"), "no SQL for this database, <SQLiteConnection>")
})

test_that("so are engines that give another's name, or none", {
  # A stand-in that answers only what it takes to be recognized.
  table_in <- function(class, version) {
    answer <- function(con, sql, ...) {
      data.frame(value = if (grepl("VERSION", sql)) version %||% stop("No such function.") else 1)
    }
    registerS3method("db_collect", class, answer, asNamespace("dbplyr"))
    dbplyr::lazy_frame(home_win = 1, cautious = 0.5, con = dbplyr::simulate_dbi(class))
  }
  `%||%` <- rlang::`%||%`
  redshift <- "PostgreSQL 8.0.2 on i686-pc-linux-gnu, compiled by GCC 3.4.2, Redshift 1.0.12103"
  expect_refused(table_in("Warehouse", redshift), "no SQL for this database.*Redshift")
  expect_refused(table_in("Nameless", NULL), "no SQL for this database, <Nameless>")
})

source("../helper-engines.R", local = TRUE)

test_that("SQLite is refused with the true cause, before any row is read", {
  con <- withr::local_db_connection(DBI::dbConnect(RSQLite::SQLite()))
  DBI::dbWriteTable(con, "matches", simulated_matches[c("home_win", "cautious")])
  table <- dplyr::tbl(con, "matches")
  has_ln <- !inherits(try(DBI::dbGetQuery(con, "SELECT LN(2)"), silent = TRUE), "try-error")
  fit <- recalibrate(home_win ~ cautious, simulated_matches)
  attempts <- list(
    function() recalibrate(home_win ~ cautious, table),
    function() assess_calibration(home_win ~ cautious, table),
    function() summarize_predictions(home_win ~ cautious, table),
    function() augment(fit, table)
  )
  for (attempt in attempts) {
    queries <- names(query_sizes(error <- expect_error(attempt(), class = "brcal_error_database")))
    expect_match(conditionMessage(error), "infinity.*NaN")
    expect_equal(grepl("LN()", conditionMessage(error), fixed = TRUE), !has_ln)
    expect_no_match(conditionMessage(error), "EXP|precision|booleans")
    expect_false(any(grepl("matches", queries)))
  }
})

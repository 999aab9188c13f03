# Runs the one suite through each driver that is for this R. The command line may name some drivers
# or engines. Start it through with-engines.sh.

library(BRcal)
source("tests/engines/helper-engines.R")

# A second way into an engine runs only the files in which it could differ from the first.
files <- c(
  "duckdb-numeric" = "types", pool = "bins|fit", bridge = "log-odds|probe|text|types|values"
)
for (driver in chosen_drivers()) {
  message("Driver: ", driver)
  # SQLite is refused, so it has a suite of its own.
  suite <- if (driver == "RSQLite") "tests/engines/refused" else "tests/engines"
  withr::with_envvar(c(BRCAL_DRIVER = driver, TESTTHAT_EDITION = "3"), testthat::test_dir(
    suite, if (driver %in% names(files)) files[[driver]], reporter = "check", stop_on_warning = TRUE
  ))
}

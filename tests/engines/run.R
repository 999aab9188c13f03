# Runs the one suite on each engine named, or on all. Start it through with-engines.sh.

library(BRcal)
engines <- commandArgs(trailingOnly = TRUE)
all <- c("sqlite", "postgres", "mariadb", "duckdb", "spark")
for (name in if (length(engines) > 0) engines else all) {
  message("Engine: ", name)
  # SQLite is refused, so it has a suite of its own.
  suite <- if (name == "sqlite") "tests/engines/sqlite" else "tests/engines"
  withr::with_envvar(
    c(BRCAL_ENGINE = name, TESTTHAT_EDITION = "3"),
    testthat::test_dir(suite, reporter = "check", stop_on_warning = TRUE)
  )
}

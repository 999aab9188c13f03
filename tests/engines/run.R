# Runs the one suite on each engine named, or on all three. Start it through with-engines.sh.

library(BRcal)
engines <- commandArgs(trailingOnly = TRUE)
for (name in if (length(engines) > 0) engines else c("postgres", "duckdb", "spark")) {
  message("Engine: ", name)
  withr::with_envvar(
    c(BRCAL_ENGINE = name, TESTTHAT_EDITION = "3"),
    testthat::test_dir("tests/engines", reporter = "check", stop_on_warning = TRUE)
  )
}

# Tests the adaptors against the real packages, then runs their examples.
# Run it through dev/with-conda.sh.

Sys.setenv(TZ = "UTC", BRCAL_HAS_TIDYMODELS = "true")
library(BRcal)

testthat::test_dir(
  "tests/testthat", filter = "^adaptor-", package = "BRcal", load_package = "installed",
  reporter = "summary", stop_on_warning = TRUE
)

options(warn = 2)
for (topic in c("adjust_probability_boldness", "boldness_parameters", "calibration_metrics")) {
  examples <- tempfile()
  tools::Rd2ex(file.path("man", paste0(topic, ".Rd")), examples)
  source(examples, local = new.env())
}

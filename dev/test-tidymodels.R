# Tests the adaptors against the real packages, then runs their examples and their vignette.
# Run it through dev/with-conda.sh.

Sys.setenv(TZ = "UTC", BRCAL_HAS_TIDYMODELS = "true")
library(BRcal)

testthat::test_dir(
  "tests/testthat", filter = "^adaptor-", package = "BRcal", load_package = "installed",
  reporter = "summary", stop_on_warning = TRUE
)

options(warn = 2)
is_adaptor <- function(page) "\\concept{adaptors}" %in% readLines(page)
for (page in Filter(is_adaptor, Sys.glob("man/*.Rd"))) {
  examples <- tempfile()
  tools::Rd2ex(page, examples)
  source(examples, local = new.env())
}

knitr::opts_chunk$set(error = FALSE, warning = NA)
knitr::knit("vignettes/tidymodels.Rmd", ".work/tidymodels.md", quiet = TRUE)
stopifnot("the vignette lacks a package" = can_run)

# Lints all the R code, and fails if anything is found.

library(BRcal)
library(testthat)
# The linter must see the helpers that tests and benchmarks call.
helpers <- c(Sys.glob("tests/*/helper-*.R"), "bench/timing.R", "bench/simulated.R")
# The other files of tools/ are scripts, which do their work when read.
libraries <- file.path("tools", c("platform.R", "toolchain.R", "makevars.R", "data.R"))
invisible(lapply(c(helpers, libraries), source))

folders <- c("R", "tests", "bench", "dev", "tools", "data-raw", "vignettes")
files <- list.files(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
lints <- lapply(files, lintr::lint)
invisible(lapply(lints[lengths(lints) > 0], print))
message(sum(lengths(lints)), " lints in ", length(lints), " files")
quit(status = as.integer(sum(lengths(lints)) > 0))

# Lints all the R code, and fails if anything is found.

library(BRcal)
library(testthat)
folders <- c("R", "tests", "bench", "dev", "tools", "data-raw", "vignettes")
lints <- lapply(list.files(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE), lintr::lint)
invisible(lapply(lints[lengths(lints) > 0], print))
message(sum(lengths(lints)), " lints in ", length(lints), " files")
quit(status = as.integer(sum(lengths(lints)) > 0))

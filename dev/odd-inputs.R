# A long run of the generator of odd inputs, with fifty for each seed:
# Rscript dev/odd-inputs.R FIRST_SEED LAST_SEED

library(BRcal)
`%||%` <- rlang::`%||%`
source("tests/testthat/helper-odd-inputs.R")
source("tests/testthat/helper-odd-checks.R")
options(cli.progress_show_after = Inf, BRcal.threads = 1)
ends <- as.integer(commandArgs(trailingOnly = TRUE))
count <- 0
for (seeds in split(ends[1]:ends[2], (ends[1]:ends[2] - 1) %/% 100)) {
  failures <- odd_failures(seeds, sets = 50, draw_every = 100)
  writeLines(c(failures, paste("Done up to seed", max(seeds))))
  count <- count + length(failures)
}
quit(status = as.integer(count > 0))

# A long run of the odd inputs of tests/testthat/helper-odd-*.R, a case for each seed:
# Rscript dev/odd-inputs.R FIRST_SEED LAST_SEED
#
# To look into a failure, `odd_trial(seed)` gives its case, check and question.

library(BRcal)
`%||%` <- rlang::`%||%`
invisible(lapply(Sys.glob("tests/testthat/helper-odd-*.R"), source))
options(cli.progress_show_after = Inf, BRcal.threads = 1)

ends <- as.integer(commandArgs(trailingOnly = TRUE))
seeds <- ends[1]:ends[2]
results <- lapply(split(seeds, (seeds - 1) %/% 500), function(seeds) {
  trials <- run_odd_trials(seeds)
  writeLines(c(odd_failures(trials), paste("Done up to seed", max(seeds))))
  trials
})
trials <- do.call(rbind, results)
counts <- table(ifelse(trials$result %in% good_ends, trials$result, "failed"))
cat(nrow(trials), "cases, with", sum(trials$groups), "sets of rows as their groups:")
print(counts)
quit(status = as.integer("failed" %in% names(counts)))

# The verdict on hard designs: sites with their own base rates, and many classes with few rows.

library(BRcal)
source("bench/simulated.R")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])

# Percentages of the runs. A test without a p-value rejects nothing.
verdicts <- function(make, ...) {
  results <- each_run(runs, make, function(rows) {
    quietly(recalibrate(y ~ x, rows, "mle", by = "run", ...))$results
  })
  100 * c(
    rejects = mean(results$lrt_p < 0.05 & !is.na(results$lrt_p)),
    no_p_value = mean(is.na(results$lrt_p)), uncalibrated = mean(results$posterior_before < 0.5)
  )
}

report <- function(title, designs, rates) {
  cat("\n", title, ", in percent of ", runs, " runs:\n", sep = "")
  print(round(do.call(rbind, lapply(designs, rates)), 1), width = 120)
}

uneven <- function(count, mean, spread) function() log_normal_sizes(count, mean, spread)
sizes <- list(
  "20 sites of 1,000" = function() rep(1000, 20), "10 sites of 500" = function() rep(500, 10),
  "15 log-normal sites, sd 1" = uneven(15, 500, 1),
  "20 log-normal sites, sd 1.5" = uneven(20, 1000, 1.5)
)
right_and_wrong <- function(make) {
  rates <- function(slope) verdicts(function() make(slope), cluster = "site")[-2]
  c(calibrated = rates(1), slope_0.8 = rates(0.8))
}
report("Sites, one column", sizes, function(size) {
  right_and_wrong(function(slope) site_rows(size(), slope))
})
class_sites <- list(
  "3 classes, 20 sites of 500" = list(3, function() rep(500, 20)),
  "3 classes, 15 log-normal sites" = list(3, uneven(15, 500, 1)),
  "5 classes, 20 sites of 250" = list(5, function() rep(250, 20)),
  "10 classes, 12 sites of 400" = list(10, function() rep(400, 12))
)
report("Sites, several classes", class_sites, function(design) {
  right_and_wrong(function(slope) class_site_rows(design[[2]](), design[[1]], slope))
})

classes <- list(
  "5 classes, 100 weighted rows" = c(5, 100, 1), "10 classes, 600 weighted rows" = c(10, 600, 1),
  "20 classes, 400 weighted rows" = c(20, 400, 1),
  "120 classes, 1,200 weighted rows" = c(120, 1200, 1),
  "20 classes, 100 plain rows" = c(20, 100, 0), "200 classes, 400 plain rows" = c(200, 400, 0)
)
report("Many classes", classes, function(design) {
  rates <- function(slope) {
    make <- function() {
      transform(class_rows(design[2], design[1], slope), w = rlnorm(design[2], 0, design[3]))
    }
    verdicts(make, weights = "w", weighting = if (design[3] > 0) "sampling" else "counts")
  }
  c(calibrated = rates(1)[1:2], slope_0.6 = rates(0.6)[1])
})

# The speed of an assessment with censoring, and how it grows. Needs about 3 GB of memory.

library(BRcal)
library(survival)
source("bench/timing.R")
options(cli.progress_show_after = Inf)
set.seed(1)

# No two times are equal, which is the slowest case.
simulate <- function(n) {
  hazard <- exp(rnorm(n, -0.7, 0.8))
  ended <- rexp(n, hazard)
  lost <- rexp(n, 0.8)
  data.frame(time = pmin(ended, lost), status = as.integer(ended <= lost), risk = pexp(1, hazard))
}

assess <- function(rows) {
  assess_calibration(survival::Surv(time, status) ~ risk, rows, horizon = 1, conf.level = 0.95)
}

rows <- simulate(1e5)
compare(
  "Censored assessment with intervals, 1e5 rows / Score()", 1 / 20, assess(rows),
  riskRegression::Score(list(rows$risk), Surv(time, status) ~ 1, rows, times = 1,
                        null.model = FALSE, se.fit = TRUE),
  rounds = 5
)

growth <- vapply(c(1e6, 1e7), function(n) {
  extra_megabytes(bquote(.(simulate)(.(n))), body(assess))
}, 0)
report("Its peak memory, 1e7 rows / 1e6", growth[2] / growth[1], 13,
       sprintf("%.0f MB / %.0f MB", growth[2], growth[1]))
small <- simulate(1e6)
large <- simulate(1e7)
compare("Its time, 1e7 rows / 1e6", 13, assess(large), assess(small), rounds = 5)

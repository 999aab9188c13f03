# The statistical promises, by simulation: the size of the tests and the coverage of the intervals.

library(BRcal)
set.seed(1)
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 2000)[1])

calibrated <- function(z) {
  data.frame(x = plogis(z), y = rbinom(length(z), 1, plogis(z)), w = 1, event = seq_along(z))
}

# Each design has the distribution of the log odds, and makes a data set of calibrated forecasts.
designs <- list(
  "1,000 independent rows" = list(mean = 0, make = function() calibrated(rnorm(1000))),
  "1,000 rows, weights uniform on 500 to 3,000" = list(
    mean = 0, weighting = "sampling",
    make = function() transform(calibrated(rnorm(1000)), w = runif(1000, 500, 3000))
  ),
  "20,000 rows, 3% events, 3% of non-events kept" = list(
    mean = -4, weighting = "sampling",
    make = function() {
      rows <- calibrated(rnorm(20000, -4))
      rows$w[rows$y == 0] <- 1 / 0.03
      rows[rows$y == 1 | runif(20000) < 0.03, ]
    }
  ),
  "200 events, each repeated 1 to 30 times" = list(
    mean = 0, cluster = "event",
    make = function() calibrated(rnorm(200))[rep(1:200, sample(30, 200, TRUE)), ]
  )
)

# The values that the intervals should cover, by numerical integration.
truths <- function(mean) {
  z <- qnorm(ppoints(1e6), mean)
  p <- plogis(z)
  c(
    gamma = 1, calibration_in_the_large = 0, oe_ratio = 1, brier = mean(p * (1 - p)),
    auc = sum(p * (cumsum(1 - p) - (1 - p) / 2)) / (sum(p) * sum(1 - p))
  )
}

# Each run is a group, so that one call serves them all.
rates <- function(design) {
  rows <- vctrs::vec_rbind(!!!replicate(runs, design$make(), simplify = FALSE), .names_to = "run")
  honest <- function(fun, ...) {
    fun(
      y ~ x, rows, ..., weights = "w", by = "run", weighting = design$weighting,
      cluster = design$cluster
    )
  }
  as_counts <- assess_calibration(y ~ x, rows, weights = "w", by = "run", weighting = "counts")
  scores <- honest(assess_calibration, conf.level = 0.95)
  fit <- honest(recalibrate, method = "mle")
  deltas <- confint(fit, "delta")
  truth <- truths(design$mean)
  covers <- function(name) {
    mean(
      scores[[paste0(name, "_low")]] <= truth[name] & truth[name] <= scores[[paste0(name, "_high")]]
    )
  }
  100 * c(
    rejects_as_counts = mean(as_counts$lrt_p < 0.05), rejects = mean(scores$lrt_p < 0.05),
    misshapen = mean(fit$results$misshapen),
    delta = mean(deltas$lower <= 1 & 1 <= deltas$upper), vapply(names(truth), covers, 0)
  )
}

cat("Percentages of", runs, "runs. The 5% test, then the coverage of 95% intervals.\n")
print(round(vapply(designs, rates, double(9)), 1))

# The mean number of periods between false alarms.
between_alarms <- function(size, periods = 2e5) {
  x <- runif(size * periods)
  rows <- data.frame(x, y = rbinom(length(x), 1, x), period = rep(seq_len(periods), each = size))
  periods / sum(monitor_calibration(y ~ x, rows, "period", change = 2, run_length = 200)$alarm)
}
cat("\nPeriods to a false alarm with change = 2 and run_length = 200, by rows in a period:\n")
print(round(vapply(c("1" = 1, "20" = 20), between_alarms, 0)))

# The true log odds of each kind of forecast, whose own log odds are z.
shapes <- list(
  calibrated = function(z) z, "shifted and scaled" = function(z) 0.3 + 1.4 * z,
  "rare events" = function(z) z, "heavy tails" = function(z) 0.8 * z,
  bent = function(z) 2 * tanh(z), kinked = function(z) ifelse(z > 0, 1.6 * z, 0.6 * z)
)

shape_rates <- function(name, n = 1000) {
  z <- switch(
    name, "rare events" = rnorm(n * runs, -4), "heavy tails" = rt(n * runs, 3), rnorm(n * runs)
  )
  truth <- plogis(shapes[[name]](z))
  rows <- data.frame(run = rep(seq_len(runs), each = n), z, y = rbinom(n * runs, 1, truth))
  quietly <- function(code) suppressWarnings(code, classes = "brcal_warning")
  fit <- quietly(recalibrate(y ~ plogis(z), rows, "mle", by = "run"))
  some <- rows[rows$run <= 200, ]
  wanted <- tapply(abs(truth - plogis(z))[rows$run <= 200], some$run, mean)
  ours <- quietly(assess_calibration(y ~ plogis(z), some, by = "run"))$ici
  theirs <- vapply(split(some, some$run), function(run) {
    suppressWarnings(rms::val.prob(logit = run$z, y = run$y, pl = FALSE))[["Eavg"]]
  }, 0)
  c(
    flagged_percent = 100 * mean(fit$results$misshapen),
    ici_error = sqrt(mean((ours - wanted)^2)), val_prob_error = sqrt(mean((theirs - wanted)^2))
  )
}
cat("\nShapes of 1,000 rows: how often they are called wrong, and the ICI's error over 200 runs.\n")
print(signif(t(vapply(names(shapes), shape_rates, double(3))), 3))

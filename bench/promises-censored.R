# The promises on censored outcomes and on comparisons, by simulation.

library(BRcal)
library(survival)
options(cli.progress_show_after = Inf)
set.seed(1)
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 2000)[1])

# The risk of the event by time 1, at constant hazards.
risk_of <- function(hazard, competing) {
  hazard / (hazard + competing) * (1 - exp(-hazard - competing))
}

# `censored` is the share of rows that are censored before time 1. The rows of a cluster tend to end
# at like times. `blurred` and `rival` are equally good, and not as good as `risk`.
cohorts <- function(n, censored, log_hazard = -1, competing = 0, size = 1, unit = 1e-9,
                    weights = function(count) 1) {
  count <- n * runs
  hazard <- exp(rnorm(count, log_hazard, 0.8))
  id <- ceiling(seq_len(count) / size)
  ended <- qexp(pnorm((rnorm(max(id))[id] + rnorm(count)) / sqrt(2)), hazard + competing)
  seen <- pmin(ended, 1)[1:min(count, 1e5)]
  lost <- rexp(count, uniroot(\(rate) mean(pexp(seen, rate)) - censored, c(0, 50))$root)
  cause <- 1 + (runif(count) > hazard / (hazard + competing))
  risk <- risk_of(hazard, competing)
  blur <- function() plogis(qlogis(risk) + rnorm(count, 0, 0.5))
  data.frame(
    run = rep(seq_len(runs), each = n), id, w = weights(count), risk, blurred = blur(),
    rival = blur(), time = ceiling(pmin(ended, lost) / unit) * unit,
    status = factor(cause * (ended <= lost), 0:2)
  )
}

designs <- list(
  "20%" = list(n = 1000, censored = 0.2),
  "40%" = list(n = 1000, censored = 0.4),
  "60%" = list(n = 1000, censored = 0.6),
  "40%, 300 rows" = list(n = 300, censored = 0.4),
  "60%, rare" = list(n = 2000, censored = 0.6, log_hazard = -2.7),
  "40%, competing, tied" = list(n = 1000, censored = 0.4, competing = 0.4, unit = 1 / 16),
  "40%, weights" = list(n = 1000, censored = 0.4, weights = \(count) runif(count, 500, 3000)),
  "40%, 200 clusters" = list(n = 1000, censored = 0.4, size = 5)
)

# The values that the intervals should cover, by numerical integration.
truths <- function(log_hazard = -1, competing = 0, ...) {
  p <- risk_of(exp(qnorm(ppoints(1e6), log_hazard, 0.8)), competing)
  c(
    gamma = 1, calibration_in_the_large = 0, oe_ratio = 1, brier = mean(p * (1 - p)),
    auc = sum(p * (cumsum(1 - p) - (1 - p) / 2)) / (sum(p) * sum(1 - p))
  )
}

# Each run is a group, so that one call serves them all.
rates <- function(design) {
  rows <- do.call(cohorts, design)
  ask <- function(fun, formula = Surv(time, status) ~ risk, ...) {
    suppressWarnings(classes = "brcal_warning", fun(
      formula, rows, ..., horizon = 1, by = "run", weights = "w", weighting = "sampling",
      cluster = if (!is.null(design$size)) "id"
    ))
  }
  scores <- ask(assess_calibration, conf.level = 0.95)
  fit <- ask(recalibrate, method = "mle")
  deltas <- confint(fit, "delta")
  bins <- ask(reliability_table, bins = 5)
  tests <- ask(compare_forecasts, Surv(time, status) ~ blurred + rival)
  naive <- function(rows) {
    mean(assess_calibration(status == 1 & time <= 1 ~ risk, rows, by = "run")$lrt_p < 0.05)
  }
  truth <- do.call(truths, design)
  covers <- function(name) {
    limits <- as.list(scores)[paste0(name, c("_low", "_high"))]
    mean(limits[[1]] <= truth[name] & truth[name] <= limits[[2]])
  }
  100 * c(
    rejects_as_non_events = naive(rows),
    rejects_if_dropped = naive(rows[rows$status != 0 | rows$time >= 1, ]),
    rejects = mean(scores$lrt_p < 0.05),
    rejects_equal = tapply(tests$p.value < 0.05, tests$score, mean),
    misshapen = mean(fit$results$misshapen),
    delta = mean(deltas$lower <= 1 & 1 <= deltas$upper), vapply(names(truth), covers, 0),
    bins = mean(bins$observed_low <= bins$predicted & bins$predicted <= bins$observed_high)
  )
}

cat("Percentages of", runs, "runs, by the share censored before the horizon. There are 1,000 rows,",
    "or 2,000 if events are rare. First the 5% tests, then the coverage of 95% intervals.\n",
    fill = 100)
print(round(vapply(designs, rates, double(14)), 1), width = 160)

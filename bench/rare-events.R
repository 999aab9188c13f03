# The promises for rare events, by simulation: bins and bands after down-sampling, and the monitor.

library(BRcal)
options(cli.progress_show_after = Inf)
set.seed(1)
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])

calibrated <- function(n, mean = -4, sd = 1.5) {
  x <- plogis(rnorm(n, mean, sd))
  data.frame(x, y = rbinom(n, 1, x), id = seq_len(n))
}

# Keeps each row with this chance, and weights it up.
sampled <- function(rows, chance) {
  cbind(rows, w = 1 / chance)[runif(nrow(rows)) < chance, ]
}
down_sampled <- function(rows, base = 1) sampled(rows, base * ifelse(rows$y == 1, 1, 1 / 50))

# One of three classes against the rest. Only the common class, this share of the rest, is thinned.
one_of_three <- function(share) {
  rows <- calibrated(2e4)
  sampled(rows, ifelse(rows$y == 0 & runif(2e4) < share, 1 / 50, 1))
}

designs <- list(
  "One non-event in 50" = list(make = \() down_sampled(calibrated(2e4))),
  "The same in a survey" = list(make = \() down_sampled(calibrated(4e4), runif(4e4, 0.2, 1))),
  "The same, each row 5 times" = list(cluster = "id", make = function() {
    rows <- down_sampled(calibrated(2e4))
    rows[rep(seq_len(nrow(rows)), 5), ]
  }),
  "A class beside one of 95%" = list(make = \() one_of_three(0.95)),
  "A class beside one of 70%" = list(make = \() one_of_three(0.7)),
  "One low prediction in 50" = list(make = function() {
    rows <- calibrated(2e4)
    sampled(rows, ifelse(rows$x < 0.1, 1 / 50, 1))
  })
)

edges <- 0:10 / 10
population <- plogis(qnorm(ppoints(1e7), -4, 1.5))
true_rates <- tapply(population, findInterval(population, edges), mean)

# How often the curve of a plot lies in its band, below 0.5 and above. A smooth band is around the
# curve, so there it is the diagonal that should.
band_coverage <- function(plot, is_smooth = FALSE) {
  of_run <- function(curve, band) {
    at <- band$prediction
    value <- if (is_smooth) at else approx(curve$prediction, curve$observed, at, ties = mean)$y
    covers <- band$lower - 1e-9 <= value & value <= band$upper + 1e-9
    c(mean(covers[at <= 0.5], na.rm = TRUE), mean(covers[at > 0.5], na.rm = TRUE))
  }
  band <- plot$layers[[2]]$data
  rowMeans(mapply(of_run, split(plot$data, ~group), split(band, ~group)), na.rm = TRUE)
}

coverage <- function(design) {
  rows <- vctrs::vec_rbind(!!!replicate(runs, design$make(), simplify = FALSE), .names_to = "run")
  honest <- function(fun, rows, ...) {
    fun(
      y ~ x, rows, ..., weights = "w", weighting = "sampling", by = "run", cluster = design$cluster
    )
  }
  table <- honest(reliability_table, rows, bins = edges)
  table <- table[table$n > 0, ]
  truth <- true_rates[match(table$low, edges)]
  bins <- tapply(table$observed_low <= truth & truth <= table$observed_high, table$low, mean)
  some <- rows[rows$run <= runs / 5, ]
  100 * c(
    worst_bin = min(bins), best_bin = max(bins),
    isotonic = band_coverage(honest(plot_reliability, some)),
    binned = band_coverage(honest(plot_reliability, some, bins = edges)),
    smooth = band_coverage(honest(plot_reliability, some, method = "smooth"), is_smooth = TRUE)
  )
}

cat("Coverage of 95% intervals in", runs, "runs.\n")
cat("Then of 90% bands in a fifth of them, up to a prediction of 0.5 (1) and above it (2).\n")
print(round(t(vapply(designs, coverage, double(8))), 1))

# The first alarm of each run, for a risk of 4% in periods of 500 rows.
first_alarms <- function(truth, pivot, periods) {
  z <- rnorm(500 * periods * runs / 5, -3.5, 0.8)
  rows <- data.frame(
    x = plogis(z), y = rbinom(length(z), 1, plogis(truth(z))), period = seq_len(periods),
    run = rep(seq_len(runs / 5), each = 500 * periods)
  )
  watch <- as.data.frame(monitor_calibration(y ~ x, rows, "period", by = "run", pivot = pivot))
  alarms <- watch[watch$alarm, ]
  alarms[match(seq_len(runs / 5), alarms$run), ]
}

changes <- list(
  "The slope halves" = list(truth = \(z) -1.53 + z / 2, name = "too sure", periods = 50),
  "The odds rise fivefold" = list(truth = \(z) z + log(5), name = "too low", periods = 2)
)
cat("\nThe median period of the first alarm (Inf: none yet), and the percentage rightly named.\n")
print(t(vapply(changes, function(change) {
  unlist(lapply(list(own_pivot = NULL, pivot_0.5 = 0.5), function(pivot) {
    first <- first_alarms(change$truth, pivot, change$periods)
    c(
      period = median(ifelse(is.na(first$time), Inf, first$time)),
      named = round(100 * mean(first$direction == change$name, na.rm = TRUE))
    )
  }))
}, double(4))))

between_alarms <- function(size, periods = 1e4 * runs / size) {
  rows <- cbind(calibrated(size * periods, -3.5, 0.8), period = seq_len(periods))
  periods / sum(monitor_calibration(y ~ x, rows, "period", run_length = 200)$alarm)
}
cat("\nPeriods to a false alarm at that risk, with run_length = 200, by rows in a period:\n")
print(round(vapply(c("50" = 50, "500" = 500), between_alarms, 0)))

# Speed and memory, as ratios of things timed in this run. Needs about 5 GB of memory.

library(BRcal)
source("bench/timing.R")
options(cli.progress_show_after = Inf)
set.seed(1)

simulate <- function(n) {
  z <- rnorm(n, sd = 1.5)
  data.frame(x = plogis(z), y = rbinom(n, 1, plogis(0.2 + 1.3 * z)))
}

boldest <- function(rows) brcal(rows$x, rows$y, print_level = 0)
logistic_fit <- function(rows) glm.fit(cbind(1, qlogis(rows$x)), rows$y, family = binomial())

compare_surface <- function(name, rows, ...) {
  png(tempfile())
  on.exit(dev.off())
  whole <- function() suppressMessages(plot_params(rows$x, rows$y, k = 200, return_z = TRUE, ...))
  z <- whole()$z
  compare(sprintf("plot_params(k = 200) on %s / its redraw", name), 5, whole(), plot_params(z = z))
}

if (exists("hockey") && exists("foreclosure")) {
  compare("brcal() on hockey / glm.fit()", 1, boldest(hockey), logistic_fit(hockey), calls = 100)
  compare(
    "brcal() on foreclosure / glm.fit()", 0.5, boldest(foreclosure), logistic_fit(foreclosure),
    calls = 100
  )
  compare_surface("hockey", hockey)
} else {
  message("The published data are not installed, so their rows are left out. See ?hockey.")
}

million <- simulate(1e6)
compare_surface("1e6 rows", million)
compare_surface("1e6 rows, framed", million, dlim = NULL, glim = NULL)
compare(
  "assess_calibration() on 1e6 rows / rms::val.prob()", 0.1,
  assess_calibration(y ~ x, million), rms::val.prob(million$x, million$y, pl = FALSE), rounds = 3
)

grouped <- cbind(simulate(2e6), group = sample(rep(1:10000, 200)))
groups <- split(grouped, grouped$group)
compare(
  "recalibrate() on 10,000 groups / a glm.fit() each", 1 / 3,
  recalibrate(y ~ x, grouped, by = "group"), for (rows in groups) logistic_fit(rows), rounds = 3
)
rm(million, grouped, groups)

large <- simulate(1e7)
against_sum <- function(work, most, call) {
  compare(paste(work, "on 1e7 rows / x + y"), most, {{ call }}, large$x + large$y, rounds = 7)
}
# The ratios below count on a second core, which a shared machine may not give.
on_threads <- function(threads) withr::with_options(list(BRcal.threads = threads), boldest(large))
compare("brcal() on 1e7 rows, two threads / one", Inf, on_threads(2), on_threads(1))
against_sum("bayes_ms()", 0.6, bayes_ms(large$x, large$y))
against_sum("brcal()", 1.2, boldest(large))
wide <- transform(
  large, factor = factor(y, 0:1, c("no", "yes")), text = c("no", "yes")[y + 1],
  group = sample(sprintf("site %d", 1:100), 1e7, TRUE), day = sample(1000, 1e7, TRUE)
)
against_sum("recalibrate()", 1, recalibrate(y ~ x, wide))
against_sum("recalibrate(), factor outcome,", 1, recalibrate(factor ~ x, wide, event = "yes"))
against_sum("recalibrate(), text outcome,", 2, recalibrate(text ~ x, wide, event = "yes"))
against_sum("recalibrate(), 100 groups,", 4, recalibrate(y ~ x, wide, by = "group"))
by_group <- recalibrate(y ~ x, wide, by = "group")
against_sum("predict(), 100 groups,", 3, predict(by_group, wide))
against_sum("assess_calibration()", 8, assess_calibration(y ~ x, wide))
against_sum("validate_recalibration()", 12, validate_recalibration(y ~ x, wide))
against_sum("plot_reliability()", 12, plot_reliability(y ~ x, wide))
against_sum("monitor_calibration(), 1,000 periods,", 6, monitor_calibration(y ~ x, wide, "day"))
for (curve in c("spline", "beta")) {
  against_sum(sprintf("recalibrate(), %s,", curve), 2, recalibrate(y ~ x, wide, curve = curve))
}
compare(
  "recalibrate(), isotonic, on 1e7 rows / order(x)", 1,
  recalibrate(y ~ x, wide, curve = "isotonic"), order(wide$x), rounds = 3
)
rm(wide)
leave_one_out <- function(n) validate_recalibration(y ~ x, large[seq_len(n), ], folds = n)
compare(
  "Leaving one out of 16,000 rows / of 4,000", 8, leave_one_out(16000), leave_one_out(4000),
  rounds = 2
)
compare(
  "lineplot(thin_to = 500) on 1e7 rows / bayes_ms()", 2,
  lineplot(large$x, large$y, c(0.95, 0.9, 0.8), thin_to = 500), bayes_ms(large$x, large$y)
)

huge <- simulate(1e8)
compare("brcal() on 1e8 rows / on 1e7 rows", 12, boldest(huge), boldest(large), rounds = 5)
rm(large, huge)
invisible(gc())

for (n in c(1e7, 1e8)) {
  make_rows <- bquote(.(simulate)(.(n)))
  fits <- list(quote(brcal(rows$x, rows$y, print_level = 0)), quote(recalibrate(y ~ x, rows)))
  for (fit in fits) {
    work <- sprintf("MB beyond input and result, %s() on 1e%.0f rows", format(fit[[1]]), log10(n))
    report(work, extra_megabytes(make_rows, fit), 64)
  }
}

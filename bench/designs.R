# The speed of sampling weights, clusters and single predictions. Given a library that holds
# release 2.1.0, it also times that release, in turns with this one.

library(BRcal)
source("bench/timing.R")
earlier_library <- commandArgs(trailingOnly = TRUE)

# Each call, and how many times faster than 2.1.0 it must be.
works <- list(
  "recalibrate(cluster =)" = list(faster = 4, call = quote(
    recalibrate(y ~ x, rows, cluster = site)
  )),
  "assess_calibration(), sampled" = list(faster = 5, call = quote(
    assess_calibration(y ~ x, rows, weights = w, weighting = "sampling", conf.level = 0.95)
  )),
  "assess_calibration(cluster =)" = list(faster = 5, call = quote(
    assess_calibration(y ~ x, rows, cluster = site, conf.level = 0.95)
  )),
  "validate_recalibration(cluster =)" = list(faster = 2.5, call = quote(
    validate_recalibration(y ~ x, rows, cluster = site)
  ))
)

# A process of its own with the rows, as a function that runs a call there.
release_in <- function(libraries) {
  session <- callr::r_session$new(callr::r_session_options(libpath = libraries))
  run <- function(call) session$run(function(call) is.null(eval(call, globalenv())), list(call))
  run(quote({
    library(BRcal)
    options(cli.progress_show_after = Inf)
    set.seed(1)
    z <- rnorm(1e7, sd = 1.5)
    rows <- data.frame(
      x = plogis(z), y = rbinom(1e7, 1, plogis(0.2 + 1.3 * z)), w = runif(1e7, 500, 3000),
      site = sample(1e5, 1e7, TRUE)
    )
  }))
  run
}

this <- release_in(.libPaths())
# Forty sums hide the time that it takes to reach the other process.
sum_time <- median_times(this(quote(for (i in 1:40) rows$x + rows$y)), NULL, rounds = 3)[1] / 40
earlier <- if (length(earlier_library) > 0) {
  cat("Against BRcal", format(packageVersion("BRcal", earlier_library)), "\n")
  release_in(c(earlier_library, .libPaths()))
}
for (name in names(works)) {
  call <- works[[name]]$call
  times <- median_times(this(call), if (!is.null(earlier)) earlier(call), rounds = 3)
  report(paste(name, "on 1e7 rows / x + y"), times[[1]] / sum_time, Inf)
  if (!is.null(earlier)) {
    report_times(paste(name, "/ the earlier release"), 1 / works[[name]]$faster, times)
  }
}

set.seed(1)
rows <- data.frame(x = runif(1000))
rows$y <- rbinom(1000, 1, rows$x)
fit <- recalibrate(y ~ x, rows)
model <- glm(y ~ qlogis(x), binomial(), rows)
one <- rows[1, ]
compare(
  "predict() of one row / predict.glm()", 0.5,
  predict(fit, one), predict(model, one, type = "response"), calls = 500
)

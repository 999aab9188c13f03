# The stated chance that new rows find a fit calibrated, beside the share of runs in which they do.

library(BRcal)
source("bench/simulated.R")
runs <- as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1])

timid <- function(n, truth = function(z) 0.2 + 1.4 * z) {
  z <- rnorm(n, 0, 0.8)
  data.frame(x = plogis(z), y = rbinom(n, 1, plogis(truth(z))))
}
bent <- function(n) timid(n, function(z) ifelse(z > 0, 1.8 * z, 0.8 * z))
sampling <- list(weights = "w", weighting = "sampling")
by_site <- list(cluster = "site")

# Each design makes `n` rows, and has the arguments of its fit. Few sites give the least exact
# chance, so they get four `times` the runs, to measure its error closely.
designs <- list(
  LLO = list(make = timid),
  "LLO, a third as many new rows" = list(make = timid, ratio = 1 / 3),
  "LLO, three times as many" = list(make = timid, ratio = 3),
  "LLO, 8% events" = list(make = function(n) timid(n, function(z) 1.2 * z - 2.8)),
  beta = list(make = bent, curve = "beta"),
  spline = list(make = bent, curve = "spline"),
  temperature = list(make = function(n) timid(n, function(z) 1.4 * z), curve = "temperature"),
  "temperature, wrong by a shift" = list(make = timid, curve = "temperature"),
  shift = list(make = function(n) timid(n, function(z) z + 0.4), curve = "shift"),
  "log-normal weights" = list(make = \(n) transform(timid(n), w = rlnorm(n)), design = sampling),
  "a fifth of non-events kept" = list(design = sampling, make = function(n) {
    rows <- transform(timid(4 * n, function(z) 1.4 * z - 2.5), w = 5 - 4 * y)
    rows[rows$y == 1 | runif(4 * n) < 0.2, ][seq_len(n), ]
  }),
  "sites of 5 rows" = list(make = \(n) site_rows(rep(5, n / 5), 1.3), design = by_site),
  "20 sites" = list(make = \(n) site_rows(rep(n / 20, 20), 1.3), design = by_site),
  "10 sites" = list(make = \(n) site_rows(rep(n / 10, 10), 1.3), design = by_site, times = 4),
  "8 sites" = list(make = \(n) site_rows(rep(n %/% 8, 8), 1.3), design = by_site, times = 4),
  "40 log-normal sites" = list(
    make = \(n) site_rows(log_normal_sizes(40, n / 40, 1), 1.3), design = by_site, times = 4
  ),
  "3 classes" = list(make = \(n) class_rows(n, 3, 1.3)),
  "3 classes, matrix" = list(make = \(n) class_rows(n, 3, 1.3), curve = "matrix"),
  "6 classes, matrix" = list(make = \(n) class_rows(n, 6, 1.3), curve = "matrix"),
  "3 classes, 20 sites" = list(
    make = \(n) class_site_rows(rep(n / 20, 20), 3, 1.3), design = by_site
  )
)

fits <- list(default = list(), assured = list(assurance = 0.8), MLE = list(method = "mle"))

chances <- function(design, n) {
  n_new <- if (!is.null(design$ratio)) round(n * design$ratio)
  fit_runs <- function(rows, ...) {
    quietly(rlang::inject(recalibrate(y ~ x, rows, by = "run", !!!design$design, ...)))
  }
  outcomes <- each_run(runs * c(design$times, 1)[1], function() design$make(n), function(rows) {
    new <- as_runs(max(rows$run), function() design$make(c(n_new, n)[1]))
    columns <- lapply(fits, function(arguments) {
      fit <- do.call(fit_runs, c(list(rows, n_new = n_new), arguments, curve = design$curve))
      adjusted <- new
      adjusted$x <- predict(fit, new)
      stated <- glance(fit)$chance
      is_kept <- glance(fit_runs(adjusted, method = "mle"))$posterior_before >= 0.95
      data.frame(stated, simulated = ifelse(is.na(stated), NA, is_kept))
    })
    do.call(cbind, columns)
  })
  100 * c(colMeans(outcomes, na.rm = TRUE), unstated = mean(is.na(outcomes[[1]])))
}

for (n in c(500, 3000)) {
  cat("\nFitted to", n, "rows. Percent of", runs, "or more runs whose new rows show P >= 0.95:\n")
  print(round(t(vapply(designs, chances, double(7), n = n)), 1), width = 140)
}

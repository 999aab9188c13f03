# What `pool = TRUE` promises: lme4's answer, speed, and gains on new rows. The leagues are read
# from BRCAL_DATA, and are skipped without it.

library(BRcal)
source("bench/timing.R")
options(cli.progress_show_after = Inf)
set.seed(1)

fit <- function(formula, rows, ...) {
  suppressWarnings(recalibrate(formula, rows, ...), classes = "brcal_warning")
}

# Sites of log-normal size. `spreads` are the standard deviations of their shifts and their slopes.
# Returns a function that draws rows from them, with the true probabilities as `truth`.
sites <- function(count, median, spreads = c(0.4, 0.15), centre = -1, classes = 2) {
  sizes <- ceiling(median * rlnorm(count, sdlog = if (median > 2) 0.7 else 0))
  shifts <- matrix(rnorm(count * classes, sd = spreads[1] / sqrt(2)), count)
  slopes <- rnorm(count, 0.8, spreads[2])
  site <- rep(seq_len(count), sizes)
  softmax <- function(logits) exp(logits) / rowSums(exp(logits))
  function() {
    logits <- matrix(rnorm(length(site) * classes, sd = sqrt(0.5)), ncol = classes,
                     dimnames = list(NULL, seq_len(classes)))
    logits[, 2] <- logits[, 2] + centre
    truth <- softmax(shifts[site, ] + slopes[site] * logits)
    y <- max.col(log(truth) - log(rexp(length(truth))))
    if (classes > 2) {
      return(list(site = site, p = softmax(logits), y = factor(y, seq_len(classes)), truth = truth))
    }
    list(site = site, p = softmax(logits)[, 2], y = y - 1, truth = truth, slopes = slopes)
  }
}

glmer <- function(rows) {
  rows <- data.frame(y = rows$y, z = qlogis(rows$p), site = rows$site)
  suppressMessages(lme4::glmer(y ~ z + (z | site), rows, binomial))
}

against_glmer <- function(name, rows) {
  ours <- fit(y ~ p, rows, by = "site", method = "mle", pool = TRUE)
  theirs <- glmer(rows)
  report(
    paste("Mean gap from glmer(), in thousandths:", name),
    1000 * mean(abs(predict(ours, rows) - fitted(theirs))), 2,
    sprintf("log likelihoods %.3f and %.3f", logLik(ours), logLik(theirs))
  )
}

# Each row's log loss under one fit, a fit each and the pooled fit. `truth` has each class's share.
losses <- function(past, future, truth, method) {
  fits <- list(
    one = fit(y ~ p, past, method = method), each = fit(y ~ p, past, by = "site", method = method),
    pooled = fit(y ~ p, past, by = "site", method = method, pool = TRUE)
  )
  vapply(fits, FUN.VALUE = double(nrow(truth)), function(fit) {
    -rowSums(truth * log(pmax(as.matrix(predict(fit, future, type = "prob")), 1e-15)))
  })
}

against_glmer("60 sites", sites(60, 55)())
against_glmer("60 sites alike", sites(60, 55, c(0, 0))())
against_glmer("5 sites", sites(5, 300)())

for (median in c(10, 100)) {
  rows <- sites(1e4, median)()
  for (method in c("mle", "boldness")) {
    compare(
      sprintf("10,000 groups of about %d, %s, pooled / not", median, method), 3,
      fit(y ~ p, rows, by = "site", method = method, pool = TRUE),
      fit(y ~ p, rows, by = "site", method = method), rounds = 3
    )
  }
}

matches <- file.path(Sys.getenv("BRCAL_DATA"), "soccer_spi.rds")
if (file.exists(matches)) {
  matches <- transform(subset(readRDS(matches), draw > 0), site = league)
  away <- transform(matches, p = away, y = as.integer(outcome == "away"))
  against_glmer("leagues", away)
  compare("Leagues, pooled / glmer()", 0.01,
          fit(y ~ p, away, by = "site", method = "mle", pool = TRUE), glmer(away), rounds = 1)

  matches$y <- factor(matches$outcome, c("home", "draw", "away"))
  matches$p <- as.matrix(matches[levels(matches$y)])
  is_past <- matches$date < as.Date("2019-07-01")
  is_future <- !is_past & matches$site %in% matches$site[is_past]
  cat("\nLeagues from July 2019: change in log loss from the originals, %\n")
  for (rows in list(away, matches)) {
    future <- rows[is_future, ]
    truth <- model.matrix(~ factor(y) - 1, future)
    forecasts <- if (ncol(truth) > 2) future$p else cbind(1 - future$p, future$p)
    original <- -mean(log(rowSums(truth * forecasts)))
    for (method in c("mle", "boldness")) {
      change <- 100 * (colMeans(losses(rows[is_past, ], future, truth, method)) / original - 1)
      cat(sprintf("%d classes, %-8s", ncol(truth), method),
          sprintf("%s %+.2f ", names(change), change), "\n")
    }
  }
}

designs <- list(
  "60 sites of 55" = \() sites(60, 55),
  "60 sites of 55, alike" = \() sites(60, 55, c(0, 0)),
  "3 sites of 300, alike" = \() sites(3, 300, c(0, 0)),
  "10 sites of 1,000, far apart" = \() sites(10, 1000, c(1.5, 0.4)),
  "300 sites of 8" = \() sites(300, 8),
  "500 sites of 2, rare events" = \() sites(500, 2, centre = -3.5),
  "30 sites of 80, 3 classes" = \() sites(30, 80, classes = 3),
  "30 sites of 80, 3 classes, alike" = \() sites(30, 80, c(0, 0), classes = 3)
)

set.seed(2)
# Noise is the standard error that a test on as many new rows would give to the difference.
cat("\nExpected log loss above the truth's, in thousandths, and how far pooling trails\n",
    "the better rival, in units of noise\n", sep = "")
for (name in names(designs)) {
  for (method in c("mle", "boldness")) {
    runs <- replicate(20, {
      draw <- designs[[name]]()
      past <- draw()
      future <- draw()
      expected <- colMeans(losses(past, future, future$truth, method))
      happened <- diag(ncol(future$truth))[if (is.factor(future$y)) future$y else future$y + 1, ]
      seen <- losses(past, future, happened, method)
      noise <- apply(seen[, 1:2] - seen[, 3], 2, var) / nrow(seen)
      c(expected + mean(rowSums(future$truth * log(future$truth))), noise)
    })
    means <- rowMeans(runs)
    rival <- which.min(means[1:2])
    report(paste0(name, ", ", method), (means[3] - means[rival]) / sqrt(means[3 + rival]), 2,
           paste(sprintf("%s %.1f", names(means)[1:3], 1000 * means[1:3]), collapse = ", "))
  }
}

set.seed(3)
cat("\nPoints between the stated chance and the simulated one\n")
for (name in names(designs)[c(1, 2, 5, 7)]) {
  runs <- replicate(300, {
    draw <- designs[[name]]()
    past <- draw()
    future <- draw()
    vapply(list(NULL, 0.7), FUN.VALUE = c(0, 0), function(assurance) {
      pooled <- fit(y ~ p, past, by = "site", pool = TRUE, assurance = assurance)
      future$p <- predict(pooled, future)
      c(glance(pooled)$chance[1], assess_calibration(y ~ p, future)$posterior >= 0.95)
    })
  })
  means <- 100 * apply(runs, 1:2, mean)
  for (i in 1:2) {
    report(paste0(name, c(", default", ", assurance 0.7")[i]), abs(diff(means[, i])), 7,
           sprintf("stated %.0f%%, simulated %.0f%%", means[1, i], means[2, i]))
  }
}

set.seed(4)
cat("\nHow often a group's 95% interval covers its gamma\n")
for (count in c(60, 5)) {
  covers <- replicate(100, {
    rows <- sites(count, 200)()
    limits <- confint(fit(y ~ p, rows, by = "site", method = "mle", pool = TRUE), "gamma")
    mean(limits$lower < rows$slopes & rows$slopes < limits$upper)
  })
  cat(sprintf("%d sites of 200: %.0f%%\n", count, 100 * mean(covers)))
}

# The curves beside other calibrators, out of sample, on real predictions. Each set is split in
# half three times, and each half calibrates the other. Fails if the spline misses its targets.

library(BRcal)
source("bench/curves-sets.R")
options(width = 120)

ours <- function(curve) {
  function(rows, new) {
    predict(suppressWarnings(recalibrate(y ~ x, rows, method = "mle", curve = curve)), new)
  }
}

inside <- function(p) pmin(pmax(p, .Machine$double.eps), 1 - .Machine$double.eps)

# Beta calibration as published: a term whose coefficient is negative is dropped.
beta_by_glm <- function(rows, new) {
  terms <- function(x) cbind(1, log(inside(x)), -log1p(-inside(x)))
  fit <- function(kept) glm.fit(terms(rows$x)[, kept], rows$y, family = binomial())$coefficients
  kept <- c(TRUE, fit(1:3)[-1] >= 0)
  plogis(drop(terms(new$x)[, kept] %*% fit(kept)))
}

calibrators <- list(
  spline = ours("spline"), llo = ours("llo"), beta = ours("beta"), isotonic = ours("isotonic"),
  gam = function(rows, new) {
    predict(mgcv::gam(y ~ s(x), binomial, rows), new, type = "response")
  },
  beta_by_glm = beta_by_glm,
  isoreg = function(rows, new) {
    # With events first, tied predictions are pooled.
    rows <- rows[order(rows$x, -rows$y), ]
    approx(rows$x, isoreg(rows$y)$yf, new$x, rule = 2, ties = mean)$y
  }
)

losses <- function(p, y) {
  c(brier = mean((p - y)^2), log_loss = -mean(dbinom(y, 1, inside(p), log = TRUE)))
}

# The percentage by which each calibrator changes each score.
changes <- function(set) {
  halves <- replicate(3, sample(nrow(set)) %% 2 == 0)
  halves <- cbind(halves, !halves)
  vapply(calibrators, function(calibrate) {
    held_out <- apply(halves, 2, function(half) {
      losses(suppressWarnings(calibrate(set[half, ], set[!half, ])), set$y[!half])
    })
    100 * (rowMeans(held_out) / losses(set$x, set$y) - 1)
  }, c(brier = 0, log_loss = 0))
}

sets <- prediction_sets()
set.seed(1)
results <- simplify2array(lapply(sets, changes))
brier <- t(results["brier", , ])
cat("Change in Brier score, %\n")
print(round(brier, 2))
cat("\nMean change over", length(sets), "sets, %\n")
print(round(apply(results, 1:2, mean), 2))

leads <- colMeans(brier)[c("gam", "beta_by_glm", "isoreg")] - mean(brier[, "spline"])
lags <- brier[, "spline"] - brier[, "llo"]
cat("\nThe spline's lead, in points (target: 0.2)\n")
print(round(leads, 2))
cat("\nIts greatest lag behind LLO (target: under 0.5)\n")
print(round(lags[which.max(lags)], 2))
quit(status = as.integer(any(leads < 0.2) || any(lags > 0.5)))

tallies <- withr::with_seed(2, {
  n <- sample(0:40, 3000, replace = TRUE)
  k <- rbinom(3000, n, plogis(0.3 + 1.4 * qlogis(forecasts$p)))
  transform(forecasts, p = replace(p, 1:4, c(0, 1)), k = replace(k, 1:4, c(0L, 3L)), n = n)
})
tallies$n[1:4] <- 3L
tallies$rate <- tallies$k / tallies$n
tallies$times <- tallies$id %% 3L
lazy <- put(engine, tallies)

# A row for each event and each non-event.
expanded <- with(tallies, data.frame(
  y = rep(rep(1:0, each = 3000), c(k, n - k)),
  tallies[rep(c(id, id), c(k, n - k)), c("p", "site", "times")]
))

expect_same_fit <- function(fit, wanted) {
  testthat::expect_equal(glance(fit), glance(wanted), tolerance = 1e-7)
}

test_that("counts and proportions fit as their expanded rows do", {
  wanted <- recalibrate(y ~ p, expanded, by = "site")
  scans <- function(...) {
    length(scan_sizes(expect_same_fit(recalibrate(data = lazy, by = "site", ...), wanted)))
  }
  expect_equal(scans(cbind(k, n - k) ~ p), 1)
  expect_equal(scans(cbind(n - k, k) ~ p, event = 0), 1)
  expect_equal(scans(k / n ~ p, weights = n), 1)
  expect_equal(scans(rate ~ p, weights = n), 2)
  expect_same_fit(
    recalibrate(cbind(k, n - k) ~ p, lazy, weights = times),
    recalibrate(y ~ p, expanded, weights = times)
  )
  expect_equal(
    assess_calibration(cbind(k, n - k) ~ p, lazy)$ece, assess_calibration(y ~ p, expanded)$ece
  )
})

test_that("they do in a second scan too", {
  timid <- function(formula, data) {
    formula[[3]] <- quote(I(0.5 + (p - 0.5) * 1e-4))
    recalibrate(formula, dplyr::filter(data, .data$p > 0, .data$p < 1))
  }
  sizes <- scan_sizes(expect_same_fit(timid(cbind(k, n - k) ~ p, lazy), timid(y ~ p, expanded)))
  expect_gt(length(sizes), 1)
})

test_that("a tie is half an event, and distinct proportions share their bins", {
  rows <- transform(forecasts, y = replace(y, 1:300, 0.5), few = round(p, 1) * 0.9 + 0.05)
  doubled <- rbind(transform(rows, y = floor(y)), transform(rows, y = ceiling(y)))
  lazy <- put(engine, rows)
  mle <- function(data) coef(recalibrate(y ~ p, data, "mle"))
  expect_equal(mle(lazy), mle(doubled), tolerance = 1e-7)
  expect_lte(max(scan_sizes(recalibrate(rival ~ few, lazy, weights = id))), 11)
  expect_warning(recalibrate(rival ~ few, lazy), "number of trials", class = "brcal_warning")
})

test_that("fractions beside other numbers are values, and bad counts are errors", {
  mixed <- put(engine, transform(forecasts, y = replace(y, 1:3, c(0.25, 0.75, 2))))
  expect_warning(recalibrate(y ~ p, mixed), "0.25, 0.75", class = "brcal_warning_levels")
  expect_error(recalibrate(cbind(k, n - k - 1) ~ p, lazy), "negative", class = "brcal_error")
  expect_error(recalibrate(cbind(k, 1 / times) ~ p, lazy), "1,000 rows.*Inf", class = "brcal_error")
  expect_error(recalibrate(cbind(k, site) ~ p, lazy), "text", class = "brcal_error")
})

test_that("sampling weights work as in memory, with any kind of outcome", {
  for (formula in c(y ~ p, rival ~ p, cbind(k, n - k) ~ p)) {
    rows <- tallies[-(1:4), ]
    kept <- dplyr::filter(lazy, .data$id > 4)
    expect_as_in_memory(
      formula, rows, weights = w, weighting = "sampling", by = "site", lazy = kept
    )
  }
  timid <- y ~ I(0.5 + (p - 0.5) * 1e-4)
  expect_as_in_memory(timid, rows, weights = rival, weighting = "sampling", lazy = kept)
  expect_error(recalibrate(y ~ p, lazy, cluster = site), "cluster", class = "brcal_error")
})

test_that("weights that are not whole warn, if they are used", {
  expect_warning(recalibrate(y ~ p, table, weights = w), class = "brcal_warning_weights")
  expect_silent(recalibrate(y ~ p, table, weights = 2 * w))
  expect_silent(recalibrate(ifelse(w > 2, NA, y) ~ p, table, weights = w))
})

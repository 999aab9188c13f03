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
  expect_lte(max(scan_sizes(recalibrate(rival ~ few, lazy))), 11)
})

test_that("fractions beside other numbers are values, and bad counts are errors", {
  mixed <- put(engine, transform(forecasts, y = replace(y, 1:3, c(0.25, 0.75, 2))))
  expect_warning(recalibrate(y ~ p, mixed), "0.25, 0.75", class = "brcal_warning_levels")
  expect_error(recalibrate(cbind(k, n - k - 1) ~ p, lazy), "negative", class = "brcal_error")
  expect_error(recalibrate(cbind(k, 1 / times) ~ p, lazy), "1,000 rows.*Inf", class = "brcal_error")
  expect_error(recalibrate(cbind(k, site) ~ p, lazy), "text", class = "brcal_error")
})

scanned <- function(outcome, weights = NULL) {
  model <- list(
    outcome = substitute(outcome), predictions = list(list(expression = quote(p))), event = 1,
    weights = rlang::enquo(weights), by = character(), epsilon = 0, env = globalenv()
  )
  source <- BRcal:::sql_source(dplyr::filter(lazy, .data$id > 4), NULL)
  scan <- BRcal:::new_scan(source, model, model$predictions[[1]], wants_squares = TRUE)
  bins <- BRcal:::first_bins(scan, 1 / 64, model)$bins
  bins[bins$is_used, ]
}

# `w` and `y` are each row's whole weight and its share of events.
expect_power_sums <- function(bins, w, y) {
  kept <- tallies$id > 4 & w > 0
  position <- 64 * qlogis(tallies$p[kept])
  powers <- outer(position - floor(position) - 0.5, 0:5, `^`)
  expect_sums <- function(prefix, events, weights) {
    chosen <- bins[bins$event %in% events, ]
    wanted <- rowsum(weights[kept] * powers, floor(position))
    got <- rowsum(as.matrix(chosen[paste0(prefix, 0:5)]), chosen$bin)
    testthat::expect_equal(got[got[, 1] > 0, ], wanted[wanted[, 1] > 0, ], ignore_attr = TRUE,
                           tolerance = 1e-11)
  }
  expect_sums("sum", 1, w * y)
  expect_sums("sum", 0, w * (1 - y))
  expect_sums("square", 1, w^2 * y)
  expect_sums("square", 0, w^2 * (1 - y))
  if (!all(y[kept] %in% 0:1)) {
    expect_sums("tie", 0:1, w^2 * y * (1 - y))
  }
  testthat::expect_equal(sum(bins$row_count), sum(kept))
}

test_that("a scan gives the sums of squared weights on request", {
  expect_power_sums(scanned(y), rep(1, 3000), tallies$y)
  expect_power_sums(scanned(y, w), tallies$w, tallies$y)
  expect_power_sums(scanned(rival, w), tallies$w, tallies$rival)
  expect_power_sums(scanned(cbind(k, n - k), w), tallies$w * tallies$n, tallies$rate)
})

test_that("a scan says whether any weight that it uses is not whole", {
  expect_true(any(scanned(y, w)$weight_fraction > 0))
  expect_true(any(scanned(y, ifelse(id == 9, 1 + 1e-12, 1e17))$weight_fraction > 0))
  expect_false(any(scanned(y, 2 * w)$weight_fraction > 0))
  expect_false(any(scanned(ifelse(w > 2, NA, y), w)$weight_fraction > 0))
})

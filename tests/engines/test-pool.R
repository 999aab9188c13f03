sites <- withr::with_seed(2, {
  site <- sample(12, 3000, replace = TRUE, prob = (1:12)^3)
  z <- rnorm(3000)
  data.frame(site = letters[site], half = site / 2, p = plogis(z), w = runif(3000, 1, 3),
             y = rbinom(3000, 1, plogis(rnorm(12, 0, 0.5)[site] + rnorm(12, 1, 0.2)[site] * z)))
})

test_that("groups are pooled as in memory", {
  lazy <- put(engine, sites)
  expect_as_in_memory(y ~ p, sites, by = "site", pool = TRUE, lazy = lazy)
  expect_as_in_memory(y ~ p, sites, by = "site", pool = TRUE, weights = w, weighting = "sampling",
                      lazy = lazy)
  expect_as_in_memory(y ~ p, sites, t = 0.5, by = "site", pool = TRUE, assurance = 0.6, lazy = lazy)
  # The first bins are too wide for so steep a curve.
  expect_as_in_memory(y ~ p, transform(sites, p = 0.5 + (p - 0.5) / 200), by = "site", pool = TRUE)
})

test_that("an unseen group gets the mean curve, and a missing one nothing", {
  rows <- sites
  rows[1:5, c("site", "half")] <- NA
  rows$half[6] <- NaN
  lazy <- put(engine, rows)
  for (by in c("site", "half")) {
    fit <- recalibrate(y ~ p, subset(sites, site != "l"), by = !!by, pool = TRUE)
    expect_augmented(fit, lazy)
  }
  withr::local_options(rlib_message_verbosity = "default")
  expect_message(
    suppressMessages(suppressWarnings(assess_calibration(fit, lazy)), "brcal_message_dropped"),
    "mean curve", class = "brcal_message_unseen"
  )
})

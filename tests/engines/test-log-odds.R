scores <- withr::with_seed(1, {
  z <- rnorm(2000, 0, 100)
  data.frame(z = z, y = rbinom(2000, 1, plogis(z / 100)))
})
by_glm <- coef(glm(y ~ z, binomial, scores, control = list(epsilon = 1e-14)))

test_that("an outermost plogis() gives the fit of glm(), and its predictions", {
  fit <- recalibrate(y ~ plogis(z), put(engine, scores), "mle")
  expect_equal(c(log(coef(fit)[[1]]), coef(fit)[[2]]), unname(by_glm), tolerance = 1e-8)

  z <- c(-Inf, -1e300, -900, -800, 36, 37, 800, 900, 1000, 1100, 1e100, Inf, NA, NaN)
  fitted <- dplyr::collect(augment(fit, put(engine, data.frame(id = seq_along(z), z))))
  fitted <- fitted$.fitted[order(fitted$id)]
  expect_equal(fitted, plogis(by_glm[[1]] + by_glm[[2]] * replace(z, 14, NA)), tolerance = 1e-8)
  expect_identical(fitted[c(1, 12)], c(0, 1))
})

test_that("log odds of any size reach their bins exactly", {
  z <- c(-1e100, -1e19, -800, -1e-300, 0, 800, 900, 1000, 1100, 2^53 + 2, 3e18, 1e99, 1e100)
  lazy <- put(engine, data.frame(z = c(z, -Inf, Inf, Inf, NaN), y = 1L))
  summary <- summarize_predictions(y ~ plogis(z), lazy)
  points <- summary$summaries$weights$points
  expect_identical(points, list(ends = 15, log_odds = c(z, -Inf, Inf), weight = c(rep(1, 14), 2)))
  expect_equal(summary$dropped, 1)
  beyond <- put(engine, data.frame(z = c(-1e101, 0, 1e300), y = 1L))
  expect_error(recalibrate(y ~ plogis(z), beyond), "1e100 in 2 rows", class = "brcal_error")
})

test_that("epsilon clamps log odds, infinite ones too", {
  rows <- rbind(transform(scores, z = z / 30), data.frame(z = c(-Inf, Inf, 1e99), y = 1L))
  lazy <- put(engine, rows)
  expect_as_in_memory(y ~ plogis(z), rows, epsilon = 0.01, lazy = lazy)
  expect_augmented(recalibrate(y ~ plogis(z), rows, epsilon = 0.01), lazy)
  ece <- function(data) assess_calibration(y ~ plogis(z), data, epsilon = 0.01)$ece
  expect_equal(ece(lazy), ece(rows))
})

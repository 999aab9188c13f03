test_that("separated outcomes use the supremum, with finite parameters", {
  cases <- list(
    list(x = x, y = as.integer(x > 0.5), best = 0),
    list(x = x, y = rep(1, 600), best = 0),
    list(x = c(0.1, 0.3, 0.3, 0.3, 0.8), y = c(0, 0, 0, 1, 1), best = log(4 / 27))
  )
  for (case in cases) {
    test <- expect_trouble(llo_lrt(case$x, case$y), "separation")
    expect_equal(test$test_stat, 2 * (case$best - direct_log_likelihood(case$x, case$y)))
    expect_within(
      direct_log_likelihood(case$x, case$y, test$MLEs[1], test$MLEs[2]), case$best, 1e-8
    )
  }
})

test_that("equal predictions get gamma = 1 and the event rate", {
  fit <- expect_trouble(boldest(rep(0.2, 600), y), "constant")
  expect_equal(fit$BR_params, c(4 * mean(y) / (1 - mean(y)), 1))
  expect_identical(fit$sb, 0)
  rounded <- expect_trouble(boldest(c(0.3, 0.1 + 0.2)[y + 1], y), "constant")
  expect_equal(rounded$probs, rep(mean(y), 600))
  expect_identical(expect_trouble(boldest(y, y), "constant")$probs, as.double(y))
})

test_that("reversed predictions warn, unless the evidence is weak", {
  expect_lt(expect_trouble(bayes_ms(x, y, event = 0), "reversed")$MLEs[2], 0)
  weak <- forecasts(gamma = -0.15)
  expect_lt(expect_silent(bayes_ms(weak$x, weak$y))$MLEs[2], 0)
})

test_that("a delta beyond doubles warns, and the predictions stay right", {
  timid <- plogis(1e-4 * qlogis(x) - 1)
  fit <- expect_trouble(boldest(timid, y), "overflow")
  expect_equal(fit$probs, boldest(x, y)$probs, tolerance = 1e-7)
  model <- expect_trouble(recalibrate(y ~ timid), "overflow")
  expect_equal(predict(model, timid), fit$probs, tolerance = 1e-7)
})

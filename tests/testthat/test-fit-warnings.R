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

test_that("boldness never reverses predictions that the MLE does not", {
  weak <- withr::with_seed(52, {
    p <- pmax(0.3 - rexp(380, 30), 0.05)
    data.frame(p, y = rbinom(380, 1, p))
  })
  fit <- expect_silent(boldest(weak$p, weak$y))
  expect_within(fit$BR_params, c(2.39969, 1.87182), 1e-4)
  expect_within(fit$sb, 0.0535191, 1e-7)
  expect_all(expect_silent(boldness_path(y ~ p, weak))$gamma > 0)
  lines <- lineplot(weak$p, weak$y, 0.95, return_df = TRUE)$df
  expect_equal(lines$probs[lines$set == "95% B-R"], fit$probs)
  expect_lt(expect_trouble(boldest(weak$p, weak$y, ub = c(Inf, 0)), "reversed")$BR_params[2], 0)

  level <- expect_silent(boldest(rep(c(0.2, 0.7), 50), rep(0:1, each = 50)))
  expect_gt(level$BR_params[2], 0)
})

test_that("any fit that reverses the predictions says so", {
  weak <- withr::with_seed(7, {
    x <- plogis(rnorm(100, 0, 0.25))
    data.frame(x, y = rbinom(100, 1, x))
  })
  fit <- expect_trouble(recalibrate(y ~ x, weak), "reversed")
  expect_within(coef(fit)[["gamma"]], -1.88, 0.005)
  expect_identical(glance(fit)$status, "reversed")
  expect_trouble(mle_recal(weak$x, weak$y), "reversed")
  expect_trouble(boldest(weak$x, weak$y), "reversed")
  expect_trouble(lineplot(weak$x, weak$y), "reversed")
  expect_trouble(boldness_path(y ~ x, weak), "reversed")
  expect_trouble(validate_recalibration(y ~ x, weak, folds = rep(1:2, 50)), "reversed")
  expect_silent(assess_calibration(y ~ x, weak))
})

test_that("a slope of 0 does not reverse constant predictions, whichever way it is rounded", {
  expect_identical(odd_failures(run_odd_trials(58581)), character())
})

test_that("a bold fit says when it is less bold than the originals", {
  printed <- function(...) capture_output(print(recalibrate(data = simulated_matches, ...)))
  expect_match(printed(home_win ~ brash), "less bold than the originals[.]")
  expect_no_match(printed(home_win ~ cautious), "less bold")
})

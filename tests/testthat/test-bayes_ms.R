test_that("the verdict agrees with glm()", {
  for (rows in list(forecasts(30), forecasts(3000, gamma = 1), forecasts(6e4, 0, 1.01))) {
    best <- c(logLik(direct_glm(rows$x, rows$y)))
    null <- direct_log_likelihood(rows$x, rows$y)
    fit <- bayes_ms(rows$x, rows$y, Pmc = 0.3)
    expect_within(fit$MLEs, direct_mle(rows$x, rows$y), 1e-9)
    expect_within(c(fit$BIC_Mc, fit$BIC_Mu), c(-2 * null, 2 * log(nrow(rows)) - 2 * best), 1e-8)
    expect_equal(fit$BF, exp((fit$BIC_Mc - fit$BIC_Mu) / 2))
    expect_within(fit$posterior_model_prob, direct_posterior(rows$x, rows$y, 0.3), 1e-9)
    expect_within(fit$optim_details$value, -best, 1e-8)
    expect_within(llo_lrt(rows$x, rows$y)$test_stat, 2 * (best - null), 1e-8)
    expect_within(mle_recal(rows$x, rows$y)$probs, fitted(direct_glm(rows$x, rows$y)), 1e-10)
  }
})

test_that("very timid predictions get their steep estimate", {
  rows <- forecasts(5000, gamma = 1e4, spread = 1e-4)
  expect_within(bayes_ms(rows$x, rows$y)$MLEs, direct_mle(rows$x, rows$y), 1e-7)
})

test_that("tiny p-values are accurate, and the prior's extremes are kept", {
  rows <- forecasts(3000, tau = 1)
  test <- llo_lrt(rows$x, rows$y)
  expect_lt(test$pval, 1e-50)
  expect_equal(test$pval / pchisq(test$test_stat, 2, lower.tail = FALSE), 1)
  expect_identical(bayes_ms(x, y, Pmc = 0)$posterior_model_prob, 0)
  expect_identical(bayes_ms(x, y, Pmc = 1)$posterior_model_prob, 1)
})

test_that("exact 0s and 1s count in n, and add one constant to both models", {
  plain <- bayes_ms(x, y)
  fit <- expect_trouble(bayes_ms(c(x, 0, 1, 1), c(y, 0, 1, 0)), "certain", "row 603")
  constant <- -2 * log(.Machine$double.eps)
  expect_equal(fit$MLEs, plain$MLEs)
  expect_equal(fit$BIC_Mc, plain$BIC_Mc + constant)
  expect_equal(fit$BIC_Mu, plain$BIC_Mu + constant + 2 * log(603 / 600))
  expect_identical(tail(mle_recal(c(x, 0, 1), c(y, 0, 1))$probs, 2), c(0, 1))
})

test_that("a larger epsilon clamps both models and the predictions", {
  x <- c(x, 0, 1)
  y <- c(y, 1, 1)
  clamped <- pmin(pmax(x, 0.1), 0.9)
  expect_equal(bayes_ms(x, y, epsilon = 0.1), bayes_ms(clamped, y))
  expect_equal(mle_recal(x, y, epsilon = 0.1)$probs, mle_recal(clamped, y)$probs)
  expect_equal(boldest(x, y, epsilon = 0.1)$probs, boldest(clamped, y)$probs)
})

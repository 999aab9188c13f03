test_that("every method finds the maximum, in tau and in delta", {
  for (method in c("Nelder-Mead", "BFGS", "CG", "L-BFGS-B")) for (tau in c(TRUE, FALSE)) {
    fit <- expect_silent(bayes_ms(x, y, method = method, tau = tau))
    expect_equal(fit$MLEs, direct_mle(x, y), tolerance = 2e-3)
    expect_identical(fit$optim_details$par, fit$MLEs)
    expect_within(
      fit$optim_details$value, -direct_log_likelihood(x, y, fit$MLEs[1], fit$MLEs[2]), 1e-9
    )
  }
})

test_that("Nelder-Mead takes the steps that optim() takes on the rows", {
  direct <- optim(
    c(log(2), 1), \(par) -direct_log_likelihood(x, y, exp(par[1]), par[2]), hessian = TRUE
  )
  details <- llo_lrt(x, y, par = c(2, 1), hessian = TRUE)$optim_details
  expect_equal(details$par, c(exp(direct$par[1]), direct$par[2]))
  expect_identical(details$counts, direct$counts)
  expect_equal(details$hessian, direct$hessian, tolerance = 1e-5)
})

test_that("bounds are honoured, and stopping short warns", {
  fit <- expect_trouble(mle_recal(x, y, lower = c(2, -Inf)), "convergence")
  expect_equal(fit$MLEs[1], 2)
  fit <- expect_trouble(
    bayes_ms(x, y, method = "BFGS", upper = c(Inf, 1)), c("method", "convergence")
  )
  expect_equal(fit$MLEs[2], 1)
  expect_identical(bayes_ms(x, y, lower = c(0, -Inf)), bayes_ms(x, y, method = "Nelder-Mead"))
  expect_trouble(bayes_ms(x, y, control = list(maxit = 3)), "convergence")
})

test_that("a user's gradient is used", {
  calls <- 0
  gradient <- function(par, x, y) {
    calls <<- calls + 1
    residuals <- plogis(par[1] + par[2] * qlogis(x)) - y
    c(sum(residuals), sum(residuals * qlogis(x)))
  }
  expect_equal(
    bayes_ms(x, y, method = "BFGS", gr = gradient)$MLEs, direct_mle(x, y), tolerance = 1e-4
  )
  expect_gt(calls, 0)
})

test_that("bad arguments are this package's errors", {
  expect_refusal(bayes_ms(x, y, methd = "BFGS"), "`method`")
  expect_refusal(bayes_ms(x, y, method = "Newton"), "L-BFGS-B")
  expect_refusal(bayes_ms(x, y, par = c(-1, 1)), "par")
  expect_refusal(bayes_ms(x, y, control = list(parscale = 1:3)), "optim")
})

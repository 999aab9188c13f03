fit <- recalibrate(y ~ x, rows)
model <- direct_glm(x, y)

test_that("confint() gives where the profile likelihood falls by the right amount", {
  limits <- confint(fit, level = 0.9)
  expect_identical(dimnames(limits), list(c("delta", "gamma"), c("5 %", "95 %")))
  z <- qlogis(x)
  deviances <- c(
    vapply(
      limits["delta", ], \(d) deviance(glm(y ~ 0 + z, binomial(), offset = log(d) + 0 * z)), 0
    ),
    vapply(limits["gamma", ], \(gamma) deviance(glm(y ~ 1, binomial(), offset = gamma * z)), 0)
  )
  expect_within(deviances - deviance(model), rep(qchisq(0.9, 1), 4), 1e-6)
  expect_true(all(limits[, 1] < limits[, 2]))
  expect_identical(confint(fit, 2), confint(fit)["gamma", , drop = FALSE])
})

test_that("vcov(), logLik() and nobs() agree with glm()", {
  jacobian <- diag(c(exp(coef(model)[[1]]), 1))
  expect_equal(unname(vcov(fit)), jacobian %*% vcov(model) %*% jacobian, tolerance = 1e-6)
  expect_equal(AIC(recalibrate(y ~ x, rows, "mle")), AIC(model))
  expect_equal(c(logLik(fit)), direct_log_likelihood(predict(fit, rows), y))
  expect_identical(nobs(fit), 600)
})

test_that("the tidy methods describe the fit", {
  tidied <- tidy(fit, conf.int = TRUE)
  expect_equal(tidied$estimate, unname(coef(fit)))
  expect_equal(tidied$mle, direct_mle(x, y))
  expect_equal(tidied$std.error, unname(sqrt(diag(vcov(fit)))))
  expect_equal(tidied$conf.high, unname(confint(fit)[, 2]))
  expect_equal(glance(fit)$boldness_before, sd(x))
  expect_equal(glance(fit)$posterior_before, direct_posterior(x, y))
  expect_identical(augment(fit, rows), cbind(rows, .fitted = predict(fit, rows)))
})

test_that("printing gives the verdict", {
  expect_output(print(fit), "about as likely as not to be calibrated.*Boldness")
  grouped <- recalibrate(y ~ x, cbind(rows, n = rep(1:12, 50)), by = "n")
  expect_output(print(grouped), "12 groups.*2 more groups")
  expect_length(grep("->", capture.output(summary(grouped))), 12)
  expect_named(vcov(grouped), as.character(1:12))
})

test_that("the plot draws the fit's curve", {
  curves <- ggplot2::layer_data(autoplot(fit), 2)
  bold <- curves[curves$group == 2, ]
  expect_equal(bold$y, predict(fit, bold$x))
  local_device()
  expect_invisible(plot(fit))
})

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
  expect_all(limits[, 1] < limits[, 2])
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
  expect_within(bold$y, predict(fit, bold$x), 1e-9)
  local_device()
  expect_invisible(plot(fit))
})

test_that("an argument that a method does not take is named", {
  expect_trouble(glance(fit, newdata = rows), "ignored", "`newdata`")
  expect_trouble(confint(fit, conf.level = 0.5), "ignored", "`conf.level`")
  expect_trouble(tidy(fit, level = 0.5), "ignored", "`level`")
  expect_trouble(augment(fit, rows, type.predict = "link"), "ignored", "`type.predict`")
  for (method in list(coef, vcov, logLik, nobs, summary, autoplot)) {
    expect_trouble(method(fit, other = 1), "ignored", "`other`")
  }
  expect_silent(BIC(fit))
})

test_that("the other generics of stats work, or say why not", {
  expect_equal(formula(fit), y ~ x)
  for (generic in list(update, terms, model.frame, residuals)) expect_refusal(generic(fit), "fit")
  expect_refusal(confint(fit, c(-1, 1)), "parm")
})

test_that("intervals hold however light the weights are", {
  light <- suppressWarnings(recalibrate(y ~ x, rows, "mle", weights = rep(0.01 / 600, 600)))
  profile <- function(gamma) {
    best <- optimize(
      \(tau) direct_log_likelihood(x, y, exp(tau), gamma), c(-700, 700), maximum = TRUE
    )
    best$objective
  }
  falls <- (c(logLik(model)) - vapply(confint(light)["gamma", ], profile, 0)) * 0.01 / 600
  expect_within(falls, rep(qchisq(0.95, 1) / 2, 2), 1e-6)
})

test_that("augment() shares no column with a data.table", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(rows)
  data.table::set(augment(fit, table), 1L, "x", 0)
  expect_identical(table$x, x)
})

test_that("predict() speaks tidymodels", {
  probs <- predict(fit, rows)
  expect_identical(predict(fit, new_data = rows), probs)
  expect_equal(predict(fit, rows, "link"), qlogis(probs))
  expect_identical(predict(fit, rows, "prob"), data.frame(.pred_0 = 1 - probs, .pred_1 = probs))
  named <- recalibrate(factor(y, 1:0, c("win", "loss")) ~ x, rows, event = "win")
  expect_identical(
    predict(named, rows, "prob"), data.frame(.pred_win = probs, .pred_loss = 1 - probs)
  )
  expect_identical(
    predict(named, c(0.9, 0.1, NA), "class"), factor(c("win", "loss", NA), c("win", "loss"))
  )
  expect_refusal(predict(fit, rows, new_data = rows), "only one")
})

test_that("the columns agree with their definitions", {
  rows <- transform(forecasts(2000), x = pmin(pmax(round(x, 2), 0.01), 0.99))
  result <- assess_calibration(y ~ x, rows)
  expect_named(result, c(
    "n", "events", "posterior", "log_bf", "lrt_statistic", "lrt_p", "delta", "gamma",
    "calibration_in_the_large", "boldness", "brier", "log_loss", "auc", "ece", "spiegelhalter_z",
    "miscalibration", "discrimination", "uncertainty", "n_effective", "shape_p", "oe_ratio", "ici",
    "e50", "e90", "emax", "ici_calibrated"
  ))
  with(rows, {
    expect_equal(result$posterior, direct_posterior(x, y))
    expect_equal(result$log_bf, log(bayes_ms(x, y)$BF))
    expect_equal(result$calibration_in_the_large, coef(glm(y ~ offset(qlogis(x)), binomial()))[[1]])
    expect_equal(result$boldness, sd(x))
    expect_equal(result$log_loss, -direct_log_likelihood(x, y) / 2000)
    expect_equal(result$ece, sum(abs(tapply(y - x, round(100 * x) %/% 10, sum))) / 2000)
    # Events first within ties makes isoreg() pool them.
    sorted <- y[order(x, -y)]
    isotonic_brier <- mean((isoreg(sorted)$yf - sorted)^2)
    expect_equal(result$miscalibration, mean((x - y)^2) - isotonic_brier)
    expect_equal(result$discrimination, mean((mean(y) - y)^2) - isotonic_brier)
  })
  expect_equal(with(result, miscalibration - discrimination + uncertainty), result$brier)
})

test_that("the scores agree with rms::val.prob()", {
  skip_if_not_installed("rms")
  theirs <- rms::val.prob(x, y, pl = FALSE)
  ours <- with(assess_calibration(y ~ x, rows), c(brier, spiegelhalter_z, log(delta), gamma))
  expect_within(ours, theirs[c("Brier", "S:z", "Intercept", "Slope")], 1e-6)
  # rms bins predictions for its AUC, so it is exact only when they are far apart.
  coarse <- round(0.1 + 0.8 * x, 1)
  theirs <- rms::val.prob(coarse, y, pl = FALSE)
  expect_equal(assess_calibration(y ~ coarse)$auc, theirs[["C (ROC)"]])
})

test_that("forecasters are compared on the same rows, in each group", {
  both <- transform(rows, other = replace(sqrt(x), 1, NA), g = c("a", "b"))
  result <- assess_calibration(y ~ x + other, both, by = "g")
  expect_identical(result$forecaster, rep(c("x", "other"), 2))
  expect_identical(result$n, c(299, 299, 300, 300))
  alone <- assess_calibration(y ~ other, subset(both, g == "b"))
  expect_equal(result[4, -(1:2)], alone, ignore_attr = TRUE)
  expect_relative(c(result$posterior[4], result$lrt_p[4]), c(alone$posterior, alone$lrt_p))
  expect_refusal(assess_calibration(y ~ x, both, wieghts = 1), "wieghts")
})

test_that("counts do not overflow", {
  large <- forecasts(6e5)
  events <- as.double(sum(large$y))
  auc <- (sum(rank(large$x)[large$y == 1]) - events * (events + 1) / 2) / (events * (6e5 - events))
  result <- assess_calibration(y ~ x, large)
  expect_equal(result$auc, auc)
  expect_identical(c(result$n, result$events), c(6e5, events))
})

test_that("perfect predictions of one class score 0, and the undefined is NA", {
  for (class in 0:1) {
    result <- expect_trouble(
      assess_calibration(y ~ x, data.frame(x = rep(class, 5), y = class)), "constant"
    )
    expect_identical(with(result, c(brier, ece, miscalibration, uncertainty)), rep(0, 4))
    undefined <- with(result, c(auc, delta, gamma, calibration_in_the_large, spiegelhalter_z))
    expect_identical(undefined, rep(NA_real_, 5))
  }
})

test_that("a factor's unused level may be the event", {
  eventless <- data.frame(x = 0, y = factor(c("no", "no"), c("no", "yes")))
  result <- expect_trouble(assess_calibration(y ~ x, eventless, event = "yes"), "constant")
  expect_identical(result$brier, 0)
})

test_that("weights that sum to 1 warn, and have no boldness", {
  weights <- rep((1 + 1e-15) / 600, 600)
  result <- expect_trouble(assess_calibration(y ~ x, rows, weights = weights), "weights")
  expect_identical(result$boldness, NA_real_)
})

test_that("the intervals agree with glm() and pROC", {
  result <- assess_calibration(y ~ x, rows, conf.level = 0.9)
  limits <- function(name) unlist(result[paste0(name, c("_low", "_high"))], use.names = FALSE)
  expect_equal(limits("gamma"), unname(confint(recalibrate(y ~ x, rows), "gamma", 0.9)[1, ]))
  shifted <- function(tau) direct_log_likelihood(x, y, exp(tau))
  falls <- shifted(result$calibration_in_the_large) - vapply(
    limits("calibration_in_the_large"), shifted, 0
  )
  expect_equal(falls, rep(qchisq(0.9, 1) / 2, 2))
  expect_equal(result$oe_ratio, sum(y) / sum(x))
  reach <- qnorm(c(0.05, 0.95)) / sqrt(600)
  expect_equal(
    limits("oe_ratio"), result$oe_ratio * exp(reach * sd(y - result$oe_ratio * x) / mean(y))
  )
  expect_within(limits("brier"), result$brier + reach * sd((x - y)^2), 3e-4)

  skip_if_not_installed("pROC")
  tied <- round(x, 1) * 0.9 + 0.05
  theirs <- pROC::ci.auc(y, tied, conf.level = 0.9, quiet = TRUE)
  ours <- assess_calibration(y ~ tied, conf.level = 0.9)
  expect_equal(with(ours, c(auc_low, auc, auc_high)), as.vector(theirs))
})

test_that("copies of a row in one cluster add no precision", {
  copies <- transform(rows, id = 1:600)[rep(1:600, 3), ]
  once <- assess_calibration(y ~ x, rows, weighting = "sampling", conf.level = 0.95)
  thrice <- assess_calibration(y ~ x, copies, cluster = id, conf.level = 0.95)
  verdict <- c("posterior", "log_bf", "lrt_statistic", "lrt_p")
  scores <- setdiff(names(once)[-(1:2)], verdict)
  expect_equal(thrice[scores], once[scores], tolerance = 1e-6)
  expect_equal(thrice[verdict], assess_calibration(y ~ x, copies[1:600, ], cluster = id)[verdict])
  plain <- assess_calibration(y ~ x, rows, conf.level = 0.95)
  expect_within(once$auc_low, plain$auc_low, 3e-4)
})

test_that("a fit is scored before and after", {
  fit <- recalibrate(y ~ x, cbind(rows, g = 1:2), by = "g")
  new <- cbind(forecasts(seed = 2), g = 1:2)
  new$after <- predict(fit, new)
  result <- assess_calibration(fit, new)
  expect_identical(result$forecaster, rep(c("before", "after"), 2))
  expect_identical(result[-2], assess_calibration(y ~ x + after, new, by = "g")[-2])
  expect_refusal(assess_calibration(fit), "holds no rows")
  expect_refusal(assess_calibration(fit, new, event = 0), "`event` cannot")
})

test_that("the gaps are those of the plotted smooth curve", {
  for (n in c(700, 40000)) {
    rows <- transform(forecasts(n), x = round(0.02 + 0.96 * x, if (n > 700) 4 else 2), w = 1:2)
    data <- new_data_set(rows$x, y = rows$y, event = 1L, weights = as.double(rows$w))
    curve <- ask(engine_smooth, data, list(rows$x), 0.9)[[1]]$observed
    gaps <- rep(abs(curve - rows$x), rows$w)
    result <- assess_calibration(y ~ x, rows, weights = w)
    expect_equal(
      with(result, c(ici, e50, e90, emax)), unname(c(mean(gaps), quantile(gaps, c(0.5, 0.9, 1))))
    )
  }
  expect_within(
    result$ici, weighted.mean(abs(fitted(direct_glm(rows$x, rows$y)) - rows$x), rows$w), 0.002
  )
})

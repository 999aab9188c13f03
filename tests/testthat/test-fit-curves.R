# The true log odds level off at both ends, which no shift and scale can follow.
bent <- withr::with_seed(1, {
  z <- rnorm(4000, sd = 2)
  data.frame(x = plogis(z), y = rbinom(4000, 1, plogis(2.5 * tanh(z))), g = c("a", "b"), w = 1:4)
})
families <- c("llo", "spline", "beta", "isotonic", "temperature", "shift")

test_that("each curve is what glm() or isoreg() gives", {
  z <- qlogis(x)
  models <- list(
    temperature = y ~ 0 + z, shift = y ~ offset(z), beta = y ~ log(x) + I(-log(1 - x))
  )
  for (curve in names(models)) {
    model <- glm(models[[curve]], binomial(), control = list(epsilon = 1e-14))
    fit <- recalibrate(y ~ x, rows, "mle", curve = curve)
    expect_equal(predict(fit, rows), unname(fitted(model)))
    expect_equal(AIC(fit), AIC(model))
  }
  expect_equal(unname(coef(fit)[c("c", "a", "b")]), unname(coef(model)))
  cooled <- recalibrate(y ~ x, rows, "mle", curve = "temperature")
  wald <- confint.default(glm(y ~ 0 + z, binomial(), control = list(epsilon = 1e-14)))
  expect_equal(unname(confint(cooled, "gamma")), unname(wald), tolerance = 1e-6)

  steps <- isoreg(x, y)$yf
  inner <- steps > 0 & steps < 1
  expect_equal(
    predict(recalibrate(y ~ x, rows, "mle", curve = "isotonic"), sort(x))[inner], steps[inner]
  )
})

test_that("boldness on top of any curve keeps t", {
  expect_trouble(recalibrate(y ~ x, forecasts(tau = 0, gamma = 1), curve = "shift"), "curve")
  for (curve in setdiff(families, "shift")) {
    # A temperature alone can reach t only on rows that need little more.
    data <- if (is_linear(curve)) forecasts(tau = 0, gamma = 1) else bent
    fit <- recalibrate(y ~ x, data, t = 0.8, curve = curve)
    probs <- predict(fit, data)
    expect_within(direct_posterior(probs, data$y), 0.8, 1e-7)
    expect_equal(glance(fit)$boldness_after, sd(probs))
    expect_equal(boldness_path(y ~ x, data, 0.8, curve = curve)$boldness, sd(probs))
  }
})

test_that("of two equally bold temperatures, the better calibrated is taken", {
  for (seed in 1:20) {
    rows <- withr::with_seed(seed, data.frame(z = rnorm(6, -1, 0.1)))
    # The ranks are reversed, so a negative temperature is open, but the level is right.
    rows$y <- as.numeric(rank(rows$z) == 2)
    fit <- suppressWarnings(recalibrate(y ~ plogis(z), rows, t = 1e-4, curve = "temperature"))
    peak <- optimize(\(gamma) sd(plogis(gamma * rows$z)), c(0, 5), maximum = TRUE, tol = 1e-9)
    expect_equal(coef(fit)[["gamma"]], peak$maximum, tolerance = 1e-5)
  }
})

test_that("curves keep the order, and never give 0 or 1", {
  grid <- c(0, 1e-300, 1e-9, seq(0.001, 0.999, 0.001), 1 - 1e-16, 1)
  for (curve in c("spline", "beta", "isotonic")) {
    probs <- predict(recalibrate(y ~ x, bent, t = 0.01, curve = curve), grid)
    expect_false(is.unsorted(probs))
    expect_all(probs > 0 & probs < 1)
  }
})

test_that("curves work with groups, weights, summaries, the methods and saving", {
  for (curve in families) {
    fit_to <- function(...) recalibrate(..., method = "mle", curve = curve)
    fit <- unserialize(serialize(fit_to(y ~ x, bent, weights = w, by = "g"), NULL))
    second <- subset(bent[rep(1:4000, bent$w), ], g == "b")
    expect_within(augment(fit, second)$.fitted, predict(fit_to(y ~ x, second), second), 1e-6)
    expect_identical(nrow(tidy(fit, conf.int = TRUE)), if (curve == "beta") 10L else 4L)
    expect_output(print(summary(fit)), "Scores")
    drawn <- subset(ggplot2::layer_data(autoplot(fit), 2), PANEL == 2)
    expect_within(drawn$y, predict(fit, data.frame(x = drawn$x, g = "b")), 1e-9)
    summary <- summarize_predictions(y ~ x, bent)
    if (curve == "isotonic") {
      expect_refusal(fit_to(summary), "not work with a summary")
    } else {
      expect_within(predict(fit_to(summary), bent), predict(fit_to(y ~ x, bent), bent), 1e-6)
    }
  }
})

test_that("what has no meaning for a curve is refused, and small data fall back", {
  fit <- recalibrate(y ~ x, bent, curve = "spline")
  expect_refusal(confint(fit), "no intervals")
  expect_refusal(vcov(fit), "no intervals")
  expect_refusal(recalibrate(y ~ x, rows, curve = "matrix"), "works with several classes")
  expect_refusal(recalibrate(y ~ x, rows, curve = "gam"), '"spline"')
  fit$curves[[1]]$knots <- fit$curves[[1]]$knots[-1]
  expect_refusal(predict(fit, 0.5), "damaged")

  two <- transform(rows, x = ifelse(x > 0.5, 0.7, 0.2))
  plain <- expect_trouble(recalibrate(y ~ x, two, curve = "spline"), "curve")
  expect_identical(glance(plain)$status, "fell back to LLO")
  expect_equal(predict(plain, two), predict(recalibrate(y ~ x, two), two))
})

test_that("validation compares curves on the same folds", {
  fold <- rep(1:4, each = 1000)
  result <- validate_recalibration(
    y ~ x, bent, folds = fold, curve = c("llo", "spline", "isotonic")
  )
  expect_identical(result$curve, c(NA, rep(c("llo", "spline", "isotonic"), each = 2)))
  for (curve in c("spline", "isotonic")) {
    predict_fold <- function(k) {
      predict(recalibrate(y ~ x, bent[fold != k, ], curve = curve), bent[fold == k, ])
    }
    brier <- mean((unlist(lapply(1:4, predict_fold)) - bent$y)^2)
    expect_equal(result$brier[result$curve %in% curve][2], brier, tolerance = 1e-6)
  }
  expect_lt(result$log_loss[4], result$log_loss[2])
  expect_length(unique(ggplot2::layer_data(autoplot(result), 2)$y), 7)
})

test_that("a wrong shape is noticed, where the probability of calibration cannot", {
  zigzag <- data.frame(x = c(0.2, 0.5, 0.8), k = c(400, 100, 1000))
  fit <- recalibrate(cbind(k, 1000 - k) ~ x, zigzag, "mle")
  zigzag$x <- predict(fit, zigzag)
  scores <- assess_calibration(cbind(k, 1000 - k) ~ x, zigzag)
  expect_gt(scores$posterior, 0.999)
  expect_lt(scores$shape_p, 1e-100)
  expect_relative(
    glance(recalibrate(summarize_predictions(y ~ x, bent)))$shape_p,
    assess_calibration(y ~ x, bent)$shape_p
  )
  expect_gt(assess_calibration(y ~ x, rows)$shape_p, 0.05)
  expect_output(print(recalibrate(y ~ x, published("foreclosure"))), 'curve = "spline"')
})

test_that("the shape test and the spline do not depend on which outcome is the event", {
  for (seed in 11:20) {
    x <- withr::with_seed(seed, plogis(rnorm(1000, seed / 4 - 4)))
    rows <- data.frame(x, y = withr::with_seed(seed, rbinom(1000, 1, x^1.3)))
    fit <- recalibrate(y ~ x, rows, "mle", curve = "spline")
    mirror <- recalibrate(y ~ I(1 - x), rows, "mle", event = 0, curve = "spline")
    expect_equal(glance(mirror)$shape_p, glance(fit)$shape_p, tolerance = 1e-6)
    expect_within(1 - predict(mirror, rows), predict(fit, rows), 1e-6)
  }
})

test_that("the boldest shift of predictions that hardly vary centres them on 0.5", {
  withr::local_seed(1)
  off_centre <- replicate(30, {
    z <- 1 + 1e-5 * rnorm(40)
    flat <- data.frame(x = plogis(z), y = rbinom(40, 1, 0.6))
    fit <- suppressWarnings(recalibrate(y ~ x, flat, curve = "shift", t = 0.001))
    log(coef(fit)[[1]]) + mean(z)
  })
  expect_lt(max(abs(off_centre)), 2e-5)
})

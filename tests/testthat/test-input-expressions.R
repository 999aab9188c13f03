test_that("an outermost plogis() is exact at any size of score", {
  for (size in c(100, 1e6, 1e40)) {
    scores <- transform(forecasts(2000), z = size * qlogis(x))
    fit <- recalibrate(y ~ plogis(z), scores, "mle")
    expect_equal(coef(fit) * c(1, size), coef(recalibrate(y ~ x, scores, "mle")))
    expect_equal(predict(fit, scores), unname(fitted(direct_glm(scores$x, scores$y))))
    expect_equal(confint(fit) * c(1, size), confint(recalibrate(y ~ x, scores)), tolerance = 1e-7)
    result <- assess_calibration(y ~ stats::plogis(z), scores)
    expect_equal(result$auc, assess_calibration(y ~ x, scores)$auc)
    expect_equal(result$log_loss, -mean(plogis((2 * scores$y - 1) * scores$z, log.p = TRUE)))
    expect_equal(result$brier, mean((plogis(scores$z) - scores$y)^2))
    expect_relative(
      coef(recalibrate(summarize_predictions(y ~ plogis(z), scores), method = "mle")), coef(fit),
      1e-8
    )
  }
  expect_identical(predict(fit, data.frame(z = c(-Inf, -1e300, NA, Inf))), c(0, 0, NA, 1))
  expect_refusal(recalibrate(y ~ plogis(1e200 * x), rows), "beyond 1e100")
})

test_that("the other arguments of plogis() keep their meaning", {
  rows$z <- qlogis(x)
  expected <- predict(recalibrate(y ~ x, rows), rows)
  formulas <- c(y ~ I(plogis(z, 3, scale = 0.001)), y ~ plogis(-z * 900, lower.tail = FALSE))
  for (formula in formulas) {
    expect_equal(predict(suppressWarnings(recalibrate(formula, rows)), rows), expected)
  }
  clamped <- function(formula) coef(recalibrate(formula, rows, epsilon = 0.2))
  expect_equal(clamped(y ~ plogis(z)), clamped(y ~ x))
  plogis <- function(z) stats::plogis(z / 2)
  expect_equal(coef(recalibrate(y ~ plogis(2 * z), rows)), coef(recalibrate(y ~ x, rows)))
})

test_that("scale() is frozen at the fit", {
  fit <- expect_silent(recalibrate(y ~ plogis(scale(x)), rows, "mle"))
  expect_equal(
    predict(fit, rows[1:3, ]), unname(fitted(glm(y ~ x, binomial(), rows))[1:3]), tolerance = 1e-7
  )
})

test_that("a prediction that depends on other rows warns", {
  rows$gappy <- replace(x, 77, NA)
  formulas <- c(
    y ~ rank(x) / 601, y ~ x / max(x), y ~ pmin(x, quantile(x, 0.99)),
    y ~ ifelse(is.na(gappy), mean(gappy, na.rm = TRUE), gappy)
  )
  quietly <- function(code) suppressWarnings(code, "brcal_warning_certain")
  for (formula in formulas) {
    expect_trouble(quietly(recalibrate(formula, rows)), "batch", "Compute the column first")
    expect_trouble(summarize_predictions(formula, rows), "batch")
  }
  halve <- function(p) vapply(p, function(one) one / 2, 0)
  model <- glm(y ~ x, binomial(), rows)
  expect_silent(recalibrate(y ~ halve(x), rows))
  expect_silent(recalibrate(y ~ fitted(model), rows))
  expect_silent(recalibrate(y ~ rows$x, rows))
  expect_silent(recalibrate(y ~ as.numeric(x), rows))
})

test_that("every function refuses the same predictions in the same words", {
  rows$day <- 1:600
  monitor <- function(formula, data) monitor_calibration(formula, data, "day")
  functions <- list(
    recalibrate, assess_calibration, boldness_path, validate_recalibration, plot_reliability,
    reliability_table, net_benefit, summarize_predictions, monitor
  )
  cases <- list(
    "outside" = 1.3 * x, "divide by 100" = 100 * x, "plogis" = qlogis(x), "1 / odds" = 1 / x,
    "missing values" = replace(x, 9, -999), "row 9" = replace(x, 9, Inf)
  )
  for (words in names(cases)) for (fun in functions) {
    rows$bad <- cases[[words]]
    expect_refusal(fun(y ~ bad, rows), words)
  }
})

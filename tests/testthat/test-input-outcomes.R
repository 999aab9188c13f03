counts <- data.frame(p = c(0.2, 0.4, 0.6, 0.8, 0.9), k = c(2, 4, 5, 10, 8), n = 10)
spelt_out <- data.frame(
  p = rep(counts$p, each = 10), y = as.integer(rep(1:10, 5) <= rep(counts$k, each = 10))
)

test_that("counts and proportions mean what they do in glm()", {
  fit <- expect_silent(recalibrate(cbind(k, n - k) ~ p, counts, "mle"))
  expect_within(coef(fit), c(0.996517, 1.015795), 1e-6)
  expect_equal(glance(recalibrate(k / n ~ p, counts, "mle", weights = n)), glance(fit))
  expect_equal(
    glance(recalibrate(summarize_predictions(cbind(k, n - k) ~ p, counts), method = "mle")),
    glance(fit)
  )
  expect_equal(coef(recalibrate(1 - k / n ~ p, counts, "mle", event = 0, weights = n)), coef(fit))
  validate <- function(...) withr::with_seed(1, validate_recalibration(..., t = 0.5, folds = 3))
  assess <- function(...) assess_calibration(..., conf.level = 0.9)
  for (fun in list(assess, reliability_table, net_benefit, validate)) {
    expect_equal(fun(cbind(k, n - k) ~ p, counts), fun(y ~ p, spelt_out))
  }
  doubled <- recalibrate(cbind(k, n - k) ~ p, rbind(counts, list(0.5, 0, 0)), weights = rep(2, 6))
  expect_identical(c(nobs(doubled), doubled$dropped), c(100, 0))
})

test_that("a tie is half an event", {
  tied <- transform(rows, y = replace(y, 1:100, 0.5))
  halves <- rbind(transform(tied, y = floor(y)), transform(tied, y = ceiling(y)))
  expect_equal(
    glance(expect_silent(recalibrate(y ~ x, tied))),
    glance(recalibrate(y ~ x, halves, weights = rep(0.5, 1200), weighting = "counts"))
  )
  expect_trouble(bayes_ms(tied$x, tied$y), "levels", "half an event")
})

test_that("outcomes that are not counts of events are refused or warned of", {
  expect_refusal(recalibrate(cbind(k, 9 - k) ~ p, counts), "negative or infinite in 1 row")
  expect_refusal(recalibrate(cbind(k, n, n) ~ p, counts), "vector")
  expect_trouble(recalibrate(k / n ~ p, counts, "mle"), "weights", "number of trials")
  skip_if_not_installed("survival")
  censored <- survival::Surv(x, y)
  expect_refusal(recalibrate(censored ~ x), "`horizon` is needed")
  expect_refusal(bayes_ms(x, censored), "censored")
})

test_that("no events mirrors all events", {
  none <- expect_trouble(recalibrate(0 * y ~ x, rows, "mle"), "separation")
  all <- expect_trouble(recalibrate(0 * y + 1 ~ 1 - x, rows, "mle"), "separation")
  expect_relative(glance(none)$posterior_before, glance(all)$posterior_before)
  expect_equal(predict(none, rows, "link"), -predict(all, rows, "link"))
  expect_trouble(bayes_ms(x, y > 1), "separation")

  week <- data.frame(draw = c(0.2, 0.3, 0.25), result = c("H", "A", "H"))
  scores <- expect_trouble(
    assess_calibration(result ~ draw, week, event = "D"), c("levels", "separation")
  )
  expect_equal(scores$brier, mean(week$draw^2))
  expect_refusal(assess_calibration(result ~ draw, week, event = "h"), "not among")
  expect_refusal(assess_calibration(result ~ draw, week), "not among")
})

test_that("the same text in two encodings is one outcome", {
  text <- c("n\u00e3o", "s\u00ed")[y + 1]
  text[1:300] <- iconv(text[1:300], "UTF-8", "latin1")
  expect_identical(bayes_ms(x, text, event = "s\u00ed"), bayes_ms(x, y))
  expect_identical(
    nrow(glance(suppressWarnings(recalibrate(y ~ x, cbind(rows, text), by = text)))), 2L
  )
})

direct_benefit <- function(x, y, t, w = 1 + 0 * x) {
  vapply(t, function(t) weighted.mean((x >= t) * (y - (1 - y) * t / (1 - t)), w), 0)
}

test_that("it acts on predictions at or above each threshold", {
  rows <- transform(rows, x = round(x, 1), w = 1:3)
  thresholds <- c(0.5, 0, 0.2, 0.99, 0.2)
  result <- net_benefit(y ~ x, rows, thresholds, weights = w)
  expect_named(result, c("threshold", "net_benefit", "treat_all"))
  expect_equal(result$net_benefit, with(rows, direct_benefit(x, y, thresholds, w)))
  expect_equal(result$treat_all, with(rows, direct_benefit(1 + 0 * x, y, thresholds, w)))
  expect_refusal(net_benefit(y ~ x, rows, 1), "below 1")
})

test_that("two columns, and a fit to them, are the binary case", {
  rows <- transform(rows, no = 1 - x, yes = x, label = factor(y, 0:1, c("no", "yes")), day = 1:6)
  expect_equal(net_benefit(label ~ cbind(no, yes), rows, event = "yes"),
               net_benefit(y ~ x, rows))
  fits <- list(recalibrate(label ~ cbind(no, yes), rows), recalibrate(y ~ x, rows))
  expect_equal(net_benefit(fits[[1]], rows), net_benefit(fits[[2]], rows))
  evidence <- function(fit) expect_trouble(monitor_calibration(fit, rows, day), "bold")$evidence
  expect_equal(evidence(fits[[1]]), evidence(fits[[2]]))
})

test_that("a fit gives a curve before and after, in each group", {
  rows$g <- c("a", "b")
  fit <- recalibrate(y ~ x, rows, by = "g")
  result <- net_benefit(fit, rows, c(0.3, 0.6))
  expect_identical(result$forecaster, rep(c("before", "after"), each = 2, times = 2))
  b <- rows[rows$g == "b", ]
  expect_equal(result$net_benefit[7:8], direct_benefit(predict(fit, b), b$y, c(0.3, 0.6)))
  expect_setequal(ggplot2::layer_data(autoplot(result), 2)$y, result$net_benefit)
  local_device()
  expect_silent(plot(net_benefit(y ~ x, rows, 0.5)))
})

test_that("thresholds that are too high are refused with a cure", {
  expect_refusal(net_benefit(y ~ x, rows, seq(0, 1, 0.05)), "seq(0, 0.95, 0.05)", fixed = TRUE)
  expect_identical(nrow(net_benefit(y ~ x, rows, seq(0, 0.95, 0.05))), 20L)
  expect_refusal(net_benefit(y ~ x, rows, c(5, 10)), "divide them by 100")
})

layer <- function(plot, name) {
  layers <- c("histogram", "band", "diagonal", "curve", "bar", "points")
  ggplot2::layer_data(plot, match(name, layers))
}

test_that("ties are pooled, in any row order", {
  tied <- data.frame(x = c(0.1, 0.3, 0.3, 0.6, 0.9), y = c(0, 0, 1, 0, 1))
  for (order in list(1:5, 5:1, c(3, 5, 2, 1, 4))) {
    curve <- layer(plot_reliability(y ~ x, tied[order, ]), "curve")
    expect_equal(approx(curve$x, curve$y, tied$x, ties = mean)$y, c(0, 1, 1, 1, 3) / 3)
  }
})

test_that("quantile bins have equal sizes and binomial bands", {
  plot <- plot_reliability(y ~ x, rows, bins = 6, level = 0.8)
  bin <- ceiling(rank(x) / 100)
  expect_equal(layer(plot, "curve")$y, as.vector(tapply(y, bin, mean)))
  expect_equal(layer(plot, "band")$ymax, qbinom(0.9, 100, as.vector(tapply(x, bin, mean))) / 100)
})

test_that("the isotonic band covers calibrated forecasts as often as it says", {
  band <- layer(plot_reliability(y ~ x, rows), "band")
  middle <- band[which.min(abs(band$x - 0.5)), ]
  sorted <- sort(x)
  row <- which.min(abs(sorted - middle$x))
  fits <- withr::with_seed(2, replicate(400, isoreg(rbinom(600, 1, sorted))$yf[row]))
  expect_within(mean(fits >= middle$ymin & fits <= middle$ymax), 0.9, 0.05)
})

test_that("weights are repeats", {
  rows$w <- rep(0:2, 200)
  weighted <- plot_reliability(y ~ x, rows, weights = w)
  repeated <- plot_reliability(y ~ x, rows[rep(1:600, rows$w), ])
  for (name in c("histogram", "curve")) expect_equal(layer(weighted, name), layer(repeated, name))
})

test_that("a fit is shown before and after, in each group", {
  rows$g <- c("a", "b")
  fit <- recalibrate(y ~ x, rows, by = "g")
  curve <- layer(plot_reliability(fit, rows, bins = 1), "points")
  expect_equal(
    curve$x, c(tapply(x, rows$g, mean), tapply(predict(fit, rows), rows$g, mean)),
    ignore_attr = TRUE
  )
  expect_refusal(plot_reliability(fit), "holds no rows")
})

test_that("rare events get square-root axes and few points", {
  rare <- withr::with_seed(
    1, transform(data.frame(x = plogis(rnorm(1e5, -7))), y = rbinom(1e5, 1, x))
  )
  curve <- layer(plot_reliability(y ~ x, rare), "curve")
  expect_equal(range(curve$x), sqrt(range(rare$x)))
  expect_lt(nrow(curve), 500)
})

test_that("equal predictions show as a point with an interval", {
  plot <- plot_reliability(y ~ x, transform(rows, x = 0.3), bins = 5)
  expect_equal(layer(plot, "points")$y, mean(y))
  expect_equal(layer(plot, "bar")$ymax, qbinom(0.95, 600, 0.3) / 600)
  local_device()
  expect_silent(print(plot))
})

test_that("added layers and zooms are in probabilities", {
  rare <- transform(forecasts(5000, tau = -5, spread = 1.5), x = plogis(qlogis(x) - 5))
  plot <- plot_reliability(y ~ x, rare) + ggplot2::geom_vline(xintercept = 0.1)
  expect_equal(ggplot2::layer_data(plot, 7)$xintercept, sqrt(0.1))
})

test_that("light weights get the band of the rows that they count", {
  width <- function(weight, ...) {
    plot <- plot_reliability(y ~ x, rows, weights = rep(weight, 600), weighting = "counts", ...)
    mean(with(layer(plot, "band"), ymax - ymin))
  }
  whole <- function(n) mean(with(layer(plot_reliability(y ~ x, forecasts(n)), "band"), ymax - ymin))
  expect_within(c(width(1 / 6), width(1 / 60)), c(whole(100), whole(10)), 0.08)
  expect_gt(width(1 / 60), 1.5 * width(1 / 6))
  expect_gt(width(1 / 60, bins = 2), 2 * width(1 / 6, bins = 2))
})

test_that("bins may be edges, and the plot says what it shows", {
  plot <- plot_reliability(y ~ x, rows, bins = c(0, 0.3, 1))
  expect_equal(layer(plot, "points")$y, as.vector(tapply(y, x >= 0.3, mean)))
  fills <- ggplot2::ggplot_build(plot)$plot$scales$get_scales("fill")$get_limits()
  expect_identical(fills, c("90% range if calibrated", "Events", "Non-events"))
  expect_length(unique(layer(plot, "histogram")$fill), 2)
  expect_trouble(plot_reliability(y ~ x, rows, method = "isotonic", bins = 3), "ignored")
})

test_that("the smooth curve has a confidence band that follows the truth", {
  plot <- plot_reliability(y ~ x, forecasts(5000), method = "smooth", level = 0.99)
  band <- layer(plot, "band")
  truth <- plogis(0.2 + 1.4 * qlogis(band$x))
  expect_all(band$ymin < truth & truth < band$ymax)
  expect_lt(median(band$ymax - band$ymin), 0.06)
})

test_that("with many groups the sets of predictions share a panel", {
  grouped <- transform(rows, g = rep_len(1:13, 600), flat = 0.4)
  panels <- function(plot) nrow(ggplot2::ggplot_build(plot)$layout$layout)
  plot <- plot_reliability(y ~ flat + x, grouped, by = "g", bins = 3)
  expect_identical(panels(plot), 13L)
  expect_identical(panels(plot_reliability(y ~ flat + x, subset(grouped, g < 13), by = "g")), 24L)
  alone <- plot_reliability(y ~ x, grouped, by = "g", bins = 3)
  of_x <- function(table, aesthetic) table[table[[aesthetic]] == colours[["blue"]], ]
  expect_equal(of_x(ggplot2::layer_data(plot, 3), "colour")$y, layer(alone, "curve")$y)
  expect_equal(of_x(ggplot2::layer_data(plot, 1), "fill")$ymax, layer(alone, "band")$ymax)
  local_device()
  expect_silent(print(plot))
})

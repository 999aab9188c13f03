test_that("rare events are watched about the pivots that they get in memory", {
  rows <- transform(forecasts, week = id %/% 50L, count = id %% 3L, tied = replace(y, 1:99, 0.5))
  rows$p <- ifelse(rows$site == rows$site[1], rows$p, rows$p / 10)
  lazy <- put(engine, rows)
  monitor <- function(formula, data, ...) {
    data.frame(monitor_calibration(formula, data, "week", ...))
  }
  expect_length(scan_sizes(expect_as_in_memory(y ~ I(p / 4), rows, fun = monitor, lazy = lazy)), 2)
  given <- scan_sizes(expect_as_in_memory(y ~ p, rows, pivot = 0.1, fun = monitor, lazy = lazy))
  expect_length(given, 1)
  expect_as_in_memory(tied ~ p, rows, by = "site", weights = count, fun = monitor, lazy = lazy)

  first <- monitor_calibration(y ~ p, transform(rows, week = -1), "week", by = "site")
  expect_gt(length(unique(attr(first, "watch")$pivots)), 1)
  later <- scan_sizes(
    expect_as_in_memory(y ~ p, rows, by = "site", previous = first, fun = monitor, lazy = lazy)
  )
  expect_length(later, 1)
})

test_that("monitoring takes one scan, and matches that in memory", {
  rows <- transform(forecasts, week = id %/% 50L, count = id %% 3L, tied = replace(y, 1:99, 0.5))
  rows[1:2, c("p", "y", "tied")] <- list(0:1, 0:1, 0:1)
  lazy <- put(engine, rows)
  monitor <- function(formula, data, ...) {
    data.frame(monitor_calibration(formula, data, "week", run_length = 50, ...))
  }
  expect_length(scan_sizes(expect_as_in_memory(y ~ p, rows, fun = monitor, lazy = lazy)), 1)
  expect_as_in_memory(tied ~ p, rows, by = "site", weights = count, fun = monitor, lazy = lazy)
  fit <- recalibrate(y ~ p, rows, "mle", by = "site")
  expect_as_in_memory(fit, rows, fun = monitor, lazy = lazy)
  expect_error(monitor_calibration(y ~ p, lazy, site), "as.Date", class = "brcal_error")
})

test_that("a date in the table is a time, however the driver sends it", {
  rows <- transform(forecasts, day = as.Date("2024-12-20") + id %/% 50L)
  monitor <- function(formula, data, ...) data.frame(monitor_calibration(formula, data, "day"))
  expect_as_in_memory(y ~ p, rows, fun = monitor)
  if (engine$name == "mariadb") {
    lazy <- dplyr::mutate(put(engine, rows), day = dbplyr::sql("TIMESTAMP(day, '10:30:00')"))
    expected <- as.POSIXct(paste(sort(unique(rows$day)), "10:30:00"), "UTC")
    expect_equal(monitor(y ~ p, lazy)$time, expected)
  }
})

ends_of <- function(rows, ...) {
  predict(recalibrate(y ~ x, rows, "mle", curve = "isotonic", ...), c(0.001, 0.999))
}
stepped <- function(y) data.frame(x = seq_along(y) / (length(y) + 1), y)
# Four non-events, steps at 1/3 and 2/3, then nine events.
pure_ends <- stepped(c(rep(0, 4), rep(c(1, 0, 0), 50), rep(c(1, 1, 0), 50), rep(1, 9)))

test_that("a step with one outcome is moved inside by its own count", {
  expect_equal(ends_of(pure_ends), c(0.5 / 5, 9.5 / 10))
  expect_equal(ends_of(pure_ends, weights = rep(3, 313)), c(0.5 / 13, 27.5 / 28))
  sampled <- ends_of(pure_ends, weights = rep(1000, 313), weighting = "sampling")
  expect_within(sampled, c(0.5 / 5, 9.5 / 10), 0.01)
})

test_that("it stays in order with its neighbour", {
  rows <- stepped(c(0, rep(c(1, rep(0, 9)), 10), rep(c(rep(1, 9), 0), 10), 1))
  expect_equal(ends_of(rows), c(10 / 101, 91 / 101))
})

test_that("one season's isotonic fit is not certain of the next", {
  path <- file.path(Sys.getenv("BRCAL_DATA"), "nba_538.rds")
  skip_if_not(file.exists(path), "the NBA forecasts are not here")
  seasons <- split(readRDS(path), ~season)
  fit <- recalibrate(y ~ p, seasons[["2021"]], curve = "isotonic")
  expect_lt(max(abs(predict(fit, seasons[["2022"]]) - 0.5)), 0.499)
})

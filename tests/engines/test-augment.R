test_that("the engine computes what predict() does", {
  expect_augmented(recalibrate(y ~ p, table), table)
  expect_augmented(recalibrate(y ~ p, subset(forecasts, site != "c"), by = "site"), table)
  derived <- table |> dplyr::mutate(q = 1 - p, p = 0) |> dplyr::select("q", "p", "y")
  expect_augmented(recalibrate(y ~ 1 - q, derived), derived)
})

test_that("extreme log odds do not overflow", {
  extremes <- put(engine, data.frame(id = 1:8, p = c(0, 1e-300, 0.4, 0.5, 1 - 1e-16, 1, NA, NaN)))
  timid <- transform(forecasts, p = 0.5 + (p - 0.5) * 1e-4)
  expect_augmented(recalibrate(y ~ p, timid), extremes)
  expect_augmented(recalibrate(y ~ p, forecasts, epsilon = 0.01), extremes)
})

test_that("groups may be numbers, dates or booleans", {
  index <- as.integer(factor(forecasts$site))
  rows <- transform(
    forecasts, third = index / 3, day = as.Date("2024-02-28") + index, whole = index,
    odd = index != 2
  )
  lazy <- put(engine, rows)
  by <- c("third", "day", "whole", "odd")
  # RMySQL gives dates as text, and booleans as integers.
  collected <- if (engine$name == "mariadb") as.data.frame(dplyr::collect(lazy)) else rows
  expect_as_in_memory(y ~ p, collected, by = by, lazy = lazy)
  expect_augmented(recalibrate(y ~ p, rows, by = by), lazy)
  expect_augmented(recalibrate(y ~ p, lazy, by = by), lazy)
})

test_that("a fit to collected rows finds its REAL groups in the table", {
  lazy <- put(engine, transform(forecasts, tenth = id %% 3 / 10), c(tenth = "REAL"))
  expect_augmented(recalibrate(y ~ p, dplyr::collect(lazy), by = "tenth"), lazy)
})

test_that("curves fit as in memory, and predict in the engine", {
  rows <- transform(forecasts, p = replace(plogis(qlogis(p) + qlogis(p)^3), 1:40, 0:1))
  rows$site[41:45] <- "tiny"
  lazy <- put(engine, rows)
  quietly <- function(code) suppressWarnings(code, classes = "brcal_warning")
  for (curve in c("spline", "beta", "temperature", "shift")) {
    fits <- lapply(
      list(lazy, rows), \(data) quietly(recalibrate(y ~ p, data, by = "site", curve = curve))
    )
    expect_lt(max(abs(predict(fits[[1]], rows) - predict(fits[[2]], rows))), 1e-6)
    expect_augmented(fits[[1]], lazy)
  }
  expect_error(
    recalibrate(y ~ p, lazy, curve = "isotonic"), "needs the rows", class = "brcal_error"
  )
  stepped <- recalibrate(y ~ p, forecasts, curve = "isotonic")
  expect_error(augment(stepped, lazy), "isotonic", class = "brcal_error")
})

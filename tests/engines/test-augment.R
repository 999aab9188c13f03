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

test_that("a fit made in R finds its doubles, dates and integers in the table", {
  index <- as.integer(factor(forecasts$site))
  rows <- transform(forecasts, third = index / 3, day = as.Date("2024-02-28") + index, k = index)
  fit <- recalibrate(y ~ p, rows, by = c("third", "day", "k"))
  expect_augmented(fit, put(engine, rows), is_complete = TRUE)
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
  expect_error(recalibrate(y ~ p, lazy, curve = "isotonic"), "isotonic", class = "brcal_error")
  stepped <- recalibrate(y ~ p, forecasts, curve = "isotonic")
  expect_error(augment(stepped, lazy), "isotonic", class = "brcal_error")
  expect_error(BRcal:::sql_curve("novel", NULL), "novel curve", class = "brcal_error")
})

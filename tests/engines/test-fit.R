test_that("a fit takes one scan and matches the fit in memory", {
  expect_length(scan_sizes(expect_as_in_memory(y ~ p, forecasts, lazy = table)), 1)
  expect_as_in_memory(
    y ~ p, forecasts, weights = w, weighting = "counts", by = "site", lazy = table
  )
  expect_as_in_memory(y ~ p, forecasts, t = c(0.9, 0.2), fun = boldness_path, lazy = table)
  expect_equal(
    confint(recalibrate(y ~ p, table)), confint(recalibrate(y ~ p, forecasts)), tolerance = 1e-6
  )
})

test_that("an assurance gives the fit, the path and the chance that it does in memory", {
  expect_assured <- function(...) {
    expect_as_in_memory(y ~ p, forecasts, t = 0.5, assurance = 0.6, ..., lazy = table)
  }
  expect_length(scan_sizes(expect_assured()), 1)
  expect_assured(curve = "spline", n_new = 300, by = "site")
  expect_assured(weights = w, weighting = "sampling", n_new = 300, fun = boldness_path)
  assured <- glance(recalibrate(y ~ p, table, t = 0.5, assurance = 0.6))
  expect_equal(assured$chance, 0.6, tolerance = 1e-4)
})

test_that("filtered, joined and grouped tables work", {
  sites <- data.frame(site = c("a", "b", "c"), region = c("east", "east", "west"))
  prepare <- function(rows, sites) {
    rows |>
      dplyr::filter(.data$id > 500) |>
      dplyr::inner_join(sites, by = "site") |>
      dplyr::group_by(.data$region)
  }
  expect_as_in_memory(y ~ p, prepare(forecasts, sites), lazy = prepare(table, put(engine, sites)))
})

test_that("an assessment matches, except for what needs ranks", {
  rows <- transform(forecasts, rival = replace(round(rival, 1), 1:9, NA))
  rows <- subset(rows, !rival %in% 0:1 | rival == y)
  ranked <- c("auc", "miscalibration", "discrimination", "ici", "e50", "e90", "emax")
  unranked <- function(formula, data) {
    result <- assess_calibration(formula, data, weights = "w", weighting = "counts", by = "site")
    expect_equal(all(is.na(result[ranked])), inherits(data, "tbl_lazy"))
    result[setdiff(names(result), ranked)]
  }
  expect_as_in_memory(y ~ p + rival, rows, fun = unranked)
})

test_that("a table's summary merges with one made in R", {
  merged <- c(
    summarize_predictions(y ~ p, dplyr::filter(table, id <= 1000), by = "site"),
    summarize_predictions(y ~ p, subset(forecasts, id > 1000), by = "site")
  )
  expect_equal(
    coef(recalibrate(merged)), coef(recalibrate(y ~ p, forecasts, by = "site")), tolerance = 1e-6
  )
})

test_that("steep fits query again for finer bins", {
  rows <- transform(forecasts, p = ifelse(site == "b", p, 0.5 + (p - 0.5) * 1e-4))
  expect_gt(length(scan_sizes(expect_as_in_memory(y ~ p, rows, by = "site"))), 1)
  expect_as_in_memory(y ~ p, subset(rows, site == "a"), weights = w, weighting = "counts")

  separated <- put(engine, transform(forecasts, y = as.integer(p > 0.5)))
  expect_warning(fit <- recalibrate(y ~ p, separated, "mle"), class = "brcal_warning_separation")
  expect_gt(logLik(fit), -1e-8)
})

test_that("a lost connection or a missing function is named", {
  skip_if(engine$name == "spark", "sparklyr fails in mutate(), and a second session is slow.")
  broken <- dplyr::mutate(table, p = no_such_function(p))
  error <- expect_error(recalibrate(y ~ p, broken), class = "brcal_error")
  expect_match(conditionMessage(error$parent), "no_such_function", ignore.case = TRUE)

  other <- open_engine(engine$driver)
  lost <- put(other, forecasts)
  other$disconnect()
  error <- expect_error(recalibrate(y ~ p, lost), class = "brcal_error")
  expect_match(conditionMessage(error$parent), "connection|closed|ptr|pointer", ignore.case = TRUE)
})

test_that("what needs rows says so", {
  expect_error(predict(recalibrate(y ~ p, forecasts), table), "augment", class = "brcal_error")
})

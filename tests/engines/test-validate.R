rows <- transform(
  forecasts, fold = letters[id %% 4 + 1], day = as.Date("2024-01-01") + floor(sqrt(id)),
  moment = replace(rival, 1:9, c(NA, NaN, NA)), season = findInterval(id, c(2000, 2100)),
  tied = replace(y, 1:300, 0.5), timid = 0.3 + (p - 0.5) * 1e-4,
  sharp = as.integer(qlogis(p) + qlogis(rival) / 40 - 0.2 * (id %% 2) > 0)
)
rows[10:12, c("p", "y", "tied", "sharp")] <- list(c(0, 1, NA), 0:2 %% 2, 0:2 %% 2, 0:2 %% 2)
lazy <- put(engine, rows)

# Returns the number of scans.
expect_validated <- function(formula, ...) {
  length(scan_sizes(
    # It is defined in setup.R, which the linter does not read.
    expect_as_in_memory( # nolint: object_usage_linter.
      formula, rows, ..., fun = validate_recalibration, lazy = lazy
    )
  ))
}

test_that("folds from a column give the result in memory, in one scan", {
  curves <- c("llo", "spline", "beta", "temperature")
  scans <- suppressWarnings(
    expect_validated(y ~ p, folds = fold, t = c(0.9, 0.5), curve = curves),
    classes = "brcal_warning_unreachable"
  )
  expect_equal(scans, 1)
  expect_validated(tied ~ p, folds = id > 900, weights = 2 * w, by = "site", epsilon = 0.2)
  expect_validated(cbind(2 * y, 2 - 2 * y) ~ p, folds = fold, weights = w)
})

test_that("so do blocks of time, with ties, gaps, weights and few times", {
  expect_equal(expect_validated(y ~ p, time = day, folds = 7), 1)
  expect_validated(tied ~ p, time = moment, folds = 4, weights = 2 * w, by = "site")
  expect_validated(y ~ p, time = season, folds = 3)
})

test_that("pooled groups share their folds", {
  expect_validated(y ~ p, folds = fold, by = "site", pool = TRUE)
  expect_validated(y ~ p, time = day, folds = 4, by = "site", pool = TRUE)
})

test_that("an assurance is met in each training set as in memory", {
  expect_validated(y ~ p, t = 0.5, folds = fold, assurance = 0.6)
  expect_validated(y ~ p, t = 0.5, time = day, folds = 3, by = "site", pool = TRUE, assurance = 0.6)
})

test_that("a steep adjustment takes a second scan, and no more", {
  expect_equal(expect_validated(tied ~ timid, folds = fold, by = "site"), 2)
  expect_equal(expect_validated(sharp ~ p, folds = site), 2)
})

test_that("a number of folds is drawn by the database", {
  got <- validate_recalibration(y ~ p, lazy)
  wanted <- validate_recalibration(y ~ p, rows, folds = id %% 10)
  expect_equal(got[1, ], wanted[1, ], tolerance = 1e-6)
  expect_lt(max(abs(got$brier - wanted$brier)), wanted$brier_se[2])
})

test_that("bad folds are errors, and what needs the rows is refused", {
  expect_refused <- function(pattern, ...) {
    testthat::expect_error(validate_recalibration(y ~ p, lazy, ...), pattern, class = "brcal_error")
  }
  expect_refused("missing in 9 rows", folds = moment > 0.5)
  expect_refused("two folds", folds = id > 0)
  expect_refused("number of blocks", folds = fold, time = day)
  expect_refused("column of the table", folds = rep(1:2, 1500))
  expect_refused("no order", time = site)
  expect_refused("repeats", weights = 2 * w)
  expect_refused("fractional weights.*collect", folds = fold, weights = w, weighting = "counts")
  expect_refused("sampling", weighting = "sampling")
  expect_error(
    validate_recalibration(cbind(y * rival, rival) ~ p, lazy, folds = fold), "fractional",
    class = "brcal_error_unsupported"
  )
  expect_refused("isotonic", curve = "isotonic")
})

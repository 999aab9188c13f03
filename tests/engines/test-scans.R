# Two scans need not see the same rows, and rows must not vanish on the way.

test_that("every forecaster is scored on the same rows, in one scan", {
  random <- if (engine$name %in% c("postgres", "duckdb")) "RANDOM()" else "RAND()"
  sampled <- table |>
    dplyr::mutate(twin = .data$p, z = dbplyr::sql("LN(p / (1 - p))")) |>
    dplyr::filter(dbplyr::sql(paste(!!random, "< 0.3")))
  expect_length(scan_sizes(scores <- assess_calibration(y ~ p + twin + plogis(z), sampled)), 1)
  expect_lt(scores$n[1], 1500)
  expect_equal(scores$n, rep(scores$n[1], 3))
  expect_equal(scores$brier, rep(scores$brier[1], 3), tolerance = 1e-9)
})

test_that("each forecaster is refined on its own scale", {
  rows <- transform(forecasts, z = qlogis(rival) * 1e-4, rival = replace(rival, 1:9, NA))
  scores <- function(formula, data) {
    assess_calibration(formula, data, by = "site")[c("n", "brier", "ece", "gamma", "posterior")]
  }
  expect_as_in_memory(y ~ rival + plogis(z), rows, fun = scores)
})

test_that("a second scan of other rows is an error", {
  random <- if (engine$name %in% c("postgres", "duckdb")) "RANDOM()" else "RAND()"
  sampled <- dplyr::filter(table, dbplyr::sql(paste(!!random, "< 0.5")))
  timid <- y ~ I(0.5 + (p - 0.5) * 1e-4)
  # Whole weights could by chance add up to the same.
  expect_error(
    recalibrate(timid, sampled, weights = rival, weighting = "counts"), "changed",
    class = "brcal_error"
  )
})

test_that("rows that a fit cannot recalibrate are reported as in memory", {
  rows <- transform(forecasts, week = id %/% 100L, p = ifelse(id %% 3 == 0, 100 * p, p))
  rows$y[rows$p > 1] <- NA
  percent <- put(engine, rows)
  fit <- recalibrate(y ~ p, forecasts, "mle")
  outside <- sprintf("`p` is outside .* in %s rows.*divide by 100", format(1000, big.mark = ","))
  expect_error(assess_calibration(fit, percent), outside, class = "brcal_error")
  expect_error(monitor_calibration(fit, percent, week), outside, class = "brcal_error")

  rows$p <- forecasts$p
  lazy <- put(engine, rows)
  partial <- recalibrate(y ~ p, subset(forecasts, site != "c"), "mle", by = "site")
  unseen <- function(code) {
    conditionMessage(expect_warning(code, class = "brcal_warning_unseen"))
  }
  wanted <- unseen(assess_calibration(partial, rows))
  expect_identical(unseen(assess_calibration(partial, lazy)), wanted)
  expect_identical(unseen(monitor_calibration(partial, lazy, week)), wanted)
})

test_that("a fit may be of an earlier fit's column", {
  rows <- transform(forecasts, .fitted = p)
  scores <- function(fit, data) assess_calibration(fit, data)[c("forecaster", "brier")]
  expect_as_in_memory(recalibrate(y ~ .fitted, rows), rows, fun = scores)
})

test_that("arrow's data reach the package through DuckDB", {
  skip_if(engine$name != "duckdb")
  stored <- arrow::arrow_table(forecasts)
  filtered <- dplyr::filter(stored, id > 500)
  reader <- function() arrow::as_record_batch_reader(stored)
  fit <- recalibrate(y ~ p, forecasts, "mle")
  for (data in list(stored, filtered, reader())) {
    expect_error(recalibrate(y ~ p, data), "to_duckdb", class = "brcal_error")
    expect_error(augment(fit, data), "to_duckdb", class = "brcal_error")
    expect_error(predict(fit, data), "to_duckdb", class = "brcal_error")
  }
  in_duckdb <- function(data) arrow::to_duckdb(data, engine$con)
  expect_as_in_memory(y ~ p, subset(forecasts, id > 500), lazy = in_duckdb(filtered))
  expect_as_in_memory(y ~ p, forecasts, lazy = in_duckdb(reader()))
  once <- dplyr::mutate(in_duckdb(reader()), .pred_0 = 1 - .data$p)
  expect_identical(recalibrate(y ~ .pred_0, once)$event, 0)
  expect_error(recalibrate(y ~ p, once), "no rows.*stream", class = "brcal_error")
  # Each of these needs a second scan.
  for (formula in c(y ~ I(0.5 + (p - 0.5) * 1e-4), rival ~ p)) {
    expect_error(recalibrate(formula, in_duckdb(reader())), "stream", class = "brcal_error")
  }
})

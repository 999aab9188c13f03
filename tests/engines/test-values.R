test_that("NULL and NaN follow na.action", {
  rows <- forecasts
  rows$p[1:3] <- c(NA, NaN, NaN)
  rows$y[4] <- NA
  rows$w[5:6] <- c(NA, NaN)
  rows$site[7] <- NA
  lazy <- put(engine, rows)
  expect_as_in_memory(y ~ p, rows, lazy = lazy)
  expect_as_in_memory(y ~ p, rows, weights = w, weighting = "counts", by = "site", lazy = lazy)
  expect_error(recalibrate(y ~ p, lazy, na.action = na.fail), "4 rows", class = "brcal_error")
})

test_that("values out of range are errors", {
  lazy <- put(
    engine, transform(forecasts, p = replace(p, 1:2, c(55, 70)), w = replace(w, 3:4, c(-1, Inf)))
  )
  expect_error(recalibrate(y ~ p, lazy), "2 rows.*divide by 100", class = "brcal_error")
  expect_error(
    recalibrate(y ~ rival, lazy, weights = w, weighting = "counts"), "2 rows", class = "brcal_error"
  )
  expect_error(recalibrate(y ~ site, lazy), "not text", class = "brcal_error")
  expect_error(recalibrate(y ~ nothing, lazy), "no column", class = "brcal_error")
  expect_error(recalibrate(site ~ rival, lazy), '"a", "b", "c"', class = "brcal_error")
  expect_warning(
    assess_calibration(site ~ rival, lazy, event = "a"), class = "brcal_warning_levels"
  )
})

test_that("exact 0s and 1s and tiny predictions behave as in memory", {
  rows <- rbind(forecasts[c("p", "y")], data.frame(p = c(0, 0, 1, 1e-300), y = c(0L, 0L, 1L, 0L)))
  expect_as_in_memory(y ~ p, rows)
  rows$y[nrow(rows) - 1] <- 0L
  lazy <- put(engine, rows)
  expect_warning(recalibrate(y ~ p, lazy), "1 row", class = "brcal_warning_certain")
  expect_as_in_memory(y ~ p, rows, epsilon = 1e-3, lazy = lazy)
})

test_that("the narrowest bins keep apart the tiniest predictions, 0s, 1s and faults", {
  ends <- data.frame(p = c(0, 0, 1, 1e-300, 1e-290, 1 - 1e-9), y = c(0L, 0L, 1L, 0L, 0L, 1L))
  rows <- rbind(forecasts[c("p", "y")], ends)
  finely <- function(formula, data) {
    recalibrate(summarize_predictions(formula, data, bin_width = 2^-52))
  }
  expect_as_in_memory(y ~ p, rows, fun = finely)
  rows$p[1] <- 1.5
  expect_error(finely(y ~ p, put(engine, rows)), "1 row", class = "brcal_error")
})

test_that("REAL, decimal, boolean and big integer columns work", {
  rows <- transform(forecasts, p = round(p * 1024) / 1024, rival = round(rival, 4), won = y == 1)
  lazy <- put(
    engine, rows, c(p = "REAL", rival = "DECIMAL(6, 4)", w = "DECIMAL(3, 1)", y = "BIGINT")
  )
  # RMySQL gives only six digits of a REAL, and the result must be that on what it gives.
  rows$p <- with(collected(lazy), p[order(id)])
  expect_as_in_memory(won ~ p, rows, lazy = lazy)
  expect_as_in_memory(y ~ rival, rows, weights = w, weighting = "counts", lazy = lazy)
  skip_if(engine$name == "mariadb", "Its booleans are integers.")
  expect_error(recalibrate(y ~ won, lazy), "must be numeric", class = "brcal_error")
})

test_that("constant predictions and empty tables behave as in memory", {
  constant <- put(engine, transform(forecasts, p = 0.3))
  expect_warning(fit <- recalibrate(y ~ p, constant), class = "brcal_warning_constant")
  expect_equal(predict(fit, 0.3), mean(forecasts$y))

  empty <- dplyr::filter(table, id < 0)
  expect_error(recalibrate(y ~ p, empty), "no rows", class = "brcal_error")
  expect_output(print(summarize_predictions(y ~ p, empty, by = "site")), "0 predictions")
})

test_that("names and values stay data, whatever they hold", {
  awkward <- c("it's", "a\"; DROP TABLE t; --", "back\\slash' `\u00e9` {x} %s")
  rows <- data.frame(
    0.5 + (forecasts$p - 0.5) * 1e-3, awkward[forecasts$y + 1], awkward[factor(forecasts$site)]
  )
  names(rows) <- c("p \"x\"; --", "y'?; --", "g`; --")
  # sparklyr itself cannot open a table with a backtick in a name.
  names(rows) <- sub("`", if (startsWith(engine$driver, "sparklyr")) "" else "`", names(rows))
  formula <- rlang::new_formula(as.name(names(rows)[2]), as.name(names(rows)[1]))
  lazy <- put(engine, rows)
  expect_as_in_memory(formula, rows, event = awkward[2], by = names(rows)[3], lazy = lazy)

  fit <- recalibrate(formula, lazy, event = awkward[2], by = names(rows)[3])
  augmented <- dplyr::collect(augment(fit, lazy))
  expect_false(anyNA(augmented$.fitted))
  expect_equal(augmented$.fitted, predict(fit, augmented), tolerance = 1e-10)
})

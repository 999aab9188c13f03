test_that("a connection passes every probe, and is probed once", {
  expect_length(BRcal:::new_remote(table, NULL)$lacks, 0)
  expect_match(names(query_sizes(recalibrate(y ~ p, table))), "brcal_table")
})

test_that("the probes find what a dialect gets wrong", {
  skip_if(engine$name == "spark", "A failure has each probe tried alone, which is slow there.")
  remote <- BRcal:::new_remote(table, NULL)
  lacks <- function(...) {
    remote$dialect <- utils::modifyList(remote$dialect, list(...))
    toString(names(BRcal:::find_lacks(remote)))
  }
  expect_match(lacks(has_nan = !remote$dialect$has_nan), "NaN")
  expect_match(lacks(double = "FLOAT(10)", casts_numbers = TRUE), "double precision")
  expect_match(lacks(floor = "ROUND(%s + 0.25)"), "FLOOR")
  expect_match(lacks(exact = "LOWER(%s)"), "heed case")
  expect_match(lacks(exact = "RTRIM(%s)"), "trailing spaces")
  if (engine$name == "mariadb") {
    expect_match(lacks(exact = "%s"), "case.*spaces.*accents")
  }
  expect_match(lacks(text = function(text) "'plain'"), "backslashes")
  expect_match(lacks(type = "CONCAT('int', LEFT(CONCAT(%s, ''), 0))"), "big.*single.*dates")
  expect_match(lacks(whole = "(%s + 1)"), "plain integers")
  expect_match(lacks(unnest = "GREATEST(%s)"), "repeat rows")
  expect_match(lacks(barrier = "LIMIT 0"), "subquery once")
  expect_match(lacks(fence = "NO_SUCH_FUNCTION(%s)"), "subquery once")
})

test_that("a session's own settings give the right result or a refusal", {
  skip_if(!engine$name %in% c("postgres", "mariadb"))
  rows <- transform(forecasts, third = id %% 3 / 3, g = c("\U0001F600", "\\", "?")[factor(site)])
  name <- dbplyr::remote_name(put(engine, rows))
  under <- function(setting, env = parent.frame()) {
    other <- open_engine(engine$driver)
    withr::defer(other$disconnect(), env)
    run_statement(other$con, paste("SET", setting))
    lazy_table(other, name)
  }
  if (engine$name == "postgres") {
    rounding <- under("extra_float_digits = 0")
    expect_as_in_memory(y ~ p, rows, weights = 2 * w, lazy = rounding)
    expect_error(recalibrate(y ~ p, rounding, by = "third"), "every digit", class = "brcal_error")
    expect_error(
      recalibrate(y ~ p, under("extra_float_digits = -8")), "15 digits", class = "brcal_error"
    )
  }
  settings <- switch(engine$name,
    postgres = "standard_conforming_strings = off",
    mariadb = c("NAMES latin1", "sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'")
  )
  for (setting in settings) {
    lazy <- under(setting)
    expect_as_in_memory(g != "\\" ~ p, rows, lazy = lazy)
    expect_as_in_memory(y ~ p, rows, by = "g", lazy = lazy)
  }
})

test_that("Spark's usual settings, which compile each query, give the same", {
  skip_if(engine$name != "spark")
  withr::defer(hurry_spark(engine))
  lapply(names(quick_spark), function(setting) engine$run("RESET %s", setting))
  expect_as_in_memory(y ~ p + rival, forecasts, by = "site", fun = net_benefit, lazy = table)
  expect_as_in_memory(y ~ p, forecasts, time = id, fun = validate_recalibration, lazy = table)
  expect_augmented(recalibrate(y ~ p, table, by = "site", curve = "spline"), table)
})

test_that("a query that fails midway is an error", {
  skip_if(engine$name != "mariadb", "Only RMySQL would return the rows so far.")
  expect_error(recalibrate(y ~ p * 1e300 * 1e300, table), "could not run", class = "brcal_error")
})

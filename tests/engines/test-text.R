twins <- c(
  "a", "A", "a ", "", " ", "e", "\u00e9", "e\u0301", "\U0001F600", "\U0001F601", "CORP\\north",
  "ends\\", "12\" pipe", "why?", "${x}", "0", paste0(strrep("long", 300), 1:2)
)
rows <- transform(forecasts, g = twins[id %% length(twins) + 1])
lazy <- put(engine, rows)

quietly <- function(code) suppressWarnings(code, classes = "brcal_warning_levels")

test_that("groups that differ at all stay apart", {
  quietly(expect_as_in_memory(y ~ p, rows, by = "g", lazy = lazy))
  expect_augmented(quietly(recalibrate(y ~ p, rows, by = "g")), lazy)
  # The other groups are unseen, however like these they are.
  expect_augmented(recalibrate(y ~ p, subset(rows, g %in% c("a", "e")), by = "g"), lazy)
})

test_that("they stay apart in a second scan", {
  timid <- transform(rows, p = 0.5 + (p - 0.5) * 1e-4)
  expect_gt(length(scan_sizes(quietly(expect_as_in_memory(y ~ p, timid, by = "g")))), 1)
})

test_that("outcomes that differ only in case or spaces stay apart", {
  for (other in c("W", "w ")) {
    cased <- transform(forecasts, result = c(other, "w")[y + 1])
    quietly(expect_as_in_memory(result ~ p, cased, event = "w"))
  }
  quietly(expect_as_in_memory(ifelse(y == 1, "w", "W") ~ p, rows, event = "w", lazy = lazy))
})

test_that("text in a formula means what it does in R", {
  none <- character()
  awkward <- c("12\" pipe", "why?", "ends\\", "\u00e9")
  formulas <- c(
    y == 1 & g != "a" ~ p, y == 1 | g == "CORP\\north" ~ p, y == 1 | g %in% none ~ p,
    y == 1 | g %in% awkward ~ p, y == 1 | g %in% 0 ~ p, y %in% c("1", "no") ~ p, (y > 0) %in% 1 ~ p
  )
  for (formula in formulas) {
    expect_as_in_memory(formula, rows, lazy = lazy)
  }
})

test_that("a column's own collation changes nothing", {
  skip_if(startsWith(engine$driver, "sparklyr"), "Spark 3 has no collations.")
  if (engine$name == "postgres") {
    engine$run("CREATE EXTENSION IF NOT EXISTS citext")
  }
  cased <- transform(forecasts, g = c("a", "A", "\u00e1")[factor(site)])
  collated <- switch(engine$name,
    postgres = put(engine, cased, c(g = "CITEXT")),
    mariadb = put(engine, cased, c(g = "VARCHAR(9) CHARACTER SET latin1")),
    duckdb = dplyr::mutate(put(engine, cased), g = dbplyr::sql("g COLLATE NOCASE")),
    spark = dplyr::mutate(put(engine, cased), g = dbplyr::sql("g COLLATE UTF8_LCASE"))
  )
  quietly(expect_as_in_memory(y ~ p, cased, by = "g", lazy = collated))
  expect_augmented(quietly(recalibrate(y ~ p, cased, by = "g")), collated)
})

test_that("groups of another type than the column match as in R, or are refused", {
  coded <- transform(forecasts, g = c("0", "1", "x")[factor(site)])
  numbers <- transform(forecasts, g = id %% 3L)
  expect_augmented(recalibrate(y ~ p, coded, by = "g"), put(engine, numbers))
  fit <- recalibrate(y ~ p, numbers, by = "g")
  expect_error(augment(fit, lazy), "text in the table", class = "brcal_error")
})

test_that("a decimal comma and the C locale change no SQL", {
  accented <- subset(rows, g %in% c("e", "\u00e9"))
  lazy <- put(engine, accented)
  formula <- y * 0.5 ~ p * 0.5
  fit <- recalibrate(formula, lazy, weights = 2 * w, by = "g", epsilon = 0.01)
  work <- function() {
    again <- recalibrate(formula, lazy, weights = 2 * w, by = "g", epsilon = 0.01)
    list(coef(again)$gamma[match(c("e", "\u00e9"), again$groups$g)],
         dbplyr::sql_render(augment(fit, lazy)))
  }
  usual <- work()
  expect_equal(withr::with_options(list(OutDec = ","), work()), usual)
  expect_equal(withr::with_locale(c(LC_CTYPE = "C", LC_COLLATE = "C"), work()), usual)

  # There, text from a file has no mark of its encoding.
  Encoding(fit$groups$g) <- "unknown"
  expect_equal(withr::with_locale(c(LC_CTYPE = "C"), work()), usual)
})

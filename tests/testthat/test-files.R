read_text <- function(lines, read = read.csv, ...) {
  path <- withr::local_tempfile()
  writeLines(lines, path, useBytes = TRUE)
  read(path, ...)
}

rounded <- transform(rows, x = round(x, 2))
expected <- coef(recalibrate(y ~ x, rounded))

test_that("decimal commas work with the right reader, and are named with the wrong one", {
  lines <- c("x;y", paste0(chartr(".", ",", rounded$x), ";", y))
  expect_identical(coef(recalibrate(y ~ x, read_text(lines, read.csv2))), expected)
  expect_refusal(recalibrate(y ~ x, read_text(lines, sep = ";")), "decimal comma")
  expect_refusal(recalibrate(won ~ p, read_text(lines[1:9], row.names = NULL)), "separator")
})

test_that("empty rows are dropped and counted, with text outcomes too", {
  rows <- read_text(c("x,y", paste0(rounded$x, ",", c("No", "Yes")[y + 1]), ",", ","))
  fit <- expect_silent(recalibrate(y ~ x, rows, event = "Yes"))
  expect_identical(coef(fit), expected)
  expect_identical(summary(fit)$dropped, 2)
})

test_that("a byte-order mark in the first name is named", {
  marked <- stats::setNames(rounded, c("X.U.FEFF.p", "y"))
  expect_refusal(recalibrate(y ~ p, marked), "byte-order mark")
})

test_that("untidy groups, and decimal commas read as thousands, are named", {
  untidy <- cbind(rounded, site = c("North", "north "))
  expect_trouble(recalibrate(y ~ x, untidy, by = "site"), "levels", "case or spaces")
  expect_refusal(recalibrate(y ~ round(1000 * x), rounded), "decimal commas")
})

test_that("SPSS and Stata files give the clean result", {
  skip_if_not_installed("haven")
  labelled <- transform(rounded, y = haven::labelled(2L - y, c(Yes = 1L, No = 2L)))
  sav <- withr::local_tempfile(fileext = ".sav")
  dta <- withr::local_tempfile(fileext = ".dta")
  haven::write_sav(labelled, sav)
  haven::write_dta(labelled, dta)
  for (rows in list(haven::read_sav(sav), haven::read_dta(dta))) {
    expect_identical(coef(recalibrate(y ~ x, rows, event = "Yes")), expected)
  }
})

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

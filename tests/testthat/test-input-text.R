test_that("a decimal comma changes no result and no message", {
  rows$g <- c(0.5, 1.5)
  output <- function() {
    fit <- recalibrate(y ~ x, rows, t = 0.9, by = "g", weights = x, weighting = "sampling")
    list(
      capture.output(fit, summary(fit), recalibrate(y ~ x, rows)),
      confint(recalibrate(y ~ x, rows)),
      predict(fit, transform(rows, g = c("0.5", "1.5"))), names(vcov(fit))
    )
  }
  expect_identical(withr::with_options(list(OutDec = ","), expect_silent(output())), output())
})

test_that("text read in the C locale is the same text", {
  skip_on_os("windows")
  marked <- transform(
    rows, g = c("Z\u00fcrich", "\u00c9vry", "Bern"), y = c("non", "s\u00ed")[y + 1]
  )
  bytes <- marked
  Encoding(bytes$g) <- Encoding(bytes$y) <- "unknown"
  fit <- recalibrate(y ~ x, marked, event = "s\u00ed", by = "g")
  summarize <- function(rows) summarize_predictions(y ~ x, rows, event = "s\u00ed", by = "g")
  withr::local_locale(c(LC_CTYPE = "C", LC_COLLATE = "C"))
  expect_identical(expect_silent(predict(fit, bytes)), predict(fit, marked))
  expect_identical(predict(fit, transform(bytes, g = factor(g))), predict(fit, marked))
  merged <- recalibrate(c(summarize(marked[1:300, ]), summarize(bytes[-(1:300), ])))
  expect_equal(predict(merged, marked), predict(fit, marked))
})

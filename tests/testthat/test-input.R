reference <- bayes_ms(x, y)

test_that("attributes on x change nothing", {
  for (dressed in list(ts(x), array(x), structure(x, label = "Risk"), I(x))) {
    expect_identical(bayes_ms(dressed, y), reference)
    expect_identical(mle_recal(dressed, y)$probs, mle_recal(x, y)$probs)
  }
  expect_identical(expect_trouble(bayes_ms(matrix(x), y), "matrix"), reference)
  expect_identical(expect_trouble(bayes_ms(x, matrix(y)), "matrix"), reference)
  expect_identical(LLO(0:1, 2, 2), c(0, 1))
})

test_that("events are found by label, in any type", {
  expect_identical(bayes_ms(x, as.double(y)), reference)
  expect_identical(bayes_ms(x, y == 1), reference)
  expect_identical(bayes_ms(x, y == 0, event = FALSE), reference)
  expect_identical(bayes_ms(x, y + 1, event = "2"), reference)
  expect_identical(bayes_ms(x, as.character(y)), reference)
  expect_identical(bayes_ms(x, factor(y, 1:0)), reference)
  expect_identical(
    bayes_ms(x, factor(y, c(7, 0, 1), c("?", "no", "yes")), event = "yes"), reference
  )
  skip_if_not_installed("bit64")
  expect_identical(bayes_ms(x, bit64::as.integer64(y)), reference)
  skip_if_not_installed("haven")
  labelled <- haven::labelled(2 - y, c(Yes = 1, No = 2))
  expect_identical(bayes_ms(haven::labelled(x, label = "Risk"), labelled), reference)
  expect_identical(bayes_ms(x, labelled, event = "Yes"), reference)
  expect_refusal(bayes_ms(x, haven::labelled_spss(replace(y, 5, 9L), na_values = 9L)), "row 5")
})

test_that("predictions of the wrong kind are refused, with the likely cause", {
  expect_refusal(bayes_ms(rows["x"], y), "data frame")
  expect_refusal(bayes_ms(cbind(x, x), y), "one column")
  expect_refusal(bayes_ms(y == 1, x), "swapped")
  expect_refusal(bayes_ms(factor(x), y), "factor")
  expect_refusal(bayes_ms(sub(".", ",", x, fixed = TRUE), y), "decimal comma")
  expect_refusal(bayes_ms(paste0(100 * x, "%"), y), "percent sign")
  expect_refusal(bayes_ms(100 * x, y), "divide by 100")
  expect_refusal(bayes_ms(qlogis(x), y), "plogis")
  expect_refusal(bayes_ms(replace(x, 4, 1 + 2e-16), y), "row 4 (1.0000000000000002)", fixed = TRUE)
})

test_that("missing values are refused at any size and place", {
  for (rows in list(forecasts(10), forecasts(3e5))) for (i in c(1, nrow(rows))) {
    where <- sprintf("1 row; the first is row %.0f", i)
    expect_refusal(bayes_ms(replace(rows$x, i, NaN), rows$y), where)
    for (y in list(rows$y, rows$y + 0, rows$y == 1, factor(rows$y), as.character(rows$y))) {
      expect_refusal(bayes_ms(rows$x, replace(y, i, NA)), where)
    }
  }
  expect_refusal(bayes_ms(c(0.2, 0.4), c(1L, NA)), "missing")
})

test_that("bad sizes and scalars are refused", {
  expect_refusal(bayes_ms(x, y[-1]), "600 rows.*599 rows")
  expect_refusal(bayes_ms(numeric(), numeric()), "no rows")
  expect_refusal(bayes_ms(x), "`y`")
  for (bad in list(NA, "0.5", c(0.1, 0.2), -1, 2, NULL, list(0.5))) {
    expect_refusal(bayes_ms(x, y, Pmc = bad), "Pmc")
    expect_refusal(bayes_ms(x, y, epsilon = bad), "epsilon")
    expect_refusal(bayes_ms(x, y, optim_details = bad), "optim_details")
    expect_refusal(boldest(x, y, t = bad), "`t`")
  }
})

test_that("a wrong event or a third outcome is reported", {
  expect_refusal(bayes_ms(x, c("away", "home")[y + 1]), '"away", "home"')
  expect_refusal(bayes_ms(x, y, event = 0.5), "0, 1")
  untidy <- replace(c("no", "yes")[y + 1], which(y == 0)[1], "Yes ")
  fit <- expect_trouble(
    bayes_ms(x, untidy, event = "yes"), "levels", 'case or spaces: "(Yes |yes)"'
  )
  expect_identical(fit, reference)
  expect_trouble(bayes_ms(x, replace(y, 600, 2L)), "levels", "0, 1, 2")
})

test_that("percent signs and braces in users' text stay text", {
  text <- c("%s%n%d", "{stop()}")
  expect_refusal(bayes_ms(x, text[y + 1], event = "%s{x"), "{stop()}", fixed = TRUE)
  expect_refusal(bayes_ms(rep(text, 300), y), "%s%n%d", fixed = TRUE)
  expect_identical(bayes_ms(x, text[y + 1], event = text[2]), reference)
})

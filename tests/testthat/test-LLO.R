test_that("LLO() is the formula", {
  x <- c(0, 0.01, 0.3, 0.5, 0.9, 1)
  for (gamma in c(0, 0.3, 1, 4)) {
    expect_equal(LLO(x, 2, gamma), 2 * x^gamma / (2 * x^gamma + (1 - x)^gamma), tolerance = 1e-14)
  }
  expect_equal(LLO(x, 1, -1), 1 - x, tolerance = 1e-14)
  expect_equal(LLO(1e-300, 1, 0.5) / 1e-150, 1, tolerance = 1e-12)
})

test_that("huge parameters give the limit", {
  x <- c(0, 0.2, 0.5, 0.8, 1)
  expect_equal(LLO(x, 3, 1e308), c(0, 0, 0.75, 1, 1))
  expect_equal(expect_trouble(LLO(x, 3, -Inf), "infinite"), c(1, 1, 0.75, 0, 0))
  expect_equal(expect_trouble(LLO(x, Inf, 2), "infinite"), c(0, 1, 1, 1, 1))
  expect_equal(expect_trouble(LLO(x, Inf, Inf), "infinite"), c(0, 0, 1, 1, 1))
})

test_that("missing values pass through, and bad ones do not", {
  expect_identical(LLO(c(NA, NaN, 0.5), 1, 2), c(NA, NaN, 0.5))
  expect_identical(LLO(NA, 1, 2), NA_real_)
  expect_refusal(LLO(c(NA, 0.5, Inf), 1, 1), "row 3")
  expect_refusal(LLO(numeric(), 1, 1), "no rows")
  expect_refusal(LLO(0.5, 0, 1), "delta")
  expect_refusal(LLO(0.5, 1, NA), "gamma")
  expect_refusal(LLO(0.5, 1), "gamma")
})

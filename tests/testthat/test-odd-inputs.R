test_that("odd but ordinary inputs end in a right result or a brcal_error, alike everywhere", {
  count <- if (identical(Sys.getenv("NOT_CRAN"), "true")) 300 else 30
  expect_identical(odd_failures(seq_len(count)), character())
  expect_identical(odd_failures(1001:1005, sets = 20), character())
})

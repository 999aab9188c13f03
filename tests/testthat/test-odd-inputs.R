test_that("odd inputs, in any combination, get a right result or the refusal that they earn", {
  is_long <- identical(Sys.getenv("NOT_CRAN"), "true")
  trials <- run_odd_trials(seq_len(if (is_long) 400 else 40))
  expect_identical(odd_failures(trials), character())
  # A check that never ran to its end would pass too.
  expect_gt(mean(trials$result == "passed"), 0.6)
  if (is_long) {
    expect_setequal(c(trials$check[trials$result == "passed"], "drawing"), names(odd_checks))
  }
})

test_that("the checks of odd inputs can fail", {
  expect_false(is_near(NULL, 0.3))
  expect_false(is_near(NA, 0.3))
  expect_false(is_near(0.3, Inf))
  expect_error(check_same(data.frame(lrt_p = 1e-60), data.frame(lrt_p = 1e-50)), "lrt_p")
  expect_error(check_same(data.frame(n = 1), data.frame(n = 1, auc = 1)), "auc")
  expect_error(answer(LLO, 2, 1, 1), "wrongly refused")
  expect_error(answer(LLO, 2, 1, 1, due = "no rows"), "wrongly refused")
  expect_error(answer(LLO, 0.5, 1, 1, due = "outside"), "not refused")
})

test_that("the errors of several classes in one cluster are NA, and not NaN", {
  lone <- transform(simulated_results[1:100, ], site = 1)
  fit <- suppressWarnings(recalibrate(outcome ~ cbind(home, draw, away), lone, cluster = site))
  expect_identical(format(tidy(fit)$std.error), rep("NA", 3))
})

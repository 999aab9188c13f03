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

test_that("a limit frees only its own columns, in a group that meets it", {
  # One seed for each limit, then a held-out shift and a pooled fit.
  seeds <- c(28103, 53295, 78387, 27450, 76120, 717, 99771, 93950, 28696, 72947)
  verdict <- function(seed, column, group) {
    trial <- odd_trial(seed)
    cases <- list(trial$case, trial$case)
    got <- wanted <- asked(trial$question, trial$case)
    is_spoilt <- if (is.null(got[["g"]])) TRUE else got$g == spelt_keys(trial$case, group)
    got[[column]] <- got[[column]] + 0.01 * is_spoilt
    withRestarts(
      check_same_within_limits(list(got, wanted), cases, trial$question, NULL), end = identity
    )
  }
  expect_identical(odd_failures(run_odd_trials(seeds)), character())
  withr::local_preserve_seed()
  expect_identical(verdict(78387, "calibration_in_the_large", 1), "at a limit")
  expect_error(verdict(78387, "brier", 1), "differs in brier")
  expect_identical(verdict(69696, "auc", 2), "at a limit")
  expect_error(verdict(69696, "auc", 1), "differs in auc")
  expect_error(verdict(69696, "log_loss", 2), "differs in log_loss")
  expect_error(verdict(27357, "auc", 1), "differs in auc")
  expect_error(verdict(34639, "log_loss", 2), "differs in log_loss")
})

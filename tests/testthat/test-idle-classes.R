# A class that never has a chance, as a draw has none in a knockout match.

knockout <- withr::with_seed(1, data.frame(
  outcome = ifelse(y == 1, "home", "away"), home = x, draw = 0, away = 1 - x,
  w = runif(600, 1, 3), site = sample(40, 600, TRUE)
))
three <- outcome ~ cbind(away, draw, home)
two <- outcome ~ cbind(away, home)

test_that("it has no parameter, so the result is that of the other columns", {
  designs <- list(list(), list(weights = "w", weighting = "sampling"), list(cluster = "site"))
  for (design in designs) {
    fit <- function(formula) rlang::exec(recalibrate, formula, knockout, !!!design)
    all <- expect_no_warning(fit(three))
    shared <- c("posterior_before", "posterior_after", "boldness_after", "chance", "status")
    expect_equal(glance(all)[shared], glance(fit(two))[shared], tolerance = 1e-6)
    expect_equal(predict(all, knockout)[, -2], predict(fit(two), knockout), tolerance = 1e-6)
  }
  fit <- recalibrate(three, knockout)
  expect_equal(assess_calibration(fit, knockout)$posterior[2], 0.95)
  expect_equal(assess_calibration(three, knockout)$lrt_p, llo_lrt(x, y)$pval)
  expect_equal(tidy(fit)$std.error, c(NA, tidy(recalibrate(two, knockout))$std.error))
})

test_that("a new row that gives it a chance keeps one, in any order of the classes", {
  new <- data.frame(home = 0.4, draw = 0.3, away = 0.3)
  orders <- c(three, outcome ~ cbind(draw, home, away), outcome ~ cbind(home, away, draw))
  draws <- vapply(orders, \(order) predict(recalibrate(order, knockout, "mle"), new)[, "draw"], 0)
  expect_equal(draws, rep(draws[1], 3))
  expect_equal(draws[1], 0.3, tolerance = 0.1)
})

test_that("it may be idle in one group only, or happen all the same", {
  league <- simulated_results[1:600, c("outcome", "home", "draw", "away")]
  both <- rbind(cbind(knockout[names(league)], stage = "cup"), cbind(league, stage = "league"))
  result <- expect_no_warning(assess_calibration(three, both, by = stage))
  expect_equal(result$posterior[1], bayes_ms(x, y)$posterior_model_prob)
  knockout$outcome[1] <- "draw"
  expect_match(capture_warnings(recalibrate(three, knockout)), "gave 0 to what happened")
})

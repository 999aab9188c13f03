test_that("what was saved in format 1 still opens", {
  saved <- readRDS(test_path("fixtures", "version-1.rds"))
  expect_equal(predict(saved$fit, saved$rows), saved$predictions, tolerance = 1e-12)
  expect_equal(confint(saved$fit), saved$intervals)
  expect_output(print(saved$fit), "3 groups")
  expect_equal(coef(recalibrate(saved$summary)), coef(saved$fit))
  fresh <- summarize_predictions(home_win ~ cautious, saved$rows, by = "league")
  expect_identical(nobs(recalibrate(c(saved$summary, fresh))), 600)
  local_device()
  expect_identical(plot_params(z = saved$z, return_z = TRUE)$z, saved$z)
  expect_identical(lineplot(df = saved$df, t_levels = 0.9, return_df = TRUE)$df, saved$df)
})

test_that("what was saved in format 2 still opens", {
  saved <- readRDS(test_path("fixtures", "version-2.rds"))
  expect_equal(lapply(saved$fits, predict, saved$rows), saved$predictions, tolerance = 1e-12)
  expect_equal(lapply(saved$class_fits, predict, saved$results), saved$class_predictions)
  expect_equal(confint(saved$fits[[1]]), saved$intervals)
  expect_output(print(saved$report), "sampling weights")
  expect_equal(coef(recalibrate(saved$summaries[[1]])), saved$estimates)
  expect_equal(coef(recalibrate(saved$summaries[[2]], method = "mle")), coef(saved$fits[[1]]))
  monitor <- function(rows, ...) monitor_calibration(home_win ~ cautious, rows, "season", ...)
  later <- monitor(subset(saved$rows, season == 2024), previous = saved$watch)
  expect_equal(later$evidence, monitor(saved$rows)$evidence[4])
})

test_that("what was saved in format 3 still opens", {
  saved <- readRDS(test_path("fixtures", "version-3.rds"))
  expect_equal(lapply(saved$fits, predict, saved$rows), saved$predictions, tolerance = 1e-12)
  expect_equal(lapply(saved$fits, function(fit) glance(fit)$chance), saved$chances)
  expect_equal(lapply(saved$class_fits, predict, saved$results), saved$class_predictions)
  expect_output(print(saved$reports[[1]]), "pooled")
  expect_output(print(saved$reports[[2]]), "Confidence in the likeliest class")
  expect_equal(coef(recalibrate(saved$summary, pool = TRUE)), coef(saved$fits[[3]]),
               tolerance = 1e-6)
  monitor <- function(rows, ...) {
    monitor_calibration(home_win ~ cautious, rows, "season", pivot = 0.2, ...)
  }
  later <- monitor(subset(saved$rows, season == 2024), previous = saved$watch)
  expect_equal(later$evidence, monitor(saved$rows)$evidence[4])
})

test_that("a later format is refused", {
  fit <- recalibrate(y ~ x, rows)
  fit$version <- fit$version + 1L
  expect_refusal(predict(fit, 0.5), "Update BRcal")
})

test_that("a fit is small, holds no environment, and predicts in a new process", {
  large <- forecasts(3e5, spread = 3)
  large$x[1:5e4] <- 10^-seq(10, 300, length.out = 5e4)
  large$y[1:5e4] <- 0
  fit <- do.call(recalibrate, list(y ~ x, large))
  refuse <- function(reference) stop("the fit holds a reference")
  expect_lt(length(serialize(fit, NULL, refhook = refuse)), 5e5)

  skip_if_not_installed("callr")
  elsewhere <- callr::r(function(fit, rows) {
    loadNamespace("BRcal")
    predict(fit, rows)
  }, list(fit, rows))
  expect_identical(elsewhere, predict(fit, rows))
})

test_that("a fit or a summary whose parts disagree is refused", {
  rows$g <- 1:3
  fit <- recalibrate(y ~ x, rows, by = "g")
  old <- readRDS(test_path("fixtures", "version-1.rds"))
  for (whole in list(fit, old$fit)) {
    damages <- list(
      list(groups = whole$groups[-1, , drop = FALSE]),
      list(groups = whole$groups[c(1, 1, 2), , drop = FALSE]),
      list(results = whole$results[-1, ]), list(results = whole$results[-3]),
      list(results = transform(whole$results, gamma = "1")),
      list(likelihoods = whole$likelihoods[-1]),
      list(epsilon = NULL), list(prediction = NULL), list(version = NULL)
    )
    for (damage in damages) {
      damaged <- replace(whole, names(damage), damage)
      expect_refusal(predict(damaged, cbind(rows, old$rows)), "damaged")
      expect_refusal(confint(damaged), "damaged")
    }
  }
  summary <- summarize_predictions(y ~ x, rows, by = "g")
  short <- summary
  short$summaries$weights$points$weight <- 1
  old$summary$summaries[[1]]$bins$sum3 <- 1
  for (damaged in list(
    short, replace(summary, "groups", list(fit$groups[1:2, , drop = FALSE])), old$summary
  )) {
    expect_refusal(recalibrate(damaged), "damaged")
    expect_refusal(c(summary, damaged), "damaged")
  }
})

test_that("a fit that has predicted is still refused once it is damaged", {
  fit <- recalibrate(y ~ x, rows)
  before <- predict(fit, 0.3)
  edited <- fit
  edited$results$gamma <- "1"
  expect_refusal(predict(edited, 0.3), "damaged")
  edited$results$gamma <- 2 * fit$results$gamma
  expect_lt(predict(edited, 0.3), before)
  expect_identical(predict(fit, 0.3), before)
})

test_that("a few rows find their groups as many do", {
  for (key in list(c("b", "a"), factor(c("b", "a"), c("c", "b", "a")), 2:1, c(0.1 + 0.2, 0.3))) {
    grouped <- cbind(rows, g = key)
    fit <- recalibrate(y ~ x, grouped, by = "g")
    expect_identical(predict(fit, grouped[1:3, ]), predict(fit, grouped)[1:3])
  }
})

survey <- withr::with_seed(1, {
  x <- runif(200, 0.05, 0.95)
  data.frame(x, y = rbinom(200, 1, x), w = runif(200, 500, 5000), g = 1:2)
})
repeated <- transform(rows, game = seq_along(x))[rep(1:600, rep_len(1:7, 600)), ]
sampled <- function(fun, data = survey, ...) {
  fun(y ~ x, data, ..., weights = "w", weighting = "sampling")
}

expect_design <- function(fit, direct) {
  testthat::expect_equal(glance(fit)$n_effective, direct$n)
  testthat::expect_equal(glance(fit)$posterior_before, direct$posterior)
  testthat::expect_equal(tidy(fit)$std.error / c(tidy(fit)$mle[1], 1), direct$errors)
}

test_that("weights that are not counts warn, and keep their numbers", {
  fit <- expect_trouble(recalibrate(y ~ x, survey, weights = w), "weights", "`weighting")
  declared <- expect_silent(recalibrate(y ~ x, survey, weights = w, weighting = "counts"))
  expect_identical(fit, declared)
  expect_identical(glance(fit)$n_effective, glance(fit)$n)
  expect_output(print(fit), "From 200 rows, with weights read as counts")
})

test_that("sampling weights are divided by the design effect", {
  fit <- sampled(recalibrate)
  direct <- with(survey, direct_design(x, y, w))
  expect_design(fit, direct)
  expect_gt(glance(fit)$posterior_before, 0.9)
  expect_equal(sampled(assess_calibration)$lrt_statistic, direct$statistic)
  divided <- recalibrate(y ~ x, survey, weights = w / direct$effect, weighting = "counts")
  expect_equal(coef(fit), coef(divided))
  expect_equal(sampled(boldness_path, t = 0.95)$gamma, coef(fit)[["gamma"]])
  expect_output(print(fit), "From 200 rows, with weights read as sampling weights")
})

test_that("the scale of sampling weights changes nothing", {
  results <- function(scale) {
    data <- transform(survey, w = w * scale)
    fit <- sampled(recalibrate, data)
    list(
      coef(fit), confint(fit), logLik(fit),
      sampled(assess_calibration, data, conf.level = 0.9)[-(1:2)],
      with_unscaled_rows(withr::with_seed(1, sampled(validate_recalibration, data)), scale),
      sampled(reliability_table, data)[-(3:4)], sampled(net_benefit, data),
      ggplot2::layer_data(sampled(plot_reliability, data, bins = 4), 2)
    )
  }
  for (scale in c(1e-30, 1 / sum(survey$w), 1e30)) expect_equal(results(scale), results(1))
  expect_refusal(results(1e200), "Multiply")
})

test_that("clusters have the sandwich of their summed scores", {
  expect_design(
    recalibrate(y ~ x, repeated, cluster = game),
    with(repeated, direct_design(x, y, cluster = game))
  )
  survey$site <- letters[1:20]
  expect_design(
    sampled(recalibrate, survey, cluster = "site"), with(survey, direct_design(x, y, w, site))
  )
  by_group <- glance(sampled(recalibrate, survey, cluster = "site", by = "g"))
  expect_equal(by_group[2, -1], glance(
    sampled(recalibrate, survey[survey$g == 2, ], cluster = site)
  ),
               ignore_attr = TRUE)
  expect_output(print(recalibrate(y ~ x, repeated, cluster = ~game)), "600 clusters by game")
})

test_that("few clusters warn, and a missing one drops its row", {
  rows$site <- rep_len(1:9, 600)
  expect_trouble(assess_calibration(y ~ x, rows, cluster = site), "clusters", "9 clusters")
  expect_trouble(reliability_table(y ~ x, rows, cluster = site), "clusters", "9 clusters")
  expect_trouble(plot_reliability(y ~ x, rows, cluster = site), "clusters", "9 clusters")
  rows$site <- c(NA, 2:600)
  expect_identical(nobs(recalibrate(y ~ x, rows, cluster = site)), 599)
})

test_that("the test uses both eigenvalues", {
  uneven <- transform(forecasts(400, tau = 0.1, gamma = 1), w = ifelse(abs(x - 0.5) < 0.05, 40, 1))
  result <- sampled(assess_calibration, uneven)
  uneven$divided <- uneven$w * result$n_effective / result$n
  as_counts <- recalibrate(y ~ x, uneven, weights = divided, weighting = "counts")
  eigenvalues <- eigen(solve(vcov(as_counts), vcov(sampled(recalibrate, uneven))))$values
  expect_gt(eigenvalues[1] / eigenvalues[2], 5)
  draws <- withr::with_seed(1, {
    colSums(matrix(rchisq(4e5, 1), 2) * eigenvalues) / (rchisq(2e5, 399) / 399)
  })
  expect_within(result$lrt_p, mean(draws > result$lrt_statistic), 0.004)
})

test_that("hardhat's classes say how to read the weights", {
  skip_if_not_installed("hardhat")
  important <- transform(survey, w = hardhat::importance_weights(w))
  expect_identical(recalibrate(y ~ x, important, weights = w), sampled(recalibrate))
  counts <- rep(1:3, 200)
  expect_identical(
    recalibrate(y ~ x, rows, weights = hardhat::frequency_weights(counts)),
    recalibrate(y ~ x, rows, weights = counts)
  )
})

test_that("sampling weights work in summaries, and clusters are refused", {
  large <- transform(forecasts(9000), w = seq(0.1, 9, length.out = 9000))
  large$y[1:300] <- 0.5
  parts <- lapply(split(large, rep(1:2, c(100, 8900))), sampled, fun = summarize_predictions)
  expect_design(recalibrate(do.call(c, parts)), with(large, direct_design(x, y, w)))
  expect_refusal(summarize_predictions(y ~ x, repeated, cluster = game), "with a summary")
  expect_refusal(recalibrate(parts[[1]], cluster = "game"), "`cluster` cannot")
})

test_that("folds keep rows and clusters whole", {
  gain <- function(result) with(result[2, ], -log_loss_change / log_loss_se)
  withr::local_seed(1)
  expect_lt(gain(expect_trouble(validate_recalibration(y ~ x, survey, weights = w), "weights")), 2)
  expect_lt(gain(sampled(validate_recalibration)), 2)
  # With a fold for each cluster, there is only one fold assignment.
  some <- repeated[repeated$game <= 60, ]
  expect_equal(
    validate_recalibration(y ~ x, some, folds = 60, cluster = game),
    validate_recalibration(y ~ x, some, folds = game, cluster = game)
  )
  expect_refusal(
    validate_recalibration(y ~ x, some, folds = seq_along(x) %% 2, cluster = game),
    "splits a cluster"
  )
})

test_that("held-out scores and their errors follow the clusters", {
  repeated$fold <- repeated$game %% 3
  probs <- unsplit(lapply(0:2, function(fold) {
    fit <- recalibrate(y ~ x, repeated[repeated$fold != fold, ], cluster = game)
    predict(fit, repeated[repeated$fold == fold, ])
  }), repeated$fold)
  change <- (probs - repeated$y)^2 - (repeated$x - repeated$y)^2
  error <- sqrt(600 / 599 * sum(rowsum(change - mean(change), repeated$game)^2)) / length(change)
  result <- validate_recalibration(y ~ x, repeated, folds = fold, cluster = game)
  expect_equal(c(result$brier_change[3], result$brier_se[3]), c(mean(change), error))
})

test_that("a robust variance is not below zero, nor zero for want of rows", {
  rows <- data.frame(x = c(0.7277328, plogis(-5:5 / 3)), y = 1 / 3, w = 0.003687805, g = 1:12)
  errors <- function(rows) {
    fit <- suppressWarnings(
      recalibrate(y ~ x, rows, "mle", weights = "w", weighting = "sampling", by = "g",
                  curve = "shift")
    )
    deltas <- subset(expect_no_warning(tidy(fit)), term == "delta")
    deltas$std.error / deltas$mle
  }
  expect_equal(errors(rbind(rows, rows, rows)), rep(0, 12), tolerance = 1e-6)
  expect_equal(errors(rows), rep(1 / sqrt(1 / 3 * 2 / 3), 12))
})

test_that("a tail from which no heavy row was sampled is no wrong shape", {
  withr::local_seed(728)
  z <- rnorm(20000, -4)
  y <- rbinom(20000, 1, plogis(z))
  rows <- data.frame(x = plogis(z), y, w = ifelse(y == 1, 1, 1 / 0.03))
  rows <- rows[y == 1 | runif(20000) < 0.03, ]
  fit <- recalibrate(y ~ x, rows, "mle", weights = "w", weighting = "sampling")
  expect_gt(glance(fit)$shape_p, 0.001)
  rows$id <- seq_len(nrow(rows))
  clustered <- recalibrate(y ~ x, rows, "mle", weights = "w", weighting = "sampling", cluster = id)
  expect_equal(glance(clustered)$shape_p, glance(fit)$shape_p)
})

test_that("scoring a fit without its weights or clusters warns, and weights keep their meaning", {
  rows <- transform(forecasts(600), w = c(1, 5), site = rep(1:30, each = 20))
  fit <- recalibrate(y ~ x, rows, "mle", weights = w, weighting = "sampling", cluster = site)
  expect_warning(net_benefit(fit, rows, cluster = site), "weights", class = "brcal_warning_weights")
  expect_warning(assess_calibration(fit, rows, weights = w), class = "brcal_warning_clusters")
  expect_no_warning(assess_calibration(fit, rows, weights = NULL, cluster = NULL))
  scored <- expect_no_warning(assess_calibration(fit, rows, weights = w, cluster = site))
  expect_equal(scored$n_effective[1], glance(fit)$n_effective)
  expect_equal(scored$oe_ratio[2], 1)
  unclustered <- assess_calibration(fit, rows, weights = w, cluster = NULL)
  direct <- assess_calibration(y ~ x, rows, weights = w, weighting = "sampling")
  expect_equal(unclustered$lrt_p[1], direct$lrt_p)
})

test_that("one cluster gives no p-value", {
  rows <- transform(forecasts(600, tau = 1), site = 1)
  scores <- suppressWarnings(assess_calibration(y ~ x, rows, cluster = site))
  expect_true(is.na(scores$lrt_p))
  scores <- suppressWarnings(assess_calibration(
    outcome ~ cbind(home, draw, away), simulated_results, by = league, cluster = league
  ))
  expect_identical(is.na(scores$lrt_p), rep(TRUE, 3))
})

test_that("a fit's weighting also holds for the trials of its outcome", {
  counts <- transform(survey, won = 40 * y, lost = 40 * (1 - y))
  fit <- recalibrate(cbind(won, lost) ~ x, counts, weighting = "sampling")
  expect_equal(assess_calibration(fit, counts)$n_effective[1], glance(fit)$n_effective)
  expect_lt(glance(fit)$n_effective, 400)
  expect_identical(assess_calibration(fit, counts, weighting = "counts")$n_effective[1], 8000)
})

test_that("one group's tiny or huge weights harm neither it nor the others", {
  rows <- withr::with_seed(7, transform(class_rows(1200, 3, sites = 40), g = rep(1:2, each = 600)))
  rows$first <- rows$x[, 1]
  for (formula in c(y ~ x, y == "c001" ~ first)) {
    for (cluster in list(NULL, "site")) {
      answers <- function(scale) {
        rows$w <- rows$w * c(1, scale)[rows$g]
        ask <- function(fun, ...) {
          fun(formula, rows, ..., weights = w, by = g, weighting = "sampling", cluster = !!cluster)
        }
        fitted <- glance(ask(recalibrate))
        validation <- withr::with_seed(1, ask(validate_recalibration, folds = 2))
        list(
          fitted$n / c(1, scale), fitted[!names(fitted) %in% c("n", "events")],
          ask(assess_calibration)$lrt_p, with_unscaled_rows(validation, c(1, scale))
        )
      }
      for (scale in c(1e-160, 1e-300, 1e200)) {
        expect_equal(answers(scale), answers(1), tolerance = 1e-6)
      }
    }
  }
})

test_that("a group whose fit fails has that status, and the others their own results", {
  # A summary made without scales holds squared weights that have lost their digits.
  rows <- transform(rows, g = 1:2, w = 1)
  summarized <- function(rows) {
    summary <- summarize_predictions(y ~ x, rows, weights = w, weighting = "sampling", by = g)
    factors <- c(1, 1e-160)[summary$groups$g]
    summary$summaries <- reweighted_summaries(summary$summaries, factors)
    summary
  }
  for (curve in c("llo", "spline")) {
    fit <- expect_trouble(recalibrate(summarized(rows), curve = curve), "groups", "failed: 2")
    alone <- recalibrate(summarized(rows[rows$g == 1, ]), curve = curve)
    expect_identical(glance(fit)$status, c("ok", "failed"))
    expect_equal(glance(fit)[1, ], glance(alone))
    expect_identical(is.na(predict(fit, rows)), rows$g == 2)
    expect_output(print(summary(fit)), "the fit failed")
  }
  scores <- expect_trouble(assess_calibration(summarized(rows)), "groups", "failed: 2")
  expect_identical(is.na(scores$posterior), c(FALSE, TRUE))
})

test_that("a diagram does not depend on the scale of a group's weights", {
  for (method in c("smooth", "isotonic", "quantile")) {
    layers <- function(scale) {
      rows <- transform(rows, g = 1:2, w = c(1, scale) * seq(1, 3, length.out = 600))
      plot <- plot_reliability(
        y ~ x, rows, weights = w, weighting = "sampling", by = g, method = method
      )
      ggplot2::ggplot_build(plot)$data
    }
    wanted <- layers(1)
    for (scale in c(1e-200, 1e200)) expect_equal(layers(scale), wanted, tolerance = 1e-6)
  }
})

survey <- transform(forecasts(9000), g = 1:3, w = seq(1, 3, length.out = 9000), chunk = 1:4)
survey$y[1:90] <- 0.5
sampled <- function(fun, rows, ...) {
  fun(y ~ x, rows, ..., weights = "w", weighting = "sampling", by = "g")
}
but_sums <- function(table) as.data.frame(table)[!names(table) %in% c("n", "events")]

test_that("bins do not depend on the scale of a group's weights", {
  for (scale in c(1e-200, 1e200)) {
    scaled <- transform(survey, w = w * c(1, scale, 1)[g])
    for (fun in c(reliability_table, net_benefit)) {
      expect_equal(but_sums(sampled(fun, scaled)), but_sums(sampled(fun, survey)))
    }
  }
})

test_that("summaries keep weights of any scale, however they are cut into chunks", {
  for (scales in list(c(1, 1e-158, 1), c(1e200, 1, 1e-200), c(1e150, 3e150, 1e151))) {
    scaled <- transform(survey, w = w * scales[g])
    # Within a group too, some chunks are too light to count.
    scaled$w[scaled$chunk == 4 & scaled$g == 1] <- scales[1] * 1e-170
    for (chunks in list(list(scaled), split(scaled, ~chunk), split(scaled, ~g + chunk))) {
      total <- do.call(c, lapply(chunks, sampled, fun = summarize_predictions))
      for (pool in c(FALSE, TRUE)) {
        fit <- glance(recalibrate(total, pool = pool))
        expect_equal(but_sums(fit), but_sums(glance(sampled(recalibrate, scaled, pool = pool))))
      }
      expect_relative(fit$n, c(rowsum(scaled$w, scaled$g)))
      expect_equal(assess_calibration(total)$ece, sampled(assess_calibration, scaled)$ece)
    }
  }
  expect_output(print(total), "e\\+154 predictions")
  expect_silent(sampled(summarize_predictions, survey[0, ]))
  total$scales <- 1
  expect_refusal(recalibrate(total), "scales")
})

test_that("scaled groups keep their shares of a pooled fit", {
  pooled <- function(scales) {
    rows <- transform(survey, w = w * scales[g])
    fit <- sampled(recalibrate, rows, pool = TRUE)
    validation <- sampled(validate_recalibration, rows, pool = TRUE, folds = "chunk")
    list(coef(fit), fit$overall$results$n / sum(rows$w), with_unscaled_rows(validation, scales))
  }
  expect_equal(pooled(c(1, 5, 20) * 1e200), pooled(c(1, 5, 20)))
  expect_equal(pooled(c(1, 5, 1e-200)), pooled(c(1, 5, 1e-30)))
})

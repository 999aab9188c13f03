test_that("one group's tiny weights harm neither it nor the others", {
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
        list(
          fitted$n / c(1, scale), fitted[!names(fitted) %in% c("n", "events")],
          ask(assess_calibration)$lrt_p, withr::with_seed(1, ask(validate_recalibration, folds = 2))
        )
      }
      for (scale in c(1e-160, 1e-300)) expect_equal(answers(scale), answers(1), tolerance = 1e-6)
    }
  }
})

test_that("a group whose fit fails has that status, and the others their own results", {
  # A summary holds squared weights, and these have lost their digits.
  rows <- transform(rows, g = 1:2, w = c(1, 1e-160))
  summarized <- function(rows) {
    summarize_predictions(y ~ x, rows, weights = w, weighting = "sampling", by = g)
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

test_that("a smooth diagram does not depend on the scale of a group's weights", {
  curves <- function(scale) {
    rows <- transform(rows, g = 1:2, w = c(1, scale) * seq(1, 3, length.out = 600))
    plot <- plot_reliability(
      y ~ x, rows, weights = w, weighting = "sampling", by = g, method = "smooth"
    )
    ggplot2::layer_data(plot, 2)
  }
  expect_equal(curves(1e-160), curves(1), tolerance = 1e-6)
})

tenths <- data.frame(p = rep(0:10 / 10, each = 10), y = 0:1)

test_that("an edge allows for rounding error, and for no more", {
  sizes <- function(formula, bins = seq(0, 1, 0.1)) reliability_table(formula, tenths, bins)$n
  for (formula in list(y ~ p, y ~ I(1 - p), y ~ plogis(qlogis(p)))) {
    expect_identical(sizes(formula), c(rep(10, 9), 20))
  }
  expect_identical(sizes(y ~ I(p * (1 - 1e-8))), c(20, rep(10, 9)))
  expect_identical(sizes(y ~ I(pmin(p, 0.1 + 0.2)), c(0, 0.1, 0.3)), c(10, 100))
  expect_identical(sizes(y ~ p, c(0, 0.5, 1 + 2e-16)), c(50, 60))
  expect_identical(sizes(y ~ I(p * 1e-20), seq(0, 1e-20, length.out = 11)), c(rep(10, 9), 20))
})

test_that("so do thresholds, and the bins of the expected calibration error", {
  benefit <- function(thresholds) net_benefit(y ~ p, tenths, thresholds)$net_benefit
  t <- 1:9 / 10
  expect_equal(benefit(seq(0.1, 0.9, 0.1)), (11 - 1:9) * 5 * (1 - t / (1 - t)) / 110)
  rows <- data.frame(p = c(0.05, 1 - 0.9), y = 1:0)
  expect_equal(suppressWarnings(assess_calibration(y ~ p, rows))$ece, (0.95 + 0.1) / 2)
})

# Calibrated sets, a `run` each, in which one row in 50 with the `common` outcome is kept.
down_sampled <- function(runs, common = 0) {
  withr::with_seed(1, {
    x <- plogis(rnorm(5000 * runs, -3, 1.4))
    rows <- data.frame(run = seq_len(runs), x, y = rbinom(length(x), 1, x))
    rows <- transform(rows[rows$y == 1 | runif(length(x)) < 1 / 50, ], w = ifelse(y == 1, 1, 50))
    if (common == 0) rows else transform(rows, x = 1 - x, y = 1 - y)
  })
}

test_that("a bin that drew no heavy row could have", {
  for (common in 0:1) {
    rows <- down_sampled(200, common)
    rows$id <- seq_len(nrow(rows)) %/% 400
    for (cluster in list(NULL, "id")) {
      table <- reliability_table(
        y ~ x, rows, 0:5 / 5, weights = w, weighting = "sampling", by = run, cluster = !!cluster
      )
      covers <- with(table, observed_low <= predicted & predicted <= observed_high)
      expect_all(tapply(covers, table$low, mean, na.rm = TRUE) >= 0.9)
    }
  }
})

test_that("the interval of a down-sampled bin is the binomial's, at the odds before sampling", {
  rows <- subset(down_sampled(20), x > 0.1)
  table <- reliability_table(y ~ x, rows, c(0, 1), weights = w, weighting = "sampling")
  exact <- binom.test(sum(rows$y), nrow(rows))$conf.int
  expect_relative(c(table$observed_low, table$observed_high), plogis(qlogis(exact) - log(50)), 1e-3)
})

test_that("weights that follow the prediction, and not the outcome, keep Wilson's interval", {
  rows$w <- ifelse(x < 0.5, 50, 1)
  table <- reliability_table(y ~ x, rows, c(0, 0.5, 1), weights = w, weighting = "sampling")
  expect_within(table$observed_low, reliability_table(y ~ x, rows, c(0, 0.5, 1))$observed_low, 2e-4)
})

test_that("the bands of a plot allow for down-sampling", {
  rows <- down_sampled(60)
  for (bins in list(NULL, list(bins = 0:5 / 5))) {
    plot <- rlang::exec(
      plot_reliability, y ~ x, rows, !!!bins, weights = "w", weighting = "sampling", by = "run"
    )
    covers <- function(curve, band) {
      high <- band[band$prediction > 0.5, ]
      fitted <- approx(curve$prediction, curve$observed, high$prediction, ties = mean, rule = 2)$y
      mean(high$lower <= fitted + 1e-9 & fitted <= high$upper + 1e-9)
    }
    band <- plot$layers[[2]]$data
    coverage <- mapply(covers, split(plot$data, plot$data$group), split(band, band$group))
    expect_gt(mean(coverage, na.rm = TRUE), 0.85)
  }
})

test_that("a panel with no band is drawn beside one that has it", {
  local_device()
  rows <- data.frame(y = 0:1, p = 1:100 / 101, base = 0.5, sure = 0:1, g = rep(1:2, each = 50))
  for (method in c("smooth", "isotonic", "quantile")) {
    expect_no_error(print(plot_reliability(y ~ p + base + sure, rows, method = method)))
    expect_no_error(print(plot_reliability(y ~ base, rows, method = method, by = g)))
  }
})

test_that("bins include their lower edge, and the last its upper", {
  edge_cases <- data.frame(x = c(0, 0.2, 0.2, 0.4, 0.5, 1), y = c(0, 0, 1, 1, 0, 1))
  table <- reliability_table(y ~ x, edge_cases, c(0, 0.2, 0.5, 0.6, 0.7, 1))
  expect_named(
    table, c("low", "high", "n", "events", "predicted", "observed", "observed_low", "observed_high")
  )
  expect_identical(table$n, c(1, 3, 1, 0, 1))
  expect_equal(table$predicted, c(0, 0.8 / 3, 0.5, NA, 1))
  wilson <- suppressWarnings(prop.test(2, 3, correct = FALSE))$conf.int
  expect_equal(c(table$observed_low[2], table$observed_high[2]), as.vector(wilson))
  expect_refusal(reliability_table(y ~ x, edge_cases, c(0, 0.5)), "outside the edges")
  expect_refusal(reliability_table(y ~ x, edge_cases, c(0.5, 0.2)), "increasing")
})

test_that("quantile bins are those of the plot, in each group and for each forecaster", {
  rows <- transform(rows, g = 1:2, w = 1:3, rounded = round(x, 1))
  table <- reliability_table(y ~ x + rounded, rows, 4, by = "g", weights = w)
  plot <- plot_reliability(y ~ x + rounded, rows, bins = 4, by = "g", weights = w)
  expect_setequal(ggplot2::layer_data(plot, 6)$y, table$observed)
  one <- table[table$g == 2 & table$forecaster == "rounded", ]
  kept <- rows[rows$g == 2, ]
  bin <- findInterval(kept$rounded, one$low)
  expect_equal(one$events, as.vector(tapply(kept$w * kept$y, bin, sum)))
})

test_that("copies of a row in one cluster do not narrow the interval", {
  copies <- transform(rows, id = 1:600)[rep(1:600, 4), ]
  expect_within(
    reliability_table(y ~ x, copies, 3, cluster = id)$observed_low,
    reliability_table(y ~ x, rows, 3)$observed_low, 3e-4
  )
})

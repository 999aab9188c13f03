# Looking at the predictions in the database: bins, net benefit and the reliability diagram.

rows <- transform(
  forecasts, coarse = round(p, 1), z = qlogis(rival), timid = 0.3 + (p - 0.5) * 1e-4,
  tied = replace(y, 1:300, 0.5), kept = ifelse(y == 1, 1, 20) * (1 + id %% 3)
)
rows[1:3, c("coarse", "y", "tied")] <- list(c(0, 1, NA), 0:2 %% 2, 0:2 %% 2)
lazy <- put(engine, rows)
edges <- seq(0, 1, 0.1)

test_that("given edges and thresholds take one scan, and give the result in memory", {
  expect_one_scan <- function(...) {
    testthat::expect_length(scan_sizes(expect_as_in_memory(..., lazy = lazy)), 1)
  }
  expect_one_scan(y ~ coarse + plogis(z), rows, edges, by = "site", fun = reliability_table)
  expect_one_scan(tied ~ coarse + plogis(z), rows, weights = 2 * w, fun = net_benefit)
  fit <- recalibrate(y ~ p, rows, by = "site", epsilon = 0.2)
  expect_one_scan(fit, rows, c(0.5, 0.2, 0.5, 0), fun = net_benefit)
  expect_error(reliability_table(y ~ p, lazy, c(0.4, 0.6)), "outside", class = "brcal_error")
})

test_that("so do their intervals, with sampling weights", {
  for (weights in c("rival", "kept")) {
    expect_as_in_memory(
      tied ~ coarse, rows, c(0, 0.05, 0.06, 3:9 / 10, 1), weights = !!weights, by = "site",
      weighting = "sampling", fun = reliability_table, lazy = lazy
    )
  }
})

test_that("bins of equal size are exact for their edges, which are within a fine bin", {
  for (formula in c(y ~ p, y ~ plogis(z), y ~ coarse, y ~ timid)) {
    scans <- scan_sizes(got <- reliability_table(formula, lazy))
    expect_length(scans, if (identical(formula, y ~ timid)) 2 else 1)
    wanted <- reliability_table(formula, rows)
    expect_lte(max(abs(qlogis(got$low[-1]) - qlogis(wanted$low[-1]))), 1 / 64)
    expect_lte(max(abs(got$n - wanted$n)), 0.02 * nrow(rows))
    if (!identical(formula, y ~ coarse)) {
      expect_equal(got, reliability_table(formula, rows, c(got$low, got$high[10])))
    }
  }
})

test_that("the reliability diagram is that of the rows, to within a fine bin", {
  tables <- function(data, formula, ...) {
    plot <- plot_reliability(formula, data, ...)
    layers <- lapply(plot$layers, function(layer) layer$data)
    with <- function(column) Find(\(table) is.data.frame(table) && column %in% names(table), layers)
    list(curve = with("observed"), band = with("upper"), histogram = with("share"))
  }
  at <- function(table, column, p) approx(table$prediction, table[[column]], p, ties = mean)$y
  expect_close <- function(formula, ..., error) {
    testthat::expect_lte(length(scan_sizes(got <- tables(lazy, formula, ...))), 2)
    wanted <- tables(rows, formula, ...)
    p <- quantile(rows[[all.vars(formula)[2]]], 10:90 / 100)
    gap <- function(part, name) mean(abs(at(got[[part]], name, p) - at(wanted[[part]], name, p)))
    testthat::expect_lt(gap("curve", "observed"), error)
    testthat::expect_lt(gap("band", "upper"), error)
    bars <- merge(got$histogram, wanted$histogram, by = c("low", "is_event"))
    testthat::expect_gt(nrow(bars), 60)
    testthat::expect_lt(max(abs(bars$share.x - bars$share.y)), 0.1)
  }
  tied <- transform(rows, p = ave(p, floor(64 * qlogis(p))))
  expect_equal(tables(lazy, y ~ p)$curve$observed, tables(tied, y ~ p)$curve$observed)
  expect_close(y ~ timid, weights = kept, weighting = "sampling", error = 0.005)
  expect_close(y ~ p, bins = edges, error = 1e-9)
  expect_close(y ~ p, method = "smooth", weights = rival, weighting = "sampling", error = 1e-4)
  expect_close(y ~ timid, method = "smooth", error = 1e-4)
})

test_that("what reaches R does not grow with the rows", {
  twenty <- put(engine, data.frame(site = c("a", "b", "c"), copy = 1:60))
  copies <- dplyr::inner_join(lazy, twenty, by = "site")
  more <- dplyr::mutate(copies, p = .data$p + .data$copy * 1e-6)
  expect_lt(sum(scan_sizes(reliability_table(y ~ p, more))), 600)
  expect_lt(sum(scan_sizes(net_benefit(y ~ p, more))), 250)
})

test_that("constant predictions, one outcome and no rows behave as in memory", {
  expect_as_in_memory(y > 2 ~ I(0 * p), rows, fun = reliability_table, lazy = lazy)
  expect_s3_class(plot_reliability(y ~ I(0 * p + 0.3), lazy, by = "site"), "ggplot")
  empty <- dplyr::filter(lazy, id < 0)
  expect_error(reliability_table(y ~ p, empty), "no rows", class = "brcal_error")
})

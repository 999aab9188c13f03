test_that("sites do not hide a wrong slope among classes, however few the sites are", {
  withr::local_seed(1)
  for (classes in c(3, 10)) {
    rows <- class_rows(10400, classes, slope = 0.75, sites = 16, shared = 0.4)
    fit <- expect_no_warning(recalibrate(y ~ x, rows, cluster = site))
    expect_lt(glance(fit)$posterior_before, 0.01)
    expect_lt(fit$results$lrt_p, 0.001)
    expect_lt(glance(fit)$gamma, 0.95)
    for (curve in c("llo", "temperature")) {
      rows$bold <- predict(recalibrate(y ~ x, rows, cluster = site, curve = curve), rows)
      scores <- assess_calibration(y ~ bold, rows, cluster = site)
      expect_equal(scores$posterior, 0.95, tolerance = 1e-6)
    }
  }
})

test_that("the verdict on clustered classes is the sandwich's, in any order of the columns", {
  rows <- withr::with_seed(2, class_rows(1500, 3, slope = 0.9, sites = 30, shared = 0.3))
  mle <- recalibrate(y ~ x, rows, "mle")
  p <- predict(mle, rows)
  happened <- outer(rows$y, colnames(p), "==")
  terms <- list(col(p) == 2, col(p) == 3, log(rows$x))
  centred <- lapply(terms, function(term) term - rowSums(p * term))
  information <- crossprod(vapply(centred, function(term) c(sqrt(p) * term), c(p)))
  scores <- rowsum(vapply(centred, function(term) rowSums(happened * term), p[, 1]), rows$site)
  meat <- crossprod(scores) * 30 / 29 / (1 - 1 / 30)^3
  ray <- c(log(p[1, 2:3] / p[1, 1]) - glance(mle)$gamma * log(rows$x[1, 2:3] / rows$x[1, 1]),
           glance(mle)$gamma - 1)
  pull <- information %*% ray
  rise <- sum(log(p / rows$x)[happened])
  fit <- recalibrate(y ~ x, rows, cluster = site)
  distance <- rise * sum(pull * solve(meat, pull)) / sum(ray * pull)
  expect_equal(fit$results$lrt_statistic, 2 * distance, tolerance = 1e-4)
  rows$x <- rows$x[, 3:1]
  expect_equal(glance(recalibrate(y ~ x, rows, cluster = site)), glance(fit), tolerance = 1e-6)
})

test_that("many classes with few rows keep the size of the test, and some power", {
  withr::local_seed(3)
  rejected <- function(runs, n, classes, slope, ...) {
    rows <- transform(class_rows(runs * n, classes, slope), run = seq_len(runs))
    mean(suppressWarnings(assess_calibration(y ~ x, rows, by = run, ...))$lrt_p < 0.05)
  }
  expect_lt(rejected(60, 120, 60, 1), 0.1)
  expect_lt(rejected(60, 200, 30, 1, weights = w, weighting = "sampling"), 0.1)
  expect_gt(rejected(20, 400, 20, 0.5, weights = w, weighting = "sampling"), 0.8)
})

test_that("classes too many for any valid test get no p-value, and a reason", {
  rows <- withr::with_seed(4, class_rows(1001, 2000))
  warnings <- capture_warnings(scores <- assess_calibration(y ~ x, rows, weighting = "sampling"))
  expect_identical(scores$lrt_p, NA_real_)
  expect_match(warnings, "too few rows each", all = FALSE)
})

test_that("sampling without weights is sampling with weights of 1", {
  rows <- withr::with_seed(5, class_rows(300, 3))
  fit <- function(...) recalibrate(y ~ x, rows, weighting = "sampling", ...)
  expect_equal(glance(fit()), glance(fit(weights = rep(1, 300))))
  expect_gt(abs(glance(fit())$n_effective - 300), 0.1)
})

test_that("warnings of certain rows and of absent classes are true", {
  tree <- data.frame(y = c("a", "a", "b", "c", "b", "c"))
  tree$x <- rbind(c(a = 0.9, b = 0.05, c = 0.05), c(0, 1, 0), c(0, 0, 1))[c(1, 1, 1, 1, 2, 3), ]
  expect_trouble(recalibrate(y ~ x, tree, "mle"), "constant", "that are not certain are all alike")

  rows <- withr::with_seed(6, class_rows(300, 4))
  rows <- rows[rows$y != "c004", ]
  for (curve in c("llo", "temperature", "matrix")) {
    warning <- capture_warnings(fit <- recalibrate(y ~ x, rows, "mle", curve = curve))
    expect_identical(grepl("rules it out", warning), max(predict(fit, rows)[, 4]) < 1e-6)
  }
})

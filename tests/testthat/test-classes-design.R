# The class with the greatest logit plus Gumbel noise happens. A site's rows share some of it.
class_rows <- function(n, classes, slope = 1, sites = n, shared = 0) {
  site <- rep_len(seq_len(sites), n)
  logits <- matrix(rnorm(n * classes), n, dimnames = list(NULL, sprintf("c%03d", seq_len(classes))))
  normals <- matrix(rnorm(sites * classes, 0, shared), sites)[site, ] + rnorm(n * classes)
  noise <- -log(-pnorm(normals / sqrt(1 + shared^2), log.p = TRUE))
  rows <- data.frame(site, y = colnames(logits)[max.col(logits + noise, "first")], w = rlnorm(n))
  rows$x <- exp(logits / slope) / rowSums(exp(logits / slope))
  rows
}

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
  expect_equal(fit$results$lrt_statistic, 2 * rise * sum(pull * solve(meat, pull)) / sum(ray * pull),
               tolerance = 1e-4)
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
    expect_output(print(summary(fit)), "failed")
  }
  scores <- expect_trouble(assess_calibration(summarized(rows)), "groups", "failed: 2")
  expect_identical(is.na(scores$posterior), c(FALSE, TRUE))
})

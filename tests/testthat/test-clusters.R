# Sites with their own base rates. Over all sites, the true calibration slope is `slope`.
sites <- function(sizes, slope) {
  site <- rep(seq_along(sizes), sizes)
  z <- rnorm(length(site), -1, 1.2)
  latent <- (rnorm(length(sizes), 0, 0.4)[site] + rnorm(length(site))) / sqrt(1.16)
  data.frame(site, x = plogis(-1 + (z + 1) / slope), y = as.double(latent < qnorm(plogis(z))))
}
hospitals <- withr::with_seed(1, sites(rep(1000, 20), 0.8))
uneven <- withr::with_seed(2, sites(round(150 * rlnorm(15)), 0.9))

direct_distance <- function(rows) {
  direct_design(rows$x, rows$y, cluster = rows$site)$distance
}

test_that("sites with their own base rates do not hide a wrong slope", {
  fit <- recalibrate(y ~ x, hospitals, cluster = site)
  expect_lt(glance(fit)$posterior_before, 1e-4)
  expect_lt(fit$results$lrt_p, 1e-4)
  interval <- confint(fit)["gamma", ]
  expect_lt(coef(fit)[["gamma"]], interval[2] + diff(interval) / 4)
  for (curve in c("temperature", "beta", "spline", "isotonic")) {
    bold <- predict(recalibrate(y ~ x, hospitals, cluster = site, curve = curve), hospitals)
    scores <- assess_calibration(y ~ bold, hospitals, cluster = site)
    expect_equal(scores$posterior, 0.95, tolerance = 1e-6, label = curve)
    expect_gt(scores$gamma, 0.9, label = curve)
  }
})

test_that("the verdict and the boldest point measure distance by the sandwich", {
  fit <- recalibrate(y ~ x, uneven, cluster = site)
  distance <- direct_distance(uneven)
  allowance <- log(glance(fit)$n_effective)
  expect_equal(fit$results$lrt_statistic, 2 * distance(0, 1))
  expect_equal(glance(fit)$posterior_before, plogis(allowance - distance(0, 1)))
  expect_equal(distance(log(coef(fit)[[1]]), coef(fit)[[2]]), allowance - qlogis(0.95))

  estimate <- unname(coef(direct_glm(uneven$x, uneven$y)))
  on_edge <- function(angle) {
    at <- function(radius) estimate + radius * c(cos(angle), sin(angle) / 3)
    excess <- function(radius) do.call(distance, as.list(at(radius))) - allowance + qlogis(0.95)
    point <- at(uniroot(excess, c(1e-3, 3), tol = 1e-12)$root)
    sd(plogis(point[1] + point[2] * qlogis(uneven$x)))
  }
  angles <- seq(0, 2 * pi, length.out = 25)
  around <- angles[which.max(vapply(angles, on_edge, 0))] + c(-0.3, 0.3)
  boldest <- optimize(on_edge, around, maximum = TRUE, tol = 1e-7)$objective
  expect_equal(sd(predict(fit, uneven)), boldest)
})

test_that("clusters do not move the estimate of a temperature or a shift", {
  for (curve in c("temperature", "shift")) {
    estimate <- function(...) coef(recalibrate(y ~ x, uneven, "mle", curve = curve, ...))
    expect_equal(estimate(cluster = site), estimate())
  }
})

test_that("the p-value is the larger of the score test's and the likelihood ratio test's", {
  p_values <- function(rows) {
    scores <- rowsum((rows$y - rows$x) * cbind(1, qlogis(rows$x)), rows$site)
    count <- nrow(scores)
    share <- sum(colSums(scores) * solve(crossprod(scores), colSums(scores))) / count
    hotelling <- direct_distance(rows)(0, 1) * (count - 2) / (count - 1)
    c(pbeta(share, 1, (count - 2) / 2, lower.tail = FALSE),
      pf(hotelling, 2, count - 2, lower.tail = FALSE))
  }
  sets <- withr::with_seed(3, replicate(8, sites(round(80 * rlnorm(15, 0, 0.7)), 1), FALSE))
  wanted <- vapply(sets, p_values, double(2))
  expect_setequal(apply(wanted, 2, which.max), 1:2)
  found <- vapply(sets, function(rows) assess_calibration(y ~ x, rows, cluster = site)$lrt_p, 0)
  expect_equal(found, apply(wanted, 2, max), tolerance = 1e-3)
})

test_that("games seen from both sides, whose shift cannot vary, are judged by their slope", {
  games <- transform(forecasts(800, tau = 0, gamma = 1.4), site = 1:800)
  sides <- rbind(games, transform(games, x = 1 - x, y = 1 - y))
  fit <- expect_silent(recalibrate(y ~ x, sides, cluster = site))
  expect_equal(coef(fit)[["delta"]], 1, tolerance = 1e-4)
  expect_equal(glance(fit)$posterior_after, 0.95)
  expect_equal(fit$results$lrt_statistic, 2 * direct_distance(sides)(0, 1))
})

test_that("many rows of clusters in any order give the same sums on any number of threads", {
  withr::local_seed(4)
  many <- sites(rep(300, 2000), 1)
  fit <- function(rows, threads) {
    withr::with_options(list(BRcal.threads = threads), recalibrate(y ~ x, rows, cluster = site))
  }
  shuffled <- many[sample(nrow(many)), ]
  expect_identical(fit(shuffled, 1), fit(shuffled, 3))
  expect_equal(glance(fit(shuffled, 2)), glance(fit(many, 2)))
})

test_that("a cluster whose rows are all left out does not count toward ten", {
  rows$site <- 1:12
  rows$w <- as.double(rows$site <= 4)
  rows$gappy <- replace(rows$x, rows$w == 0, NA)
  expect_silent(reliability_table(y ~ x, rows, cluster = site))
  expect_trouble(reliability_table(y ~ x, rows, weights = w, cluster = site), "clusters", "only 4")
  expect_trouble(compare_forecasts(y ~ x + I(x^2), rows, weights = w, cluster = site), "clusters")
  expect_trouble(suppressMessages(reliability_table(y ~ gappy, rows, cluster = site)), "clusters")
})

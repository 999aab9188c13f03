# One column and three classes, with everything that fold assignment reads.
panel <- withr::with_seed(5, {
  odds <- exp(matrix(rnorm(2700), 900, dimnames = list(NULL, c("a", "b", "c"))))
  class <- apply(odds^1.4, 1, function(odds) sample(names(odds), 1, prob = odds))
  data.frame(
    odds / rowSums(odds), class, y = as.integer(class == "a"), few = rpois(900, 2),
    many = rpois(900, 900), site = sample(60, 900, TRUE), g = 1:3, day = sample(50, 900, TRUE)
  )
})
formulas <- list(y ~ a, class ~ cbind(a, b, c))

test_that("a seed gives the folds that it gave in 2.1.0", {
  losses <- function(formula) {
    loss <- function(...) {
      result <- withr::with_seed(1, validate_recalibration(formula, panel, by = "g", ...))
      sum(result$log_loss[result$method == "mle"])
    }
    c(loss(), loss(weights = "few"), loss(weights = "many"), loss(cluster = "site"))
  }
  expect_within(
    losses(formulas[[1]]), c(1.4053940114, 1.4169743709, 1.3947042982, 1.4180710953), 1e-9
  )
  expect_within(
    losses(formulas[[2]]), c(2.2933625299, 2.3261243417, 2.2790010196, 2.3148843172), 1e-9
  )
})

test_that("walking forward with clusters does not train on the future", {
  drift <- withr::with_seed(1, {
    z <- rnorm(2e4, -1)
    rows <- data.frame(day = runif(2e4, 0, 1000), site = sample(40, 2e4, TRUE), p = plogis(z))
    transform(rows, y = rbinom(2e4, 1, plogis(z + (day < 300))))
  })
  result <- validate_recalibration(y ~ p, drift, time = day, folds = 5, cluster = site)
  expect_within(result$log_loss_change[2], 0.0255, 5e-5)
})

test_that("clusters leave the blocks of time as they are", {
  for (formula in formulas) {
    for (weighting in c("counts", "sampling")) {
      forward <- function(...) {
        result <- validate_recalibration(
          formula, panel, folds = 3, time = day, by = "g", weights = few, weighting = weighting, ...
        )
        result[result$method != "boldness", c("brier", "log_loss")]
      }
      expect_equal(forward(cluster = "site"), forward())
    }
  }
})

test_that("a cluster that spans blocks is one unit of the standard error", {
  panel$block <- rep(1:3, each = 300)
  later <- panel[panel$block > 1, ]
  happened <- list(
    function(p) abs(1 - later$y - p),
    function(p) p[cbind(1:600, match(later$class, letters))]
  )
  originals <- list(later$a, as.matrix(later[c("a", "b", "c")]))
  for (i in 1:2) {
    held_out <- lapply(2:3, function(k) {
      fit <- recalibrate(formulas[[i]], panel[panel$block < k, ], "mle")
      predict(fit, panel[panel$block == k, ])
    })
    change <- log(happened[[i]](originals[[i]]) / happened[[i]](vctrs::vec_c(!!!held_out)))
    sums <- rowsum(change - mean(change), later$site)
    result <- validate_recalibration(formulas[[i]], panel, time = block, cluster = site)
    expect_equal(result$log_loss_change[2], mean(change))
    expect_equal(result$log_loss_se[2], sqrt(sum(sums^2) * 60 / 59) / 600)
  }
})

test_that("curves that share a call share its folds", {
  for (formula in formulas) {
    validate <- function(curve) {
      withr::with_seed(1, validate_recalibration(formula, panel, 0.5, curve = curve))
    }
    expect_equal(
      validate(c("llo", "temperature")), rbind(validate("llo"), validate("temperature")[-1, ]),
      ignore_attr = TRUE
    )
  }
})

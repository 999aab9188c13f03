test_that("a fit is the classic functions' fit", {
  expect_equal(unname(coef(recalibrate(y ~ x, rows, t = 0.8))), boldest(x, y, t = 0.8)$BR_params)
  fit <- recalibrate(y ~ x, rows, "mle")
  expect_equal(coef(fit), stats::setNames(direct_mle(x, y), c("delta", "gamma")))
  expect_equal(predict(fit, rows), mle_recal(x, y)$probs)
  expect_identical(predict(fit, x), predict(fit, rows))
})

test_that("either side may be an expression, and names may be anything", {
  expected <- predict(recalibrate(y ~ x, rows), rows)
  odd <- stats::setNames(
    data.frame(100 * x, factor(y, 1:0, c("s\u00ed", "no"))), c("r\u00edsk %", "a b")
  )
  formula <- stats::as.formula(
    call("~", as.name(names(odd)[2]), call("/", as.name(names(odd)[1]), quote(scale)))
  )
  scale <- 100
  fit <- recalibrate(formula, odd, event = "s\u00ed")
  scale <- 1
  expect_equal(predict(fit, odd), expected)
  expect_equal(predict(recalibrate(y > 0 ~ I(x / 2 + x / 2), rows), rows), expected)
  expect_refusal(recalibrate(y ~ x + y, rows), "one prediction")
  expect_refusal(recalibrate(y ~ nothing, rows), "The columns are `x`, `y`")
  expect_refusal(predict(recalibrate(y ~ x, rows), rows["y"]), "no column `x`")
})

test_that("weights count repeats", {
  rows$w <- rep(0:3, 150)
  rows$x[1] <- 7
  repeated <- rows[rep(1:600, rows$w), ]
  expected <- glance(recalibrate(y ~ x, repeated))
  expect_equal(glance(recalibrate(y ~ x, rows, weights = w)), expected)
  expect_equal(glance(recalibrate(y ~ x, rows, weights = rows$w)), expected)
  expect_equal(assess_calibration(y ~ x, rows, weights = "w"), assess_calibration(y ~ x, repeated))
  expect_equal(boldness_path(y ~ x, rows, weights = w), boldness_path(y ~ x, repeated))
})

test_that("bad weights are errors, and missing values follow na.action", {
  for (bad in c(-1, Inf)) {
    expect_refusal(recalibrate(y ~ x, rows, weights = replace(x, 3, bad)), "row 3")
  }
  expect_refusal(recalibrate(y ~ x, rows, weights = 1:2), "lengths differ")
  expect_refusal(recalibrate(y ~ x, rows, weights = 0 * x), "no rows")

  gappy <- transform(
    rows, x = replace(x, 1, NaN), y = replace(y, 2, NA), w = replace(1 + 0 * x, 3, NA)
  )
  fit <- recalibrate(y ~ x, gappy, weights = w)
  expect_equal(coef(fit), coef(recalibrate(y ~ x, rows[-(1:3), ])))
  expect_output(print(fit), "3 rows with missing values dropped")
  expect_refusal(recalibrate(y ~ x, gappy, na.action = na.fail), "row 2")
  expect_refusal(recalibrate(y ~ x, gappy, na.action = na.pass), "missing")
  expect_refusal(recalibrate(y ~ x, transform(gappy, x = replace(x, 9, 2))), "row 9")
})

test_that("groups of any type give each group's own fit, in the rows' order", {
  index <- rep(c(3, 1, 2), 200)
  alone <- unsplit(
    lapply(split(rows, index), \(part) predict(recalibrate(y ~ x, part), part)), index
  )
  keys <- list(index, letters[index], factor(index, 5:0), as.Date("2024-01-01") + index)
  for (key in keys) {
    rows$g <- key
    fit <- recalibrate(y ~ x, rows, by = "g")
    expect_identical(dim(coef(fit)), c(3L, 3L))
    expect_equal(predict(fit, rows), alone)
    expect_equal(predict(fit, transform(rows, g = as.character(g))), alone)
  }
  skip_if_not_installed("dplyr")
  rows$h <- rep(1:2, 300)
  expect_equal(
    coef(recalibrate(y ~ x, dplyr::group_by(rows, .data$g), by = h)),
    coef(recalibrate(y ~ x, rows, by = c("g", "h")))
  )
})

test_that("unseen groups and missing predictions give NA", {
  fit <- recalibrate(y ~ x, cbind(rows, g = c("a", "b")), by = "g")
  new <- data.frame(x = c(0.5, NA, 0.5, 0.5, 0), g = c("b", "a", "z{", NA, "a"))
  probs <- expect_trouble(predict(fit, new), "unseen", "1 group: z\\{")
  expect_identical(is.na(probs), c(FALSE, TRUE, TRUE, TRUE, FALSE))
  expect_identical(predict(fit, new[0, ]), double())
  expect_refusal(predict(fit, 0.5), "data frame")
  expect_refusal(predict(fit), "holds no rows")
})

test_that("troubled groups harm no other, and warn once", {
  some <- head(rows, 50)
  groups <- list(
    constant = transform(some, x = 0.3), eventless = transform(some, y = 0), fine = rows,
    separated = transform(some, y = as.integer(x > 0.5)), small = head(rows, 12)
  )
  all <- do.call(rbind, Map(cbind, groups, g = names(groups)))
  fit <- expect_trouble(recalibrate(y ~ x, all, by = "g"), "groups", "4 of 5 groups")
  expect_identical(
    glance(fit)$status, c("constant", "one outcome", "ok", "separated", "unreachable")
  )
  expect_equal(unlist(coef(fit)[3, -1]), coef(recalibrate(y ~ x, rows)))
  probs <- predict(fit, expand.grid(x = c(0, 1e-300, 0.3, 1 - 1e-16, 1), g = names(groups)))
  expect_all(probs >= 0 & probs <= 1)
  expect_identical(is.na(confint(fit, "gamma")$lower), c(TRUE, TRUE, FALSE, TRUE, FALSE))
})

test_that("any small input gives probabilities", {
  values <- c(0, 1e-300, 1e-9, 0.3, 0.3 + 1e-16, 0.5, 0.9, 1 - 1e-16, 1)
  withr::local_seed(1)
  sizes <- rep(1:8, 60)
  odd <- data.frame(g = rep(seq_along(sizes), sizes), x = sample(values, sum(sizes), TRUE))
  odd$y <- rbinom(nrow(odd), 1, 0.5)
  for (weights in list(NULL, 10^runif(nrow(odd), -6, 9))) {
    fit <- expect_trouble(
      recalibrate(y ~ x, odd, t = 0.3, by = "g", weights = weights, weighting = "counts"), "groups"
    )
    probs <- predict(fit, odd)
    expect_all(probs >= 0 & probs <= 1)
  }
})

test_that("columns may be named through a wrapper's arguments", {
  rows <- cbind(rows, group = 1:2, site = 1:3, w = 1:4)
  wrapper <- function(column, group, weights) {
    recalibrate(y ~ .data[[column]], rows, by = group, weights = weights)
  }
  expected <- recalibrate(y ~ x, rows, by = site, weights = w)
  expect_identical(wrapper("x", "site", "w"), expected)
  expect_identical(predict(expected, rows, type = "response"), predict(expected, rows))
  expect_refusal(predict(expected, list(x = x, site = 1)), "lengths differ")
  expect_refusal(fitted(expected), "no rows")
})

test_that("numbers match their text, however R writes them", {
  fit <- recalibrate(y ~ x, cbind(rows, g = factor(c(1e5, 2e5))), by = "g")
  expect_within(
    predict(fit, cbind(rows, g = c(1e5, 2e5))),
    predict(recalibrate(y ~ x, cbind(rows, g = 1:2), by = "g"), cbind(rows, g = 1:2)), 1e-12
  )
  expect_identical(bayes_ms(x, factor(100000L * y), event = 1e5), bayes_ms(x, y))
})

test_that("the first bad row is the first in the data, whatever its group", {
  bad <- transform(rows, x = replace(x, c(5, 6), 2), g = 2:1)
  expect_refusal(recalibrate(y ~ x, bad, by = "g"), "first is row 5")
})

test_that("abbreviated arguments still match, and NA may be a level", {
  expect_identical(nobs(recalibrate(y ~ x, rows, weight = 1 + y)), 600 + sum(y))
  expect_refusal(recalibrate(y ~ x, rows, curves = "beta"), "`curves`")
  rows$g <- addNA(factor(c("a", NA)))
  expect_all(!is.na(predict(recalibrate(y ~ x, rows, by = "g"), rows)))
})

folds <- rep(c("a", "b", "c"), 200)

test_that("the scores are those of fits that never saw the row", {
  held_out <- function(...) {
    fit <- function(fold) predict(recalibrate(y ~ x, rows[folds != fold, ], ...), x[folds == fold])
    unsplit(lapply(unique(folds), fit), folds)
  }
  probs <- cbind(x, held_out("mle"), held_out(t = 0.9), held_out(t = 0.5), deparse.level = 0)
  brier <- (probs - y)^2
  log_loss <- -log(abs(1 - y - probs))
  result <- validate_recalibration(y ~ x, rows, c(0.9, 0.5), folds)
  expect_identical(result$method, c("original", "mle", "boldness", "boldness"))
  expect_equal(result$boldness, apply(probs, 2, sd))
  expect_equal(result$brier, colMeans(brier))
  expect_equal(result$log_loss_change, colMeans(log_loss - log_loss[, 1]))
  expect_equal(result$brier_se, apply(brier - brier[, 1], 2, sd) / sqrt(600))
  expect_equal(result$log_loss_se, apply(log_loss - log_loss[, 1], 2, sd) / sqrt(600))
  expect_equal(ggplot2::layer_data(autoplot(result), 2)$x[5:8], result$brier_change)
})

test_that("weights and groups apply at every stage", {
  rows <- cbind(rows, w = rep(0:4, 120), g = 1:2, fold = folds)
  result <- validate_recalibration(y ~ x, rows, folds = folds, weights = w, by = "g")
  second <- subset(rows[rep(1:600, rows$w), ], g == 2)
  expect_equal(
    result[4:6, -1], validate_recalibration(y ~ x, second, folds = second$fold), ignore_attr = TRUE
  )
})

test_that("the groups' scores, weighted by their rows, are the score of all the rows", {
  rows <- cbind(rows, g = rep(1:2, c(150, 450)), fold = folds)
  held_out <- lapply(unique(folds), function(fold) {
    predict(recalibrate(y ~ x, rows[folds != fold, ], by = "g"), rows[folds == fold, ])
  })
  result <- validate_recalibration(y ~ x, rows, folds = fold, by = "g")
  expect_equal(
    weighted.mean(result$brier[result$method == "boldness"], c(150, 450)),
    mean((unsplit(held_out, folds) - y)^2)
  )
})

test_that("random folds are stratified and follow the seed", {
  # Only if each fold has a fifth of each outcome does every training set have the same rate.
  flat <- data.frame(x = 0.5, y = rep(0:1, c(70, 30)))
  even <- expect_trouble(validate_recalibration(y ~ x, flat, folds = 5), "constant")
  expect_equal(even$brier[2], 0.3 * 0.7)
  validate <- function(seed) withr::with_seed(seed, validate_recalibration(y ~ x, rows))
  expect_identical(validate(1), validate(1))
  expect_false(identical(validate(1), validate(2)))
})

test_that("bad folds are refused, and small ones warn", {
  for (bad in list(1, 2.5, 1:7, rep(1, 600), replace(folds, 2, NA))) {
    expect_refusal(validate_recalibration(y ~ x, rows, folds = bad), "folds")
  }
  expect_trouble(validate_recalibration(y ~ x, rows, 0.998, folds), "unreachable")
  result <- expect_trouble(
    validate_recalibration(y ~ x, cbind(rows, g = folds == "a"), folds = folds, by = "g"), "groups"
  )
  expect_identical(is.na(result$brier), rep(c(FALSE, TRUE), each = 3))
})

test_that("random folds share out the repeats that weights count", {
  validate <- function(...) withr::with_seed(1, validate_recalibration(y ~ x, ...))
  counts <- aggregate(list(n = rep(1, 600)), list(x = 0.1 + 0.8 * round(x, 1), y = y), sum)
  repeated <- counts[rep(seq_along(counts$n), counts$n), ]
  expect_equal(validate(counts, weights = n), validate(repeated))

  # With billions of rows, out of fold is the same as in sample.
  counts$n <- counts$n * 1e7
  in_sample <- -logLik(recalibrate(y ~ x, counts, "mle", weights = n)) / sum(counts$n)
  expect_equal(validate(counts, weights = n)$log_loss[2], c(in_sample))
})

test_that("folds may be a column", {
  expected <- validate_recalibration(y ~ x, rows, folds = folds)
  rows$season <- folds
  expect_identical(validate_recalibration(y ~ x, rows, folds = season), expected)
  expect_identical(validate_recalibration(y ~ x, rows, folds = "season"), expected)
})

test_that("leaving one out is a fit without each row", {
  some <- head(forecasts(450), 450)
  probs <- vapply(1:450, \(i) predict(recalibrate(y ~ x, some[-i, ], "mle"), some$x[i]), 0)
  result <- validate_recalibration(y ~ x, some, folds = 1e9)
  expect_equal(result$brier[2], mean((probs - some$y)^2))
})

test_that("training sets that need finer bins get them", {
  timid <- transform(rows, x = plogis(qlogis(x) / 5000))
  expect_equal(
    validate_recalibration(y ~ x, timid, folds = folds)$brier[-1],
    validate_recalibration(y ~ x, rows, folds = folds)$brier[-1], tolerance = 1e-7
  )
})

test_that("heavy counts are assigned at random, and too many folds are refused", {
  heavy <- cbind(rows, w = 9000)
  result <- validate_recalibration(y ~ x, heavy, weights = w)
  expect_equal(result$brier[1], mean((x - y)^2))
  expect_refusal(validate_recalibration(y ~ x, heavy, weights = w, folds = 1e9), "too many")
})

test_that("walking forward predicts each block from earlier ones", {
  rows$day <- as.Date("2024-01-01") + withr::with_seed(1, sample(rep(1:60, 10)))
  block <- ceiling(as.double(rows$day - min(rows$day) + 1) / 15)
  probs <- unlist(lapply(2:4, \(k) predict(recalibrate(y ~ x, rows[block < k, ]), x[block == k])))
  later <- rows[order(block), ][-(1:150), ]
  result <- validate_recalibration(y ~ x, rows, folds = 4, time = "day")
  expect_equal(result$brier[c(1, 3)], c(mean((later$x - later$y)^2), mean((probs - later$y)^2)))

  both <- rbind(cbind(rows, g = 1), transform(rows, g = 2, day = day + 1000))
  expect_equal(
    validate_recalibration(y ~ x, both, folds = 4, time = day, by = g)$brier, rep(result$brier, 2)
  )
  rows$half <- rep(1:2, c(100, 500))
  result <- validate_recalibration(y ~ x, rows, time = half)
  expect_equal(result$brier[1], mean((x - y)[-(1:100)]^2))
  expect_refusal(
    validate_recalibration(y ~ x, transform(rows, day = format(day)), time = day), "as.Date"
  )
  expect_refusal(validate_recalibration(y ~ x, rows, folds = folds, time = day), "number of blocks")
})

test_that("`n_scored` weighs the groups' scores into those of all the rows", {
  days <- transform(rows, day = rep(1:4, each = 150), g = seq_along(x) %% 3 == 0, w = 1:2)
  grouped <- validate_recalibration(y ~ x, days, folds = 9, time = day, by = g, weights = w)
  later <- days[days$day > 1, ]
  original <- grouped[grouped$method == "original", ]
  expect_equal(original$n_scored, c(rowsum(later$w, later$g)))
  expect_equal(weighted.mean(original$brier, original$n_scored),
               weighted.mean((later$x - later$y)^2, later$w))
  days$w <- ifelse(days$g, 1e-200, 1)
  tiny <- validate_recalibration(y ~ x, days, by = g, weights = w, weighting = "sampling")
  expect_equal(log(tiny$n_scored), log(rep(c(400, 2e-198), each = 3)))
})

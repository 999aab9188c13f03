two <- predicted_rows(300)
three <- predicted_rows(300, three_levels)
probs <- as.matrix(pred_columns(three))
counts <- rep(0:2, 100)

all_three <- function(...) {
  c(posterior = calibration_posterior_vec(...), ici = calibration_index_vec(...),
    boldness = boldness_vec(...))
}

expect_scores <- function(got, wanted) {
  testthat::expect_equal(unname(got / unlist(wanted)[names(got)]), rep(1, length(got)))
}

test_that("two classes give what assess_calibration() gives, for either event", {
  wanted <- assess_calibration(y ~ .pred_yes, two, event = "yes")
  expect_scores(all_three(two$y, two$.pred_yes), wanted)
  expect_scores(all_three(two$y, two$.pred_no, event_level = "second"), wanted)
  expect_equal(boldness_vec(two$y, two$.pred_yes), sd(two$.pred_yes))
  expect_scores(
    c(posterior = calibration_posterior_vec(two$y, two$.pred_yes, Pmc = 0.9)),
    assess_calibration(y ~ .pred_yes, two, event = "yes", Pmc = 0.9)
  )
})

test_that("several classes are matched by name, or else by order", {
  each <- lapply(1:3, \(k) assess_calibration(y == levels(y)[k] ~ probs[, k], three))
  each <- do.call(rbind, each)
  wanted <- c(assess_calibration(y ~ probs, three), ici = mean(each$ici))
  expect_scores(all_three(three$y, probs), wanted)
  expect_scores(all_three(three$y, probs[, 3:1]), wanted)
  expect_scores(all_three(three$y, unname(probs)), wanted)
  expect_scores(all_three(three$y, as.data.frame(0.99 * probs)), wanted)
  expect_equal(
    calibration_index_vec(three$y, probs, estimator = "macro_weighted"),
    sum(each$ici * table(three$y)) / 300
  )
})

test_that("counts repeat rows, and importance weights are sampling weights", {
  skip_without("hardhat")
  repeats <- rep(1:300, counts)
  expect_scores(
    all_three(two$y, two$.pred_yes, case_weights = hardhat::frequency_weights(counts)),
    assess_calibration(y ~ .pred_yes, two, event = "yes", weights = counts)
  )
  expect_scores(
    all_three(three$y, probs, case_weights = counts)[c("posterior", "boldness")],
    all_three(three$y[repeats], probs[repeats, ])
  )
  wanted <- assess_calibration(
    y ~ .pred_yes, two, event = "yes", weights = counts, weighting = "sampling"
  )
  importance <- hardhat::importance_weights(counts / 7)
  expect_scores(all_three(two$y, two$.pred_yes, case_weights = importance), wanted)
  expect_scores(
    all_three(two$y, two$.pred_yes, case_weights = counts / 7, weighting = "sampling"), wanted
  )
  expect_trouble(boldness_vec(two$y, two$.pred_yes, case_weights = counts / 7), "weights")
})

test_that("an outcome that was called impossible makes the posterior 0", {
  for (row in match(c("yes", "no"), two$y)) {
    right <- replace(two$.pred_yes, row, two$y[row] == "yes")
    wrong <- replace(two$.pred_yes, row, two$y[row] != "yes")
    expect_gt(calibration_posterior_vec(two$y, right), 0)
    expect_identical(expect_silent(calibration_posterior_vec(two$y, wrong)), 0)
    expect_gt(calibration_posterior_vec(two$y, wrong, case_weights = 1 * (1:300 != row)), 0)
  }
  probs[1, ] <- three_levels == three$y[1]
  expect_gt(calibration_posterior_vec(three$y, probs[, c(2, 3, 1)]), 0)
  probs[1, ] <- (1 - probs[1, ]) / 2
  expect_identical(calibration_posterior_vec(three$y, probs[, c(2, 3, 1)]), 0)
})

test_that("missing values are dropped, or make the result NA", {
  truth <- replace(three$y, 1, NA)
  probs[2, 3] <- NA
  weights <- replace(counts, 3, NA)
  expect_identical(
    all_three(truth, probs, case_weights = weights),
    all_three(truth[-(1:3)], probs[-(1:3), ], case_weights = weights[-(1:3)])
  )
  expect_identical(unname(all_three(truth, probs, na_rm = FALSE)), rep(NA_real_, 3))
  expect_identical(unname(all_three(two$y[0], double())), rep(NA_real_, 3))
})

test_that("a null model, or a fold that lacks a class, is scored in silence", {
  flat <- expect_silent(all_three(two$y, rep(0.5, 300)))
  expect_equal(flat[-1], c(ici = abs(mean(two$y == "yes") - 0.5), boldness = 0))
  is_no <- two$y == "no"
  expect_lt(expect_silent(all_three(two$y[is_no], two$.pred_yes[is_no]))[["posterior"]], 1e-6)
  is_kept <- three$y != "loss"
  expect_lt(expect_silent(all_three(three$y[is_kept], probs[is_kept, ]))[["posterior"]], 1e-6)
})

test_that("bad input is refused by each metric", {
  for (metric in list(calibration_posterior_vec, calibration_index_vec, boldness_vec)) {
    expect_refusal(metric(as.character(two$y), two$.pred_yes), "factor")
    expect_refusal(metric(two$y, two$.pred_class), "numeric")
    expect_refusal(metric(two$y, pred_columns(two)), "only the event's")
    expect_refusal(metric(three$y, probs[, 1]), "need 3 columns")
    expect_refusal(metric(two$y, two$.pred_yes[-1]), "lengths differ")
    expect_refusal(metric(two$y, 100 * two$.pred_yes), "from 0 to 1")
    expect_refusal(metric(three$y, probs / 2), "sum to 1")
    expect_refusal(metric(two$y, two$.pred_yes, event_level = "yes"), "event_level")
    expect_refusal(metric(two$y, two$.pred_yes, case_weights = -counts), "negative")
    expect_trouble(metric(two$y, two$.pred_yes, weights = counts), "ignored")
  }
  expect_refusal(calibration_index_vec(three$y, probs, estimator = "micro"), "estimator")
})

test_that("they are what yardstick would make of them", {
  expect_s3_class(boldness, "prob_metric")
  skip_without("yardstick")
  directions <- c(
    calibration_posterior = "maximize", calibration_index = "minimize", boldness = "maximize"
  )
  for (name in names(directions)) {
    own <- attributes(yardstick::new_prob_metric(function() NULL, directions[[name]]))
    expect_identical(attributes(get(name))[c("class", "direction")], own[c("class", "direction")])
  }
  expect_refusal(boldness(as.list(two), y, .pred_yes), "data frame")
})

test_that("a metric set scores groups, with weights and either event", {
  skip_without("yardstick")
  metrics <- yardstick::metric_set(
    yardstick::accuracy, calibration_posterior, calibration_index, boldness
  )
  two$w <- hardhat::frequency_weights(counts)
  two$site <- rep(c("a", "b"), each = 150)
  got <- metrics(
    dplyr::group_by(two, site), y, .pred_no, estimate = .pred_class, event_level = "second",
    case_weights = w
  )[-(1:2), ]
  wanted <- assess_calibration(y ~ .pred_no, two, event = "no", weights = w, by = "site")
  expect_identical(got$site, rep(c("a", "b"), 3))
  expect_identical(got$.metric, rep(names(attr(metrics, "metrics"))[-1], each = 2))
  expect_identical(got$.estimator, rep("binary", 6))
  expect_equal(got$.estimate / with(wanted, c(posterior, ici, boldness)), rep(1, 6))

  got <- metrics(three, y, .pred_win:.pred_loss, estimate = .pred_class)[-1, ]
  expect_identical(got$.estimator, c("multiclass", "macro", "multiclass"))
  expect_identical(got$.estimate, unname(all_three(three$y, probs)))
  got <- metrics(
    three, y, .pred_win:.pred_loss, estimate = .pred_class, estimator = "macro_weighted"
  )
  expect_identical(
    got$.estimate[3], calibration_index_vec(three$y, probs, estimator = "macro_weighted")
  )
  sceptical <- yardstick::metric_tweak("sceptical", calibration_posterior, Pmc = 0.1)
  expect_identical(
    sceptical(two, y, .pred_yes)$.estimate,
    calibration_posterior_vec(two$y, two$.pred_yes, Pmc = 0.1)
  )
})

test_that("without yardstick, they say what to install", {
  skip_if(rlang::is_installed("yardstick"), "the package is installed")
  for (metric in list(calibration_posterior, calibration_index, boldness)) {
    expect_refusal(metric(two, y, .pred_yes), "install.packages(\"yardstick\")", fixed = TRUE)
  }
})

test_that("a column that is named for the other level warns", {
  skip_if_not_installed("yardstick")
  games <- data.frame(won = factor(rows$y, 1:0, c("yes", "no")), .pred_no = 1 - rows$x)
  expect_trouble(calibration_index(games, won, .pred_no), "levels", "event_level = \"second\"")
  expect_silent(calibration_index(games, won, .pred_no, event_level = "second"))
})

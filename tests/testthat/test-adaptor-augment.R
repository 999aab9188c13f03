two <- predicted_rows()
three <- predicted_rows(levels = three_levels)

test_that("replace = TRUE rewrites every .pred_ column, from one column or from all", {
  probs <- pred_columns(three)
  cases <- list(
    list(recalibrate(y ~ .pred_yes, two, event = "yes"), two),
    list(recalibrate(y ~ .pred_no, two, event = "no", curve = "beta"), two),
    list(recalibrate(y ~ cbind(.pred_no, .pred_yes), two, event = "yes"), two),
    list(recalibrate(y ~ probs, three), three)
  )
  for (case in cases) {
    rows <- case[[2]]
    rows$.pred_class <- ordered(rows$.pred_class, rev(levels(rows$y)))
    result <- augment(case[[1]], rows, replace = TRUE)
    expect_named(result, names(rows))
    expect_identical(result[1:3], rows[1:3])
    expect_identical(pred_columns(result), predict(case[[1]], rows, type = "prob"))
    likeliest <- levels(rows$y)[apply(pred_columns(result), 1, which.max)]
    expect_identical(result$.pred_class, ordered(likeliest, rev(levels(rows$y))))
    expect_gt(sum(result$.pred_class != rows$.pred_class), 20)
  }
})

test_that("it adds the columns that are absent, and leaves a missing row missing", {
  two$site <- rep(c("a", "b"), 450)
  fit <- recalibrate(y ~ .pred_yes, two, event = "yes", by = "site")
  rows <- data.frame(.pred_yes = c(0.1, 0.9, NA), site = "b")
  fitted <- predict(fit, rows)
  expect_identical(augment(fit, rows, replace = TRUE), data.frame(
    .pred_yes = fitted, site = "b", .pred_no = 1 - fitted,
    .pred_class = factor(c("no", "yes", NA), c("yes", "no"))
  ))
})

test_that("it refuses to leave a column of the old predictions", {
  one_class <- recalibrate(y == "win" ~ .pred_win, three)
  expect_refusal(augment(one_class, three, replace = TRUE), "cannot replace `.pred_win`")
  expect_refusal(augment(one_class, three, replace = "yes"), "TRUE or FALSE")
  levels(two$y)[2] <- "class"
  clash <- recalibrate(y ~ .pred_yes, two, event = "yes")
  expect_refusal(augment(clash, two, replace = TRUE), "Rename")
  skip_without("dbplyr")
  expect_refusal(augment(one_class, dbplyr::lazy_frame(.pred_win = 0.5), replace = TRUE), "lazy")
})

test_that("yardstick then scores the recalibrated predictions", {
  skip_without("yardstick")
  fit <- recalibrate(y ~ .pred_yes, two, event = "yes")
  metrics <- yardstick::metric_set(
    yardstick::accuracy, yardstick::brier_class, calibration_posterior
  )
  scores <- metrics(augment(fit, two, replace = TRUE), y, .pred_yes, estimate = .pred_class)
  fitted <- predict(fit, two)
  is_yes <- two$y == "yes"
  expect_equal(scores$.estimate, c(mean((fitted > 0.5) == is_yes), mean((fitted - is_yes)^2), 0.95))
})

test_that("a fit names the packages that predicting needs", {
  fit <- recalibrate(y ~ .pred_yes, two, event = "yes")
  expect_identical(generics::required_pkgs(fit), "BRcal")
  fit <- recalibrate(rlang::set_names(y, NULL) ~ scales::squish(.pred_yes), two, event = "yes")
  expect_identical(generics::required_pkgs(fit), c("BRcal", "scales"))
})

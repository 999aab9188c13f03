two <- training_rows(600)
three <- training_rows(600, c("win", "draw", "loss"))

# Each function gives for `object` what it gives for `rows`, the table that its own package makes.
expect_read_as <- function(object, rows, formula, all_classes, id, resample) {
  same <- function(fun, formula, ...) {
    expect_identical(fun(formula, object, ...), fun(formula, rows, ...))
  }
  for (fun in list(assess_calibration, recalibrate, boldness_path, reliability_table)) {
    same(fun, formula)
  }
  same(net_benefit, formula)
  same(summarize_predictions, formula)
  same(validate_recalibration, formula, folds = !!as.name(resample))
  same(monitor_calibration, formula, time = !!as.name(id))
  same(\(...) plot_reliability(..., method = "smooth")$data, formula)

  fit <- recalibrate(formula, rows)
  same(assess_calibration, fit)
  same(predict, fit)
  same(\(...) augment(...)$.fitted, fit)
  both <- expect_silent(recalibrate(all_classes, object, event = "yes"))
  expect_equal(predict(both, object)[, "yes"], predict(fit, rows))
}

resampled <- function(rows, resampling = mlr3::rsmp("cv", folds = 3), type = "prob") {
  task <- mlr3::as_task_classif(rows, target = "y")
  learner <- mlr3::lrn("classif.rpart", predict_type = type, minbucket = 40, cp = 0)
  withr::with_seed(1, without_logging(mlr3::resample(task, learner, resampling)))
}

without_logging <- function(code) {
  utils::capture.output(value <- code)
  value
}

mlr3_table <- function(prediction) as.data.frame(data.table::as.data.table(prediction))

trained <- function(rows, ..., saves = "all") {
  control <- caret::trainControl(..., classProbs = TRUE, savePredictions = saves)
  withr::with_seed(1, suppressPackageStartupMessages(caret::train(
    y ~ u + v, rows, method = "rpart", tuneGrid = data.frame(cp = c(0, 0.5)), trControl = control,
    control = rpart::rpart.control(minbucket = 40)
  )))
}

test_that("mlr3's results go into every function", {
  skip_without("mlr3", "rpart")
  result <- resampled(two)
  rows <- mlr3_table(result$prediction())
  rows$iteration <- rep(1:3, each = 200)
  expect_read_as(result, rows, truth ~ prob.yes, truth ~ prob, "row_ids", "iteration")
  expect_equal(
    assess_calibration(truth ~ prob.yes, result$prediction())$brier,
    unname(result$prediction()$score(mlr3::msr("classif.bbrier")))
  )
})

test_that("mlr3's several classes go in together, and a fit predicts any of its outputs", {
  skip_without("mlr3", "rpart")
  prediction <- resampled(three)$prediction()
  expect_equal(
    2 * assess_calibration(truth ~ prob, prediction)$brier,
    unname(prediction$score(mlr3::msr("classif.mbrier")))
  )
  fit <- recalibrate(truth ~ prob, prediction)
  by_columns <- recalibrate(truth ~ cbind(prob.win, prob.draw, prob.loss), prediction)
  for (rows in list(prediction, prediction$prob, data.table::as.data.table(prediction))) {
    expect_identical(predict(fit, rows), predict(by_columns, prediction))
  }
})

test_that("mlr3's weights are a column, its repeats warn, and what cannot be read is refused", {
  skip_without("mlr3", "rpart")
  rows <- mlr3_table(resampled(two)$prediction())
  weighted <- mlr3::PredictionClassif$new(
    row_ids = rows$row_ids, truth = rows$truth, weights = rep(1:2, 300),
    prob = cbind(yes = rows$prob.yes, no = rows$prob.no)
  )
  expect_identical(assess_calibration(truth ~ prob.yes, weighted, weights = weights)$n, 900)

  repeated <- resampled(two, mlr3::rsmp("repeated_cv", folds = 2, repeats = 3))
  expect_trouble(assess_calibration(truth ~ prob.yes, repeated), "clusters", "row_ids")
  expect_lt(assess_calibration(truth ~ prob.yes, repeated, cluster = row_ids)$n_effective, 900)

  classes_only <- resampled(two, type = "response")
  expect_refusal(recalibrate(truth ~ prob, classes_only), "predict_type")
  expect_refusal(recalibrate(truth ~ prob, mlr3::as_benchmark_result(repeated)), "one at a time")
})

test_that("a caret model goes into every function, with its best tuning values alone", {
  skip_without("caret", "rpart")
  model <- trained(two, "cv", 3)
  rows <- subset(model$pred, cp == model$bestTune$cp)
  expect_identical(c(nrow(model$pred), nrow(rows)), c(1200L, 600L))
  expect_read_as(model, rows, obs ~ yes, obs ~ prob, "rowIndex", "Resample")

  model <- trained(three, "boot", 3, saves = "final")
  expect_trouble(assess_calibration(obs ~ prob, model), "clusters", "rowIndex")
  fit <- recalibrate(obs ~ prob, model, cluster = rowIndex)
  probs <- predict(model, three, type = "prob")
  wanted <- recalibrate(obs ~ cbind(win, draw, loss), model$pred, cluster = rowIndex)
  expect_identical(predict(fit, probs), predict(wanted, probs))
  expect_refusal(recalibrate(obs ~ prob, trained(two, "cv", 2, saves = "none")), "savePredictions")
})

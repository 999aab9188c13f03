skip_without("tailor", "workflows", "parsnip", "rsample", "tune", "yardstick")

two <- training_rows(1200)
first <- 1:600
log_loss <- yardstick::metric_set(yardstick::mn_log_loss)

bold_workflow <- function(..., model = parsnip::logistic_reg()) {
  workflows::workflow(y ~ u + v, model, adjust_probability_boldness(tailor::tailor(), ...))
}

train <- function(workflow, rows) {
  generics::fit(workflow, rows[first, ], data_calibration = rows[-first, ])
}

# The same job by glm() and recalibrate() alone: the chance of "yes" in each of `new_rows`.
by_hand <- function(analysis, calibration, new_rows, ...) {
  model <- glm(y == "yes" ~ u + v, binomial, analysis)
  calibration$p <- predict(model, calibration, type = "response")
  fit <- recalibrate(y ~ p, calibration, event = "yes", ...)
  unname(predict(fit, predict(model, new_rows, type = "response")))
}

glance_at_step <- function(trained) {
  glance(workflows::extract_postprocessor(trained, estimated = TRUE)$adjustments[[1]]$results$fit)
}

expect_no_notes <- function(results) {
  testthat::expect_identical(tune::collect_notes(results)$note, character())
}

test_that("a workflow gives what glm() and recalibrate() give", {
  trained <- train(bold_workflow(0.9, "beta"), two)
  wanted <- by_hand(two[first, ], two[-first, ], two, t = 0.9, curve = "beta")
  expect_equal(predict(trained, two, type = "prob")$.pred_yes, wanted)
  expect_identical(predict(trained, two)$.pred_class == "yes", wanted > 0.5)
  expect_equal(augment(trained, two)$.pred_no, 1 - wanted)
  expect_true("BRcal" %in% generics::required_pkgs(trained))
})

test_that("a saved workflow predicts in a process that has loaded only workflows", {
  trained <- train(bold_workflow(), two)
  path <- withr::local_tempfile()
  saveRDS(trained, path)
  elsewhere <- callr::r(function(path, rows) {
    loadNamespace("workflows")
    stats::predict(readRDS(path), rows, type = "prob")
  }, list(path, two))
  expect_identical(elsewhere, predict(trained, two, type = "prob"))
})

test_that("a workflow's case weights are used, and their loss is a warning", {
  two$w <- hardhat::importance_weights(ifelse(two$y == "yes", 4, 1))
  two$other <- hardhat::frequency_weights(rep(1:2, 600))
  rate <- function(trained) {
    weighted.mean(predict(trained, two, type = "prob")$.pred_yes, as.double(two$w))
  }
  weighted <- workflows::add_case_weights(bold_workflow(method = "mle"), w)
  expect_equal(
    rate(train(weighted, two)), weighted.mean(two$y == "yes", as.double(two$w)), tolerance = 0.01
  )
  lost <- expect_trouble(
    generics::fit(weighted, two[first, ], data_calibration = two[-first, c("y", "u", "v")]),
    "weights", "unweighted"
  )
  expect_lt(rate(lost), 0.7)

  # Columns that the workflow does not declare are not weights.
  unweighted <- expect_silent(train(bold_workflow(), two))
  expect_equal(
    predict(unweighted, two, type = "prob")$.pred_yes, by_hand(two[first, ], two[-first, ], two)
  )
})

test_that("no calibration row is a training or assessment row, however the rows are resampled", {
  withr::local_seed(1)
  two$id <- seq_len(nrow(two))
  two$site <- two$id %% 20
  # Only what recalibrate() itself is given can show this.
  calibration <- list()
  original <- recalibrate
  testthat::local_mocked_bindings(recalibrate = function(formula, data, ...) {
    calibration[[length(calibration) + 1]] <<- data
    original(formula, data, ...)
  })
  control <- tune::control_resamples(
    save_pred = TRUE, extract = \(trained) workflows::extract_mold(trained)$predictors$u
  )
  schemes <- list(
    rsample::vfold_cv(two, 2, strata = y), rsample::bootstraps(two, 2), rsample::mc_cv(two, 0.7, 2),
    rsample::group_vfold_cv(two, site, 2),
    rsample::sliding_window(two, lookback = 599, assess_stop = 300, step = 300),
    rsample::validation_set(rsample::initial_validation_split(two))
  )
  for (resamples in schemes) {
    calibration <- list()
    results <- tune::fit_resamples(bold_workflow(0.8), resamples, metrics = log_loss,
                                   control = control)
    expect_no_notes(results)
    expect_length(calibration, nrow(resamples))
    for (i in seq_len(nrow(resamples))) {
      training <- two[match(results$.extracts[[i]]$.extracts[[1]], two$u), ]
      predictions <- results$.predictions[[i]]
      assessment <- resamples$splits[[i]]$data[predictions$.row, ]
      ids <- calibration[[i]]$id
      expect_gt(min(length(ids), nrow(training), nrow(assessment)), 100)
      expect_identical(intersect(ids, c(training$id, assessment$id)), integer())
      # Those three sets of rows account for every digit that was scored.
      expect_equal(predictions$.pred_yes, by_hand(training, two[ids, ], assessment, t = 0.8))
    }
  }
})

test_that("tuning gives each candidate its own fit, in parallel too", {
  skip_without("mirai")
  workflow <- bold_workflow(t = hardhat::tune(), curve = hardhat::tune())
  grid <- expand.grid(t = c(0.5, 0.9), curve = c("llo", "beta"), stringsAsFactors = FALSE)
  metrics <- yardstick::metric_set(calibration_posterior, calibration_index, boldness)
  folds <- withr::with_seed(1, rsample::vfold_cv(two, 2))
  tuned <- function() {
    withr::with_seed(2, tune::tune_grid(workflow, folds, grid = grid, metrics = metrics))
  }
  results <- tuned()
  expect_no_notes(results)
  scores <- tune::collect_metrics(results)
  expect_identical(length(unique(scores$mean)), 12L)

  best <- tune::select_best(results, metric = "boldness")
  expect_identical(best$t, 0.5)
  fixed <- withr::with_seed(2, tune::fit_resamples(
    bold_workflow(0.5, best$curve), folds, metrics = metrics
  ))
  expect_identical(tune::collect_metrics(fixed)$mean, scores$mean[scores$.config == best$.config])
  expect_equal(
    predict(train(tune::finalize_workflow(workflow, best), two), two, type = "prob")$.pred_yes,
    by_hand(two[first, ], two[-first, ], two, t = 0.5, curve = best$curve)
  )

  mirai::daemons(2, dispatcher = FALSE)
  withr::defer(mirai::daemons(0))
  expect_identical(tune::collect_metrics(tuned()), scores)
})

test_that("a tuned assurance is the chance of each fold's fit", {
  withr::local_seed(1)
  # At 0.4, t itself would be the limit, and the chance a little higher.
  grid <- dials::grid_regular(boldness_assurance(c(0.5, 0.8)), levels = 2)
  results <- tune::tune_grid(
    bold_workflow(0.8, assurance = hardhat::tune()), rsample::vfold_cv(two, 2),
    grid = grid, metrics = log_loss, control = tune::control_grid(extract = glance_at_step)
  )
  expect_no_notes(results)
  fits <- tune::collect_extracts(results)
  expect_identical(sort(fits$assurance), c(0.5, 0.5, 0.8, 0.8))
  expect_equal(vapply(fits$.extracts, `[[`, 0, "chance"), fits$assurance, tolerance = 1e-6)
})

test_that("several classes are tuned over the default grid, with case weights", {
  skip_without("rpart")
  withr::local_seed(1)
  three <- training_rows(1200, c("win", "draw", "loss"))
  three$w <- hardhat::frequency_weights(rep(1:2, 600))
  tree <- parsnip::decision_tree("classification", tree_depth = 3)
  workflow <- bold_workflow(hardhat::tune(), model = tree)
  results <- tune::tune_grid(
    workflows::add_case_weights(workflow, w), rsample::vfold_cv(three, 2), grid = 3,
    metrics = yardstick::metric_set(yardstick::accuracy, boldness),
    control = tune::control_grid(extract = glance_at_step)
  )
  expect_no_notes(results)
  fits <- tune::collect_extracts(results)
  expect_equal(vapply(fits$.extracts, `[[`, 0, "posterior_after"), fits$t)
  # A fold has 300 calibration rows, whose mean weight is 1.5.
  expect_equal(vapply(fits$.extracts, `[[`, 0, "n"), rep(450, 6), tolerance = 0.05)
  scores <- tune::show_best(results, metric = "boldness")
  expect_identical(scores$t, sort(unique(fits$t)))
})

test_that("submodels get their own fits, or else a warning", {
  skip_without("glmnet")
  model <- parsnip::logistic_reg(engine = "glmnet", penalty = hardhat::tune(), mixture = 0)
  folds <- withr::with_seed(1, rsample::vfold_cv(two, 2))
  tuned <- function(penalty) {
    withr::with_seed(2, suppressMessages(tune::tune_grid(
      bold_workflow(model = model), folds, grid = data.frame(penalty), metrics = log_loss
    )))
  }
  alone <- tuned(0.05)
  expect_no_notes(alone)
  together <- tuned(c(0.05, 1))
  is_right <- all.equal(tune::collect_metrics(together)$mean[1], tune::collect_metrics(alone)$mean)
  expect_identical(any(grepl("submodels", tune::collect_notes(together)$note)), !isTRUE(is_right))
})

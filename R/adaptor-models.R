#' Predictions from mlr3 and caret
#'
#' Wherever a function takes a data frame of rows, it also takes these objects. They are read as a
#' data frame of their held-out predictions, whose columns the formula names.
#'
#' | Object | Outcome | One class | All classes | Row | Resample |
#' |---|---|---|---|---|---|
#' | mlr3's `PredictionClassif` | `truth` | `prob.<class>` | `prob` | `row_ids` | |
#' | mlr3's `ResampleResult` | `truth` | `prob.<class>` | `prob` | `row_ids` | `iteration` |
#' | caret's `train` | `obs` | `<class>` | `prob` | `rowIndex` | `Resample` |
#'
#' An mlr3 learner needs `predict_type = "prob"`. caret needs `classProbs = TRUE` and
#' `savePredictions = "final"` or `"all"`, and only the rows of the best tuning values are read.
#'
#' Repeated cross-validation and the bootstrap predict a row more than once. Give the column of rows
#' as `cluster`, so that the repeats do not count as new evidence. If the object has weights, they
#' are in the column `weights`, and count only if you give `weights = weights`.
#'
#' @family adaptors
#' @examplesIf rlang::is_installed(c("mlr3", "rpart"))
#' learner <- mlr3::lrn("classif.rpart", predict_type = "prob")
#' resampled <- mlr3::resample(mlr3::tsk("pima"), learner, mlr3::rsmp("cv", folds = 3))
#' assess_calibration(truth ~ prob.pos, resampled, epsilon = 0.01)
#' @name mlr3_and_caret
NULL

#' @export
as_rows.PredictionClassif <- function(data, call) {
  if (is.null(data$prob)) {
    abort("The mlr3 prediction has no probabilities.",
          "Give the learner `predict_type = \"prob\"`.", call = call)
  }
  prob <- `rownames<-`(data$prob, NULL)
  vctrs::data_frame(
    row_ids = data$row_ids, truth = data$truth, response = data$response,
    !!!class_columns(prob, "prob."), weights = data$weights, prob = prob
  )
}

#' @export
as_rows.ResampleResult <- function(data, call) {
  predictions <- data$predictions()
  if (!inherits(predictions[1][[1]], "PredictionClassif")) {
    abort("The resample result holds no predictions of classes for its test sets.", call = call)
  }
  rows <- vctrs::vec_rbind(!!!lapply(predictions, as_rows, call), .names_to = "iteration")
  # Binding drops the names of a matrix's columns.
  colnames(rows$prob) <- colnames(predictions[[1]]$prob)
  rows
}

#' @export
as_rows.BenchmarkResult <- function(data, call) {
  abort("A benchmark result mixes several learners or tasks.",
        "Take one at a time, as in `result$resample_result(1)`.", call = call)
}

#' @export
as_rows.train <- function(data, call) {
  classes <- as.character(data$levels)
  if (!is.factor(data$pred$obs) || !all(classes %in% names(data$pred))) {
    abort(
      "The caret model has saved no class probabilities.",
      "Train a classifier with `trainControl(classProbs = TRUE, savePredictions = \"final\")`.",
      call = call
    )
  }
  is_best <- vctrs::vec_in(data$pred[names(data$bestTune)], data$bestTune)
  rows <- vctrs::vec_slice(data$pred, is_best)
  # A class may have that name.
  rows[["prob"]] <- rows[["prob"]] %||% `rownames<-`(as.matrix(rows[classes]), NULL)
  rows
}

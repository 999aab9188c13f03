# Real out-of-sample predictions: four kinds of model on public data sets.

# Each task is a data set, its outcome, the classes that count as events, and columns to leave out.
tasks <- list(
  pima = list("mlbench", "PimaIndiansDiabetes", "diabetes", "pos"),
  vehicle = list("mlbench", "Vehicle", "Class", "saab"),
  satellite = list("mlbench", "Satellite", "classes", "damp grey soil"),
  letters = list("mlbench", "LetterRecognition", "lettr", c("A", "E", "I", "O", "U")),
  vowel = list("mlbench", "Vowel", "Class", c("hid", "hEd", "hYd", "hod")),
  churn = list("modeldata", "mlc_churn", "churn", "yes", "state"),
  credit = list("modeldata", "credit_data", "Status", "bad"),
  cells = list("modeldata", "cells", "class", "WS", "case"),
  attrition = list("modeldata", "attrition", "Attrition", "Yes"),
  lending = list("modeldata", "lending_club", "Class", "bad", c("addr_state", "sub_grade")),
  telecom = list("modeldata", "wa_churn", "churn", "Yes"),
  jobs = list("modeldata", "hpc_data", "class", "VF"),
  remote = list("modeldata", "stackoverflow", "Remote", "Remote")
)

# Each learns from the features `x` and the factor `y`, and predicts the features `new`.
learners <- list(
  forest = function(x, y, new) {
    forest <- ranger::ranger(x = x, y = y, num.trees = 200, num.threads = 1)
    votes <- predict(forest, new, predict.all = TRUE, num.threads = 1)$predictions
    rowMeans(votes == 2)
  },
  network = function(x, y, new) {
    network <- nnet::nnet(x, y == "TRUE", size = 5, decay = 0.1, entropy = TRUE, trace = FALSE)
    drop(predict(network, new))
  },
  bayes = function(x, y, new) predict(e1071::naiveBayes(x, y), new, type = "raw")[, "TRUE"],
  logistic = function(x, y, new) {
    beta <- suppressWarnings(glm.fit(cbind(1, x), y, family = binomial()))$coefficients
    plogis(drop(cbind(1, new) %*% ifelse(is.na(beta), 0, beta)))
  }
)

# The models learn from a third of the rows, and predict the rest.
predict_task <- function(package, name, outcome, events, unused = NULL) {
  rows <- get(data(list = name, package = package, envir = environment()))
  rows <- droplevels(na.omit(as.data.frame(rows)))
  rows <- rows[head(sample(nrow(rows)), 7500), ]
  y <- rows[[outcome]] %in% events
  x <- model.matrix(~., rows[setdiff(names(rows), c(outcome, unused))])
  x <- scale(x[, apply(x, 2, sd) > 0])
  colnames(x) <- make.names(colnames(x), unique = TRUE)
  learns <- seq_along(y) <= length(y) / 3
  lapply(learners, function(learner) {
    predicted <- learner(x[learns, ], factor(y[learns]), x[!learns, ])
    data.frame(x = unname(predicted), y = as.integer(y[!learns]))
  })
}

# A named list of data frames of `x` and `y`, made once and then kept in `cache`.
prediction_sets <- function(cache = ".work/curves-sets.rds") {
  if (!file.exists(cache)) {
    set.seed(1)
    sets <- lapply(tasks, function(task) do.call(predict_task, task))
    dir.create(dirname(cache), showWarnings = FALSE)
    saveRDS(unlist(sets, recursive = FALSE), cache)
  }
  readRDS(cache)
}

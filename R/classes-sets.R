# A data set of several classes is a binary one with `forecasts` added. Its `x` only marks the rows
# that have them, so missing values, weights, groups and folds need no rules of their own.

without_classes <- function(model) {
  is_bound <- function(expression) rlang::is_call(unwrapped(expression), c("cbind", "softmax"))
  if (any(vapply(model$predictions, is_bound, TRUE))) abort_lazy_classes(model$call) else model
}

classes_data <- function(model, forecasters) {
  call <- model$call
  y <- evaluate(model$outcome, model$data, model$env, call)
  outcome <- outcome_labels(y, label_of(model$outcome), call)
  classes <- if (!is.null(model$fit)) classes_of(model$fit)
  if (is.null(classes)) {
    classes <- find_classes(forecasters[[1]], outcome, call)
    for (rival in forecasters[-1]) {
      if (are_unnamed(rival$names, classes)) inform_of_order(rival, classes)
    }
  }
  check_labels(outcome, classes, forecasters[[1]], call)
  forecasters <- lapply(forecasters, with_classes, classes, call)
  if (length(classes) == 2) {
    return(pair_data(model, forecasters, y))
  }
  if (!identical(model$event, 1)) {
    warn("`event` is ignored, as each class has its own column.", kind = "ignored")
  }
  model$event <- "any class"
  codes <- match(outcome$labels, classes)[outcome$places]
  sets <- frame_data(model, lapply(forecasters, row_marks, call), y)
  Map(function(data, forecasts) {
    tally <- data$about$outcomes
    data$about$outcomes <- tally_outcomes(rep(1, nrow(tally)), tally$rows, 1)
    data[c("y", "forecasts")] <- list(codes, forecasts)
    data
  }, sets, forecasters)
}

row_marks <- function(forecasts, call) {
  marks <- double(forecasts$rows)
  if (anyNA(forecasts$x, recursive = TRUE)) {
    found <- ask_of_classes(engine_classes_check, engine_forecasts(forecasts), call = call)
    marks[found$missing] <- NA
  }
  marks
}

has_classes <- function(data) {
  !is.null(data$forecasts)
}

# Each row's group, or NA if it is not used. NULL if all are used, in one group.
row_groups <- function(data) {
  if (!is.null(data$codes) || !is.null(data$weights) || data$about$dropped > 0) {
    groups <- if (is.null(data$codes)) rep(1L, length(data$y)) else data$code_groups[data$codes]
    replace(groups, !is_used(data), NA)
  }
}

engine_classes <- function(data) {
  engine_forecasts(
    data$forecasts, data$epsilon, y = data$y, weights = data$weights,
    sampling = data$weighting == "sampling", clusters = data$clusters, group = row_groups(data),
    groups = as.double(nrow(data$groups))
  )
}

# Each class against the rest, as a binary data set whose groups have the further key `class`.
class_by_class <- function(data, call) {
  if (!has_classes(data)) {
    return(data)
  }
  classes <- data$forecasts$classes
  groups <- row_groups(data) %||% rep(1L, length(data$y))
  class <- rep(seq_along(classes), each = length(groups))
  forecasts <- c(data$forecasts, list(group = pmin(groups, 1L)))
  new_data_set(
    unlist(class_probabilities(forecasts, call)), y = data$y == class, event = TRUE,
    weights = rep(data$weights, length(classes)), weighting = data$weighting,
    clusters = rep(data$clusters, length(classes)), is_checked = TRUE, epsilon = data$epsilon,
    index = row_index((groups - 1L) * length(classes) + class,
                      seq_len(nrow(data$groups) * length(classes))),
    groups = with_groups(data$groups, list(class = in_order(rep(classes, nrow(data$groups))))),
    about = data$about
  )
}

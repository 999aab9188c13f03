# A data set of several classes is a binary one with `forecasts` added. Its `x` only marks the rows
# that have them, so missing values, weights, groups and folds need no rules of their own.

# The data sets of a model whose rows are in R, whatever its predictions turn out to be.
local_data <- function(model) {
  evaluated <- lapply(model$predictions, function(expression) {
    is_score <- !is.null(log_odds_of(expression, model$env))
    if (!is_score) evaluate_forecasts(expression, model$data, model$env, model$call)
  })
  are_classes <- vapply(evaluated, are_forecasts, TRUE)
  if (!any(are_classes)) {
    return(frame_data_of(model, lapply(evaluated, `[[`, "value")))
  }
  if (!model$allows_classes) {
    abort_binary_only("This function", "Pass one column: the one for the event.", model$call)
  }
  if (!all(are_classes)) {
    abort("Either every forecaster has a column for each class, or none has.", call = model$call)
  }
  classes_data(model, evaluated)
}

# The data set of a model of one prediction, once the curves are known to suit it.
data_for_curves <- function(model, curve) {
  # Refusing first spares a scan of the table.
  if (!is.null(model$summary) || is_lazy(model$data)) {
    require_binary_curves(curve, without_classes(model))
  }
  data <- checked(model_data(model), call = model$call)[[1]]
  if (has_classes(data)) {
    check_class_curves(curve, data, model$call)
  } else {
    require_binary_curves(curve, model)
  }
  data
}

without_classes <- function(model) {
  is_bound <- function(expression) rlang::is_call(unwrapped(expression), c("cbind", "softmax"))
  if (any(vapply(model$predictions, is_bound, TRUE))) abort_lazy_classes(model$call) else model
}

# As frame_data(), with `values` for the predictions and `outcome` that have been computed.
frame_data_of <- function(model, values, outcome = NULL, are_log_odds = FALSE) {
  computed <- model
  computed$env <- rlang::env(model$env)
  # Each value takes the name that messages give it, unless something else has that name.
  held <- function(value, expression, is_log_odds = FALSE) {
    if (is.null(value)) {
      return(expression)
    }
    name <- label_of(expression)
    if (name %in% names(model$data) || rlang::env_has(computed$env, name)) {
      if (identical(value, model$data[[name]] %||% computed$env[[name]])) return(as.name(name))
      name <- utils::tail(make.unique(c(names(model$data), names(computed$env), name), " "), 1)
    }
    assign(name, value, computed$env)
    if (is_log_odds) rlang::call2("plogis", as.name(name), .ns = "stats") else as.name(name)
  }
  computed$outcome <- held(outcome, model$outcome)
  computed$predictions[] <- Map(held, values, model$predictions, are_log_odds)
  Map(function(data, prediction) {
    data$about[c("outcome", "prediction")] <- list(model$outcome, prediction)
    data
  }, frame_data(computed), model$predictions)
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
  sets <- frame_data_of(model, lapply(forecasters, row_marks, call), y)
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

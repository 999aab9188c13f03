# Forecasts of several classes: `x`, a matrix or a list of columns, which is not copied, with the
# columns' `names`, the number of `rows`, and whether they `are_logits`.

most_classes <- 2000

# What the right side of a formula gives: forecasts, or else its `value`.
evaluate_forecasts <- function(expression, data, env, call) {
  inner <- unwrapped(expression)
  are_logits <- rlang::is_call(inner, "softmax", n = 1, ns = "")
  if (are_logits) {
    inner <- unwrapped(inner[[2]])
  }
  value <- if (calls_function(inner, "cbind", "base", env) && length(inner) > 2) {
    bound_columns(as.list(inner)[-1], data, env, call)
  } else {
    evaluate(inner, data, env, call)
  }
  if (length(dim(value)) == 2 && ncol(value) > 1) {
    return(as_forecasts(value, label_of(expression), are_logits, call))
  }
  if (are_logits && !exists("softmax", env, mode = "function")) {
    abort("`softmax()` needs a column of logits for each class.",
          "For one column of log odds, write `plogis()`.", call = call)
  }
  list(value = if (are_logits) evaluate(expression, data, env, call) else value)
}

# As cbind(), which would copy the columns and turn a factor into its codes.
bound_columns <- function(arguments, data, env, call) {
  is_bare <- !nzchar(rlang::names2(arguments)) & vapply(arguments, is.symbol, TRUE)
  names <- replace(rlang::names2(arguments), is_bare, as.character(arguments[is_bare]))
  parts <- Map(function(argument, name) {
    value <- evaluate(argument, data, env, call)
    if (length(dim(value)) < 2) {
      return(rlang::set_names(list(value), name))
    }
    columns <- lapply(seq_len(ncol(value)), \(column) value[, column, drop = TRUE])
    rlang::set_names(columns, colnames(value) %||% character(ncol(value)))
  }, arguments, names)
  columns <- do.call(c, unname(parts))
  is_single <- lengths(columns) == 1
  if (!all(is_single)) {
    check_lengths(columns[!is_single], call)
    columns[is_single] <- lapply(columns[is_single], rep, length(columns[!is_single][[1]]))
  }
  vctrs::new_data_frame(columns)
}

as_forecasts <- function(value, label, are_logits, call) {
  if (ncol(value) > most_classes) {
    abort(sprintf("`%s` has %s, and at most 2,000 classes are supported.", label,
                  counted(ncol(value), "column")),
          "It needs a row for each outcome, and a column for each class.", call = call)
  }
  names <- portable(colnames(value) %||% character(ncol(value))) %|% ""
  x <- if (is.data.frame(value)) {
    unname(Map(\(column, name) as_predictions(column, name, call), value, names))
  } else if (is.matrix(value) && (is.numeric(value) || all(is.na(value)))) {
    if (is.double(value)) value else `storage.mode<-`(value, "double")
  } else {
    abort_argument(label, "a numeric matrix or a data frame", value, call)
  }
  list(x = x, names = names, rows = nrow(value), are_logits = are_logits, label = label)
}

are_forecasts <- function(evaluated) {
  !is.null(evaluated[["rows"]])
}

# What the engine reads, once `order` says which column holds each of the `classes`.
engine_forecasts <- function(forecasts, epsilon = 0, ...) {
  list(
    x = forecasts$x, order = forecasts$order, logits = forecasts$are_logits, epsilon = epsilon,
    label = forecasts$label, ...
  )
}

class_column <- function(forecasts, class) {
  column <- forecasts$order[class]
  as.vector(if (is.list(forecasts$x)) forecasts$x[[column]] else forecasts$x[, column])
}

# A list with each class's probabilities. Rows that sum to 1 keep every digit, and so their ties.
class_probabilities <- function(forecasts, call) {
  classes <- seq_along(forecasts$classes)
  if (forecasts$are_logits) {
    unchanged <- list(tau = double(length(classes)), gamma = 1)
    data <- engine_forecasts(forecasts, group = forecasts$group)
    probs <- ask_of_classes(engine_classes_predict, data, unchanged, call = call)
    return(lapply(classes, \(class) probs[, class]))
  }
  check_forecasts(engine_forecasts(forecasts, group = forecasts$group), call)
  columns <- lapply(classes, class_column, forecasts = forecasts)
  sums <- Reduce(`+`, columns)
  lapply(columns, `/`, replace(sums, abs(sums - 1) < 1e-12, 1))
}

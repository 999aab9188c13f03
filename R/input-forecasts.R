# Forecasts of several classes: `x`, a matrix or a data frame, which is not copied, with the
# columns' `names`, its `label`, and whether it holds `logits`.

most_classes <- 2000

# What the right side of a formula gives: forecasts, or else what evaluate_prediction() would.
evaluate_forecasts <- function(expression, data, env, call) {
  if (!is.null(log_odds_of(expression, env))) {
    return(evaluate_prediction(expression, data, env, call))
  }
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
  if (!are_logits || NCOL(value) > 1) {
    return(as_values(value, label_of(expression), call, are_logits))
  }
  if (!exists("softmax", env, mode = "function")) {
    abort("`softmax()` needs a column of logits for each class.",
          "For one column of log odds, write `plogis()`.", call = call)
  }
  evaluate_prediction(expression, data, env, call)
}

as_values <- function(value, label, call, are_logits = FALSE) {
  if (length(dim(value)) == 2 && ncol(value) > 1) {
    return(as_forecasts(value, label, are_logits, call))
  }
  list(x = as_predictions(value, label, call), is_log_odds = FALSE)
}

# As cbind(), which would copy the columns and turn a factor into its codes.
bound_columns <- function(arguments, data, env, call) {
  is_bare <- !nzchar(rlang::names2(arguments)) & vapply(arguments, is.symbol, TRUE)
  names <- replace(rlang::names2(arguments), is_bare, vapply(arguments[is_bare], label_of, ""))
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
    vctrs::new_data_frame(Map(\(column, name) as_predictions(column, name, call), value, names))
  } else if (is.matrix(value) && (is.numeric(value) || all(is.na(value)))) {
    if (is.double(value)) value else `storage.mode<-`(value, "double")
  } else {
    abort_argument(label, "a numeric matrix or a data frame", value, call)
  }
  structure(list(x = x, names = names, logits = are_logits, label = label, epsilon = 0),
            class = "brcal_forecasts")
}

# Once with_classes() has said which column holds each class.
class_column <- function(forecasts, class) {
  column <- forecasts$order[class]
  as.vector(if (is.list(forecasts$x)) forecasts$x[[column]] else forecasts$x[, column])
}

# A list with each class's probabilities. Rows that sum to 1 keep every digit, and so their ties.
class_probabilities <- function(forecasts, call) {
  classes <- seq_along(forecasts$classes)
  if (forecasts$logits) {
    forecasts$epsilon <- 0
    unchanged <- list(tau = double(length(classes)), gamma = 1)
    probs <- ask(engine_classes_predict, forecasts, unchanged, FALSE, call = call)
    return(lapply(classes, \(class) probs[, class]))
  }
  check_forecasts(forecasts, call)
  columns <- lapply(classes, class_column, forecasts = forecasts)
  sums <- Reduce(`+`, columns)
  lapply(columns, `/`, replace(sums, abs(sums - 1) < 1e-12, 1))
}

# The event's column of two, as evaluate_prediction() would give it. That is its probability, which
# keeps ties and the edges of bins, unless 1 - p would lose the digits of the other column.
event_prediction <- function(forecasts, is_event, call) {
  both <- c(which(is_event), which(!is_event))
  if (forecasts$logits) {
    check_forecasts(forecasts, call)
    logits <- lapply(both, class_column, forecasts = forecasts)
  } else {
    probs <- class_probabilities(forecasts, call)[both]
    if (!any(abs(1 - probs[[1]] - probs[[2]]) > 1e-9 * abs(probs[[2]]), na.rm = TRUE)) {
      return(list(x = probs[[1]], is_log_odds = FALSE))
    }
    # Only a row that is dropped unread can be negative.
    logits <- lapply(probs, function(p) log(abs(p)))
  }
  list(x = logits[[1]] - logits[[2]], is_log_odds = TRUE)
}

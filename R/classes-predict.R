#' @rdname several_classes
#' @inheritParams predict.brcal_fit
#' @export
predict.brcal_classes_fit <- function(object, newdata, type = "response", ..., new_data) {
  check_no_dots(...)
  fit <- readable(object)
  type <- check_choice(type, prediction_types)
  rows <- new_rows(newdata, new_data)
  probs <- predict_matrix(fit, rows, "newdata", parent.frame(), as_logs = type == "link")
  if (type %in% c("response", "link")) probs else predict_classes(probs, type)
}

#' @export
predict.brcal_pair_fit <- predict.brcal_classes_fit

#' @export
augment.brcal_classes_fit <- function(x, data = NULL, newdata = NULL, ..., new_data = NULL) {
  warn_of_dots(...)
  fit <- readable(x)
  rows <- new_data %||% newdata %||% data
  rows <- if (is_lazy(rows)) abort_lazy_classes(current_env()) else own_rows(rows)
  probs <- predict_matrix(fit, rows, "data", parent.frame())
  for (class in colnames(probs)) {
    rows[[paste0(".fitted_", class)]] <- unname(probs[, class])
  }
  rows
}

#' @export
augment.brcal_pair_fit <- augment.brcal_classes_fit

# NULL for a fit of one column.
classes_of <- function(fit) {
  if (inherits(fit, "brcal_pair_fit")) {
    names(fit$classes)
  } else if (inherits(fit, "brcal_classes_fit")) {
    fit$classes
  }
}

predict_matrix <- function(fit, rows, arg, env, as_logs = FALSE, call = caller_env()) {
  classes <- classes_of(fit)
  forecasts <- with_classes(new_forecasts(fit, rows, arg, env, call), classes, call)
  keys <- if (length(fit$groups) > 0) as.list(rows)[names(fit$groups)]
  if (length(classes) == 2) {
    return(predict_pair(fit, forecasts, keys, as_logs, call))
  }
  index <- seen_groups(fit, keys, seq_len(forecasts$rows), call)
  data <- engine_forecasts(
    forecasts, fit$epsilon, group = index$code_groups[index$codes], log = as_logs,
    dimnames = list(NULL, classes)
  )
  ask_of_classes(engine_classes_predict, data, fit$applied, call = call)
}

new_forecasts <- function(fit, rows, arg, env, call) {
  classes <- classes_of(fit)
  if (is_lazy(rows)) {
    abort_lazy_classes(call)
  }
  if (stands_for_itself(rows, fit$prediction, classes)) {
    require_columns(names(fit$groups), names(rows), arg, call)
    return(as_forecasts(class_columns(rows, classes), arg, FALSE, call))
  }
  check_new_rows(fit, rows, arg, call)
  forecasts <- if (is.list(rows)) {
    evaluate_forecasts(fit$prediction, rows, env, call)
  } else if (is.matrix(rows)) {
    as_forecasts(rows, arg, FALSE, call)
  }
  if (!are_forecasts(forecasts)) {
    abort(sprintf("`%s` must give a column for each of the %d classes.", arg, length(classes)),
          "Pass a data frame, or a matrix of probabilities.", call = call)
  }
  if (length(forecasts$names) == length(classes) && are_unnamed(forecasts$names, classes)) {
    inform_of_order(forecasts, classes)
  }
  forecasts
}

# After `outcome ~ probs`, new rows may be a data frame such as `probs`.
stands_for_itself <- function(rows, prediction, classes) {
  is.data.frame(rows) && is.symbol(prediction) && !label_of(prediction) %in% names(rows) &&
    all(classes %in% column_classes(names(class_columns(rows, classes)), classes))
}

# Not those from augment(), which have been recalibrated already.
class_columns <- function(rows, classes) {
  names <- setdiff(names(rows), paste0(".fitted_", classes))
  is_class <- names(rows) %in% names[column_classes(names, classes) %in% classes]
  vctrs::new_data_frame(as.list(rows)[is_class])
}

# As before_and_after().
classes_before_and_after <- function(fit, model, env) {
  if (length(classes_of(fit)) > model$most_classes) {
    advice <- "Use `augment()`, then one class at a time, as in `y == \"draw\" ~ .fitted_draw`."
    abort_binary_only("This function", advice, model$call)
  }
  advice <- if (is.symbol(fit$prediction)) {
    sprintf("A table of probabilities can be a column: `data$%s <- ...`.", label_of(fit$prediction))
  }
  columns <- colnames(model$data) %||% names(model$data)
  require_columns(columns_of(fit), columns, "data", model$call, advice)
  env <- rlang::env(env, .after = predict_matrix(fit, model$data, "data", env, call = model$call))
  predictions <- list(before = fit$prediction, after = quote(.after))
  c(model, list(outcome = fit$outcome, predictions = predictions, env = env, fit = fit))
}

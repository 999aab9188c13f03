# Whether the right side of a formula will give the same for new rows.

# For a source whose prediction will be computed again on other rows. It freezes scale(), as glm()
# does, and warns if a row's prediction still depends on the rest.
row_wise_predictions <- function(source) {
  predictions <- lapply(source$predictions, freeze_scales, source)
  for (prediction in predictions) {
    if (depends_on_other_rows(prediction, source)) warn_of_batch(prediction)
  }
  predictions
}

freeze_scales <- function(expression, source) {
  if (!is.call(expression) || rlang::is_call(expression, "function")) {
    return(expression)
  }
  calls <- which(vapply(expression, is.call, TRUE))
  expression[calls] <- lapply(as.list(expression)[calls], freeze_scales, source)
  if (!calls_function(expression, "scale", "base", source$env)) {
    return(expression)
  }
  scaled <- evaluate(expression, source$data, source$env, source$call)
  if (NCOL(scaled) > 1) {
    return(expression)
  }
  constant <- function(name) unname(attr(scaled, paste0("scaled:", name)))
  call("(", standardized(match.call(scale, expression)$x, constant("center"), constant("scale")))
}

# Functions that work row by row, so that expressions made of them need no trial.
row_wise_functions <- c(
  "(", "I", "+", "-", "*", "/", "^", "abs", "sqrt", "exp", "log", "plogis", "pnorm", "qlogis",
  "pmin", "pmax", "round", "ifelse", "is.na", "<", "<=", ">", ">=", "==", "!=", "&", "|", "!",
  "cbind", "softmax", "rowSums"
)

# Computes the prediction for a few telling rows, each alone, and compares it with the whole.
depends_on_other_rows <- function(expression, source) {
  variables <- variables_of(expression)
  if (all(setdiff(all.names(expression), variables) %in% row_wise_functions)) {
    return(FALSE)
  }
  attempt <- function(data) {
    value_or(suppressWarnings(rlang::eval_tidy(expression, data, source$env)), NULL)
  }
  withr::local_preserve_seed()
  whole <- attempt(source$data)
  columns <- lapply(
    rlang::set_names(variables), \(name) source$data[[name]] %||% get0(name, source$env)
  )
  is_column <- function(column) is.atomic(column) && NROW(column) == NROW(whole)
  columns <- Filter(is_column, columns)
  if (!is.numeric(whole) || length(columns) == 0) {
    return(FALSE)
  }
  differs <- function(row) {
    alone <- attempt(overlay(as.list(source$data), lapply(columns, vctrs::vec_slice, row)))
    !isTRUE(all.equal(as.vector(alone), as.vector(vctrs::vec_slice(whole, row)), tolerance = 1e-12))
  }
  !is.null(Find(differs, telling_rows(c(list(whole), columns))))
}

# A few spread through the data, and those where a column is least, greatest or first missing.
telling_rows <- function(columns) {
  extremes <- lapply(Filter(\(column) is.null(dim(column)), columns), function(column) {
    c(if (is.numeric(column)) c(which.min(column), which.max(column)),
      if (anyNA(column)) which.max(is.na(column)))
  })
  count <- NROW(columns[[1]])
  unique(c(round(seq(1, count, length.out = min(count, 5))), unlist(extremes, use.names = FALSE)))
}

warn_of_batch <- function(prediction) {
  warn(
    sprintf("In `%s`, a row's prediction depends on the other rows.", label_of(prediction)),
    c("On new rows it would mean something else.",
      "Compute the column first, in a way that you can repeat for new data."),
    "batch"
  )
}

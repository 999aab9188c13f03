# The right side of a formula: what it gives, and whether it will give the same for new rows.

# A prediction's values `x`, and whether they are log odds.
evaluate_prediction <- function(expression, data, env, call) {
  log_odds <- log_odds_of(expression, env)
  values <- evaluate(log_odds %||% expression, data, env, call)
  list(
    x = as_predictions(values, label_of(log_odds %||% expression), call),
    is_log_odds = !is.null(log_odds)
  )
}

# What an outermost plogis() is given, or NULL. Its result would round to 1 beyond about 37.
log_odds_of <- function(expression, env) {
  expression <- unwrapped(expression)
  if (!calls_function(expression, "plogis", "stats", env)) {
    return(NULL)
  }
  given <- tryCatch(as.list(match.call(stats::plogis, expression)), error = \(cause) list())
  is_plain <- !is.null(given$q) && isFALSE(given$log.p %||% FALSE) &&
    rlang::is_bool(given$lower.tail %||% TRUE) && is_positive_number(given$scale %||% 1)
  if (is_plain) {
    log_odds <- standardized(given$q, given$location, given$scale)
    if (isFALSE(given$lower.tail)) call("-", log_odds) else log_odds
  }
}

is_positive_number <- function(value) {
  is.numeric(value) && isTRUE(value > 0)
}

unwrapped <- function(expression) {
  while (rlang::is_call(expression, c("(", "I"), n = 1)) {
    expression <- expression[[2]]
  }
  expression
}

calls_function <- function(expression, name, package, env) {
  rlang::is_call(expression, name, ns = package) || rlang::is_call(expression, name, ns = "") &&
    identical(get0(name, env, "function") %||% getExportedValue(package, name),
              getExportedValue(package, name))
}

standardized <- function(expression, centre, scale) {
  centred <- if (is.null(centre)) expression else call("-", expression, centre)
  if (is.null(scale)) centred else call("/", centred, scale)
}

# For a model whose prediction will be computed again on other rows. It freezes scale(), as glm()
# does, and warns if a row's prediction still depends on the rest.
with_row_wise_prediction <- function(model) {
  if (is.null(model$summary) && !is_lazy(model$data)) {
    model$predictions <- lapply(model$predictions, freeze_scales, model)
    for (prediction in model$predictions) {
      if (depends_on_other_rows(prediction, model)) warn_of_batch(prediction)
    }
  }
  model
}

freeze_scales <- function(expression, model) {
  if (!is.call(expression) || rlang::is_call(expression, "function")) {
    return(expression)
  }
  calls <- which(vapply(expression, is.call, TRUE))
  expression[calls] <- lapply(as.list(expression)[calls], freeze_scales, model)
  if (!calls_function(expression, "scale", "base", model$env)) {
    return(expression)
  }
  scaled <- evaluate(expression, model$data, model$env, model$call)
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
depends_on_other_rows <- function(expression, model) {
  variables <- variables_of(expression)
  if (all(setdiff(all.names(expression), variables) %in% row_wise_functions)) {
    return(FALSE)
  }
  attempt <- function(data) {
    tryCatch(suppressWarnings(rlang::eval_tidy(expression, data, model$env)), error = \(cause) NULL)
  }
  withr::local_preserve_seed()
  whole <- attempt(model$data)
  columns <- lapply(
    rlang::set_names(variables), \(name) model$data[[name]] %||% get0(name, model$env)
  )
  is_column <- function(column) is.atomic(column) && NROW(column) == NROW(whole)
  columns <- Filter(is_column, columns)
  if (!is.numeric(whole) || length(columns) == 0) {
    return(FALSE)
  }
  differs <- function(row) {
    alone <- attempt(overlay(as.list(model$data), lapply(columns, vctrs::vec_slice, row)))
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

# Reads `outcome ~ prediction + ...` into expressions that mean the same in any session.
read_formula <- function(formula, columns, allows_many, call) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_formula(formula, call)
  }
  predictions <- split_sum(formula[[3]])
  if (length(predictions) > 1 && !allows_many) {
    abort(
      sprintf("`formula` must have one prediction, not %d.", length(predictions)),
      c(sprintf("If there is a column for each class, write `cbind(%s)`.",
                listed(vapply(predictions, label_of, ""))),
        "Wrap a sum in `I()`, or compare forecasters with `assess_calibration()`."),
      call = call
    )
  }
  env <- environment(formula) %||% globalenv()
  settled <- function(expression) inline_constants(without_pronoun(expression, env), columns, env)
  predictions <- lapply(lapply(predictions, bind_range, columns), settled)
  names(predictions) <- vapply(predictions, label_of, "")
  list(outcome = settled(formula[[2]]), predictions = predictions, env = env)
}

abort_formula <- function(formula, call) {
  expected <- "`formula` must be a formula such as `outcome ~ prediction`, not %s."
  abort(sprintf(expected, describe(formula)), advice_on_lost_summary(formula), call = call)
}

# Writes `a:d`, as in tidymodels, as the columns from `a` to `d`.
bind_range <- function(expression, columns) {
  if (rlang::is_call(expression, c("softmax", "cbind", "("), n = 1)) {
    expression[2] <- list(bind_range(expression[[2]], columns))
  }
  is_range <- rlang::is_call(expression, ":", n = 2) && all(vapply(expression[-1], is.symbol, TRUE))
  ends <- if (is_range) match(vapply(expression[-1], as.character, ""), columns) else NA
  if (anyNA(ends)) expression else rlang::call2("cbind", !!!rlang::syms(columns[ends[1]:ends[2]]))
}

# Writes `.data$p` and `.data[[name]]` as plain columns.
without_pronoun <- function(expression, env) {
  if (rlang::is_call(expression, c("$", "[[")) && identical(expression[[2]], quote(.data))) {
    name <- expression[[3]]
    return(as.name(if (rlang::is_call(expression, "$")) name else eval(name, env)))
  }
  if (is.call(expression)) {
    calls <- which(vapply(expression, is.call, TRUE))
    expression[calls] <- lapply(as.list(expression)[calls], without_pronoun, env)
  }
  expression
}

# Puts single values in place of the variables that hold them.
inline_constants <- function(expression, columns, env) {
  map_variables(expression, function(variable) {
    name <- as.character(variable)
    value <- if (!name %in% columns) get0(name, env)
    if (is.atomic(value) && length(value) == 1) value else variable
  })
}

map_variables <- function(expression, replace) {
  if (is.symbol(expression) && nzchar(as.character(expression))) {
    return(replace(expression))
  }
  if (is.call(expression) && !rlang::is_call(expression, c("::", "function"))) {
    # What follows `$` is a field, not a variable.
    operands <- if (rlang::is_call(expression, c("$", "@"))) 2 else seq_along(expression)[-1]
    expression[operands] <- lapply(as.list(expression)[operands], map_variables, replace)
  }
  expression
}

variables_of <- function(expression) {
  names <- character()
  map_variables(expression, function(variable) {
    names <<- c(names, as.character(variable))
    variable
  })
  unique.default(names)
}

# c() looks only at its first argument, so c(NULL, summary) is a plain list.
advice_on_lost_summary <- function(value) {
  if (!is.list(value) || is.object(value)) {
    return(NULL)
  }
  if ("summaries" %in% names(value) || any(vapply(value, inherits, TRUE, "brcal_summary"))) {
    c("`c()` merges summaries only if a summary comes first, not NULL or a list.",
      "In a loop write `total <- c(summary, total)`. For a list, use `do.call(c, summaries)`.")
  }
}

# Those that a fit reads from new rows.
columns_of <- function(fit) {
  c(variables_of(fit$prediction), names(fit$groups))
}

# The right side of a formula, where it gives one column.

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
  if (!is.call(expression) || !calls_function(expression, "plogis", "stats", env)) {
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
  while (is.call(expression) && rlang::is_call(expression, c("(", "I"), n = 1)) {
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

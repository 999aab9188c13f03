# Predictions in SQL, on the `scale` that they were given in: "probability" or "log_odds".

# A prediction's `expression`, with the argument of an outermost plogis() as its `log_odds`.
with_log_odds <- function(expression, env) {
  list(expression = expression, log_odds = log_odds_of(expression, env))
}

scale_of <- function(prediction) {
  if (is.null(prediction$log_odds)) "probability" else "log_odds"
}

# The value on its own scale.
sql_prediction <- function(remote, prediction, env) {
  if (scale_of(prediction) == "log_odds") {
    return(sql_amount(remote, prediction$log_odds, env))
  }
  name <- label_of(prediction$expression)
  sql_numeric(remote, prediction$expression, env, \(x) as_predictions(x, name, remote$call))
}

# SQL for what is read from the prediction `x`. `z` is its log odds where `is_movable`, which NaN
# never is, since it sorts above every number. Otherwise it `is_zero`, `is_one`, or is not valid.
# `p` is the probability of any that is valid.
sql_reading <- function(remote, x, scale, epsilon) {
  number <- function(value) sql_number(remote, value)
  is_log_odds <- scale == "log_odds"
  ends <- number(if (is_log_odds) c(-Inf, Inf) else c(0, 1))
  between <- function(signs, limits) paste(x, signs, limits, collapse = " AND ")
  reading <- list(
    is_valid = between(c(">=", "<="), ends),
    is_zero = paste(x, "=", ends[1]),
    is_one = paste(x, "=", ends[2]),
    is_movable = between(c(">", "<"), ends)
  )
  if (epsilon > .Machine$double.eps) {
    limits <- c(epsilon, 1 - epsilon)
    limits <- number(if (is_log_odds) stats::qlogis(limits) else limits)
    x <- sql_case(paste(x, c("<", ">"), limits), limits, x)
    reading$is_movable <- reading$is_valid
  }
  c(reading, if (is_log_odds) {
    list(z = x, p = sql_logistic(x, number))
  } else {
    list(z = sprintf("LN(%s / (1 - %s))", x, x), p = x)
  })
}

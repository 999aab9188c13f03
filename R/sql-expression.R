# Translates the expressions of a formula. dbplyr's translations often differ from R in silence:
# 1L / 2L is 0, pmax() skips NULL, NaN is above every number. So only those of sql_rules() are
# allowed. A term is list(sql, type, overflows), and in it NaN is always NULL.

sql_expression <- function(source, expression, env) {
  if (!uses_columns(source, expression)) {
    require_columns(variables_of(expression), names(source$columns), "data", source$call)
    abort(sprintf("`%s` must use a column of the table.", label_of(expression)), call = source$call)
  }
  if (is.symbol(expression)) column_term(source, expression) else sql_term(source, expression, env)
}

# The same for what must be numeric, as SQL. `check` is given a vector of its type.
sql_numeric <- function(source, expression, env, check) {
  term <- sql_expression(source, expression, env)
  check(switch(term$type, number = 0, logical = c(TRUE, FALSE), c("", "")))
  term$sql
}

# The same for what R would do arithmetic on, so a boolean is 0 or 1.
sql_amount <- function(source, expression, env) {
  translate <- if (is.numeric(expression)) sql_term else sql_expression
  coerced(source, translate(source, expression, env), "number", expression)
}

uses_columns <- function(source, expression) {
  any(variables_of(expression) %in% names(source$columns))
}

column_term <- function(source, symbol) {
  column <- source$columns[[as.character(symbol)]]
  name <- sql_name(source, as.character(symbol))
  sql <- if (is.character(column)) sql_exact(source, name) else name
  list(sql = if (is.numeric(column)) sql_double(source, name) else sql, type = type_of(column))
}

sql_term <- function(source, expression, env) {
  if (!uses_columns(source, expression)) {
    values <- constant_values(source, expression, env, is_single = TRUE)
    sql <- constant_sql(source, values)
    return(list(sql = sql, type = type_of(values), overflows = is.infinite(values)))
  }
  term <- if (is.symbol(expression)) {
    column_term(source, expression)
  } else if (rlang::is_call(expression, "%in%", n = 2)) {
    membership_term(source, expression, env)
  } else {
    call_term(source, expression, env)
  }
  term$sql <- if (term$type == "number") {
    sql_without_nan(source, term$sql)
  } else if (term$type == "text" && rlang::is_call(expression, "ifelse")) {
    sql_exact(source, term$sql)
  } else {
    sprintf("(%s)", term$sql)
  }
  term
}

constant_values <- function(source, expression, env, is_single = FALSE) {
  values <- evaluate(expression, list(), env, source$call)
  if (!is.atomic(values) || (is_single && length(values) != 1)) {
    abort_argument(label_of(expression), "a column or a single value", values, source$call)
  }
  values
}

constant_sql <- function(source, values) {
  sql <- sql_literals(source, if (is.numeric(values)) as.double(values) else values)
  replace(sql, is.na(values), if (is.numeric(values)) sql_double(source, "NULL") else "NULL")
}

# R's %in% is never NA, and can match NA.
membership_term <- function(source, expression, env) {
  left <- sql_term(source, expression[[2]], env)
  set <- constant_values(source, expression[[3]], env)
  members <- set[!is.na(set)]
  # As in match(), numbers beside text are compared as text.
  if (left$type == "text") {
    members <- key_text(members)
  } else if (left$type == "number" && type_of(set) == "text") {
    numbers <- suppressWarnings(as.double(as.character(members)))
    members <- numbers[which(key_text(numbers) == members)]
  } else if (all(c(left$type, type_of(set)) %in% c("number", "logical"))) {
    left$sql <- coerced(source, left, "number", expression)
    members <- as.double(members)
  }
  known <- toString(c(constant_sql(source, members), "NULL"))
  sql <- sprintf("COALESCE(%1$s IN (%2$s), %1$s IS NULL AND %3$s)", left$sql, known, anyNA(set))
  list(sql = sql, type = "logical")
}

call_term <- function(source, expression, env) {
  name <- rlang::call_name(expression) %||% label_of(expression[[1]])
  rules <- sql_rules(function(value) sql_number(source, value))
  rule <- rules[[paste(name, length(expression) - 1)]]
  if (is.null(rule) || any(nzchar(names(expression)))) {
    abort(
      sprintf("`%s` cannot be computed in a database as R would.", label_of(expression)),
      c("Add it to the table with `mutate()`, and use that column.",
        paste("Formulas can use, with unnamed arguments: %in%",
              paste(unique(sub(" .*", "", names(rules))), collapse = " "))),
      call = source$call
    )
  }
  terms <- lapply(as.list(expression)[-1], sql_term, source = source, env = env)
  types <- vapply(terms, `[[`, "", "type")
  # Arguments of any type must agree, so booleans beside numbers become numbers.
  common <- if ("number" %in% types[rule$takes == "any"]) "number" else utils::tail(types, 1)
  wanted <- replace(rule$takes, rule$takes == "any", common)
  arguments <- Map(function(term, type) coerced(source, term, type, expression), terms, wanted)
  overflows <- vapply(terms, function(term) isTRUE(term$overflows), TRUE)
  list(
    sql = do.call(sprintf, c(template_of(source, rule, overflows), arguments)),
    type = sub("any", common, rule$gives),
    overflows = rule$overflows || any(overflows)
  )
}

# `overflows` says which arguments can be infinite.
template_of <- function(source, rule, overflows) {
  if (source$dialect$has_nan || is.null(rule$limit) || !any(overflows)) {
    return(rule$template)
  }
  slots <- sprintf("%%%d$s", seq_along(overflows))
  is_infinite <- sprintf("ABS(%s) = %s", slots[overflows], sql_number(source, Inf))
  is_known <- paste(slots, "IS NOT NULL", collapse = " AND ")
  sql_case(paste(is_infinite, collapse = " OR "), sql_case(is_known, rule$limit), rule$template)
}

coerced <- function(source, term, type, expression) {
  # Text can stand for a date.
  if (term$type == type || term$sql == "NULL" || all(c(term$type, type) %in% c("text", "other"))) {
    term$sql
  } else if (term$type == "logical" && type == "number") {
    sql_case(c(term$sql, paste("NOT", term$sql)), sql_number(source, c(1, 0)))
  } else if (term$type == "number" && type == "logical") {
    sprintf("(%s <> 0)", term$sql)
  } else {
    abort(sprintf("`%s` mixes text with numbers.", label_of(expression)),
          "Convert the column with `mutate()` first.", call = source$call)
  }
}

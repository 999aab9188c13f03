# Translates the expressions of a formula. dbplyr's translations often differ from R in silence:
# 1L / 2L is 0, pmax() skips NULL, NaN is above every number. So only the functions below are
# allowed, each with R's meaning. A term is list(sql, type), and in it NaN is always NULL.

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

sql_predictions <- function(source, expression, env) {
  sql_numeric(source, expression, env, \(x) as_predictions(x, label_of(expression), source$call))
}

uses_columns <- function(source, expression) {
  any(variables_of(expression) %in% names(source$columns))
}

type_of <- function(values) {
  if (is.numeric(values)) "number" else if (is.logical(values)) "logical" else "other"
}

column_term <- function(source, symbol) {
  type <- type_of(source$columns[[as.character(symbol)]])
  name <- sql_name(source, as.character(symbol))
  list(sql = if (type == "number") sql_double(source, name) else name, type = type)
}

sql_term <- function(source, expression, env) {
  if (!uses_columns(source, expression)) {
    values <- constant_values(source, expression, env, is_single = TRUE)
    return(list(sql = constant_sql(source, values), type = type_of(values)))
  }
  term <- if (is.symbol(expression)) {
    column_term(source, expression)
  } else if (rlang::is_call(expression, "%in%", n = 2)) {
    membership_term(source, expression, env)
  } else {
    call_term(source, expression, env)
  }
  sql <- if (term$type == "number") paste0("NULLIF(%s, ", sql_number(source, NaN), ")") else "(%s)"
  list(sql = sprintf(sql, term$sql), type = term$type)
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
  left <- sql_term(source, expression[[2]], env)$sql
  set <- constant_values(source, expression[[3]], env)
  known <- toString(c(constant_sql(source, set[!is.na(set)]), "NULL"))
  sql <- sprintf("COALESCE(%s IN (%s), %s IS NULL AND %s)", left, known, left, anyNA(set))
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
  list(sql = do.call(sprintf, c(rule$template, arguments)), type = sub("any", common, rule$gives))
}

coerced <- function(source, term, type, expression) {
  if (term$type == type || term$sql == "NULL") {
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

# Named by function and number of arguments. `number` writes a double.
sql_rules <- function(number) {
  rule <- function(template, takes, gives = "number") {
    list(template = template, takes = takes, gives = gives)
  }
  unary <- function(...) rule(paste0(...), "number")
  binary <- function(...) rule(paste0(...), c("number", "number"))
  comparison <- function(sign) rule(paste("%s", sign, "%s"), c("any", "any"), "logical")
  logic <- function(template, count) rule(template, rep("logical", count), "logical")
  infinity <- number(Inf)
  list(
    "( 1" = rule("%s", "any", "any"), "I 1" = rule("%s", "any", "any"),
    "as.numeric 1" = unary("%s"), "as.double 1" = unary("%s"), "as.logical 1" = logic("%s", 1),
    "+ 2" = binary("%s + %s"), "- 2" = binary("%s - %s"), "- 1" = unary("-%s"),
    "* 2" = binary("%s * %s"), "^ 2" = binary("POWER(%s, %s)"),
    "/ 2" = binary("CASE WHEN %2$s = 0 THEN %1$s * ", infinity, " ELSE %1$s / NULLIF(%2$s, 0) END"),
    "abs 1" = unary("ABS(%s)"),
    "sqrt 1" = unary("CASE WHEN %1$s >= 0 THEN SQRT(%1$s) END"),
    "exp 1" = unary(sql_exp("%1$s")),
    "log 1" = unary("CASE WHEN %1$s > 0 THEN LN(%1$s) WHEN %1$s = 0 THEN -", infinity, " END"),
    "plogis 1" = unary("1 / (1 + ", sql_exp("-%1$s"), ")"),
    "pmin 2" = binary("CASE WHEN %1$s <= %2$s THEN %1$s WHEN %1$s > %2$s THEN %2$s END"),
    "pmax 2" = binary("CASE WHEN %1$s >= %2$s THEN %1$s WHEN %1$s < %2$s THEN %2$s END"),
    "== 2" = comparison("="), "!= 2" = comparison("<>"), "< 2" = comparison("<"),
    "<= 2" = comparison("<="), "> 2" = comparison(">"), ">= 2" = comparison(">="),
    "& 2" = logic("%s AND %s", 2), "| 2" = logic("%s OR %s", 2), "! 1" = logic("NOT %s", 1),
    "is.na 1" = rule("%s IS NULL", "any", "logical"),
    "ifelse 3" = rule(
      "CASE WHEN %1$s THEN %2$s WHEN NOT %1$s THEN %3$s END", c("logical", "any", "any"), "any"
    )
  )
}

# Beyond 700 EXP() overflows, or in PostgreSQL fails by underflow.
sql_exp <- function(sql) {
  sprintf("EXP(%s)", sql_case(paste(sql, c("> 700", "< -700")), c("700", "-700"), sql))
}

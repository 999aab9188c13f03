# Translates the expressions of a formula. dbplyr's translations often differ from R in silence:
# 1L / 2L is 0, pmax() skips NULL, NaN is above every number. So only those of sql_rules() are
# allowed. In a term's `sql` NaN is NULL, and `with_nan` is the same without that step.

sql_expression <- function(remote, expression, env) {
  if (!uses_columns(remote, expression)) {
    require_columns(variables_of(expression), remote$names, "data", remote$call)
    abort(sprintf("`%s` must use a column of the table.", label_of(expression)), call = remote$call)
  }
  if (is.symbol(expression)) {
    return(column_term(remote, as.character(expression)))
  }
  sql_term(remote, expression, env)
}

# The same for what must be numeric, as SQL. `check` is given a vector of its type.
sql_numeric <- function(remote, expression, env, check) {
  term <- sql_expression(remote, expression, env)
  check(switch(term$type, number = 0, logical = c(TRUE, FALSE), c("", "")))
  term$sql
}

# The same for what R would do arithmetic on, so a boolean is 0 or 1.
sql_amount <- function(remote, expression, env) {
  translate <- if (is.numeric(expression)) sql_term else sql_expression
  coerced(remote, translate(remote, expression, env), "number", expression)
}

# The `sql` of an expression to group by, its `type`, and a vector that it is `like`.
sql_key <- function(remote, expression, env) {
  term <- sql_expression(remote, expression, env)
  if (is.symbol(expression)) {
    name <- as.character(expression)
    return(list(sql = sql_column(remote, name), type = term$type, like = remote$columns[[name]]))
  }
  like <- switch(term$type, text = character(), logical = logical(), double())
  list(sql = term$sql, type = term$type, like = like)
}

uses_columns <- function(remote, expression) {
  any(variables_of(expression) %in% remote$names)
}

sql_term <- function(remote, expression, env) {
  if (!uses_columns(remote, expression)) {
    return(constant_term(remote, constant_values(remote, expression, env, is_single = TRUE)))
  }
  term <- if (is.symbol(expression)) {
    column_term(remote, as.character(expression))
  } else if (rlang::is_call(expression, "%in%", n = 2)) {
    membership_term(remote, expression, env)
  } else {
    call_term(remote, expression, env)
  }
  term$with_nan <- if (term$type == "number") sprintf("(%s)", term$sql)
  term$sql <- if (term$type == "number") {
    sql_without_nan(remote, term$sql)
  } else if (term$type == "text" && rlang::is_call(expression, "ifelse")) {
    sql_exact(remote, term$sql)
  } else {
    sprintf("(%s)", term$sql)
  }
  term
}

constant_values <- function(remote, expression, env, is_single = FALSE) {
  values <- evaluate(expression, list(), env, remote$call)
  if (!is.atomic(values) || (is_single && length(values) != 1)) {
    abort_argument(label_of(expression), "a column or a single value", values, remote$call)
  }
  values
}

# R's %in% is never NA, and can match NA.
membership_term <- function(remote, expression, env) {
  left <- sql_term(remote, expression[[2]], env)
  set <- constant_values(remote, expression[[3]], env)
  members <- set[!is.na(set)]
  # As in match(), numbers beside text are compared as text.
  if (left$type == "number" && type_of(set) == "text") {
    text <- as.character(members)
    is_digits <- grepl("^-?[1-9][0-9]*$", text)
    members <- text[which(is_digits | key_text(suppressWarnings(as.double(text))) == text)]
  }
  # Whether text matches a date depends on the version of R.
  if (left$type == "text" && inherits(set, "Date")) {
    members <- as.character(members)[as.character(members) %in% members]
  }
  sides <- sql_matching(remote, left, members)
  sql <- sprintf(
    "COALESCE(%1$s IN (%2$s), %1$s IS NULL AND %3$s)",
    sides$sql, toString(c(sides$literals, "NULL")), anyNA(set)
  )
  list(sql = sql, type = "logical")
}

call_term <- function(remote, expression, env) {
  name <- rlang::call_name(expression) %||% label_of(expression[[1]])
  rules <- sql_rules(function(value) sql_number(remote, value))
  rule <- rules[[paste(name, length(expression) - 1)]]
  if (is.null(rule) || any(nzchar(names(expression)))) {
    abort(
      sprintf("`%s` cannot be computed in a database as R would.", label_of(expression)),
      c("Add it to the table with `mutate()`, and use that column.",
        paste("Formulas can use, with unnamed arguments: %in%",
              paste(unique(sub(" .*", "", names(rules))), collapse = " "))),
      call = remote$call
    )
  }
  terms <- lapply(as.list(expression)[-1], sql_term, remote = remote, env = env)
  types <- vapply(terms, `[[`, "", "type")
  # Such a divisor needs no guard.
  if (name == "/" && is.numeric(terms[[2]]$value) && isTRUE(abs(terms[[2]]$value) >= 1)) {
    rule[c("template", "overflows", "passes_nan")] <- list("%1$s / %2$s", FALSE, TRUE)
  }
  # Arguments of any type must agree, so booleans beside numbers become numbers, and text dates.
  common <- c(intersect(c("number", "date"), types[rule$takes == "any"]), rev(types))[1]
  wanted <- replace(rule$takes, rule$takes == "any", common)
  arguments <- Map(function(term, type) coerced(remote, term, type, expression), terms, wanted)
  # DuckDB doubles the argument of each NULLIF(), so a long sum must not have one at every step.
  for (i in which(rule$passes_nan & wanted == "number")) {
    arguments[[i]] <- terms[[i]]$with_nan %||% arguments[[i]]
  }
  overflows <- vapply(terms, function(term) isTRUE(term$overflows), TRUE)
  template <- template_of(remote, rule, overflows)
  size <- expanded_size(template, rule, terms)
  if (size > 2e4) {
    abort(sprintf("`%s` is nested too deeply for a database.", label_of(expression)),
          "Compute it in steps with `mutate()`.", call = remote$call)
  }
  term <- list(
    sql = do.call(sprintf, c(template, arguments)), type = sub("any", common, rule$gives),
    overflows = rule$overflows || any(overflows), size = size
  )
  with_exact_sql(remote, term, rule, terms, wanted == "number", arguments)
}

# How many columns and constants an engine meets. SQL has to repeat an argument to use it again.
expanded_size <- function(template, rule, terms) {
  slots <- sprintf("%%%d$s", seq_along(terms))
  uses <- vapply(slots, \(slot) length(gregexpr(slot, template, fixed = TRUE)[[1]]), 0)
  is_doubled <- !rule$passes_nan & vapply(terms, `[[`, "", "type") == "number"
  sum(uses * (1 + is_doubled) * vapply(terms, function(term) term$size %||% 1, 0))
}

# Whole numbers that a double may not hold, such as IDs, are compared and added as they are.
with_exact_sql <- function(remote, term, rule, terms, is_number, arguments) {
  is_comparison <- term$type == "logical"
  exact <- unlist(lapply(terms[is_number], exact_sql, is_comparison))
  if (!rule$is_exact || !any(is_number) || length(exact) < sum(is_number)) {
    return(term)
  }
  arguments[is_number] <- if (is_comparison) exact else sql_wide(exact)
  term$exact <- sprintf("(%s)", do.call(sprintf, c(rule$template, arguments)))
  term$is_whole <- TRUE
  term$is_wide <- any(vapply(terms[is_number], function(term) isTRUE(term$is_wide), TRUE))
  if (term$is_wide) {
    term$sql <- if (is_comparison) term$exact else sql_double(remote, term$exact)
  }
  if (is_comparison) term[c("sql", "type")] else term
}

exact_sql <- function(term, is_comparison) {
  if (term$type == "logical") {
    if (term$sql == "NULL") "NULL" else sql_indicator(term$sql)
  } else if (is_comparison || isTRUE(term$is_whole)) {
    term$exact
  }
}

# `overflows` says which arguments can be infinite.
template_of <- function(remote, rule, overflows) {
  if (remote$dialect$has_nan || is.null(rule$limit) || !any(overflows)) {
    return(rule$template)
  }
  slots <- sprintf("%%%d$s", seq_along(overflows))
  is_infinite <- sprintf("ABS(%s) = %s", slots[overflows], sql_number(remote, Inf))
  is_known <- paste(slots, "IS NOT NULL", collapse = " AND ")
  sql_case(paste(is_infinite, collapse = " OR "), sql_case(is_known, rule$limit), rule$template)
}

coerced <- function(remote, term, type, expression) {
  change <- paste(term$type, "to", type)
  if (term$type == type || term$sql == "NULL") {
    term$sql
  } else if (change == "logical to number") {
    sql_indicator(term$sql, sql_number(remote, c(1, 0)))
  } else if (change == "number to logical") {
    sprintf("(%s <> 0)", term$sql)
  } else if (change == "text to date" && is.null(term$value)) {
    sprintf("CAST(%s AS DATE)", term$sql)
  } else if (change == "text to date") {
    problem <- sprintf("%s is not a date.", format_values(term$value))
    sql_literals(remote, with_cause(as.Date(term$value), problem, call = remote$call))
  } else if (all(c(term$type, type) %in% c("text", "number", "logical", "date"))) {
    abort(sprintf("`%s` mixes %s with numbers.", label_of(expression),
                  if ("date" %in% c(term$type, type)) "dates" else "text"),
          "Convert the column with `mutate()` first.", call = remote$call)
  } else {
    abort_times(remote)
  }
}

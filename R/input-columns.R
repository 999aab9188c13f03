# Arguments that name columns, and what to say when a column is not there.

# Turns a column's name, given as text or in a variable, into that column.
column_expression <- function(quosure, columns) {
  name <- rlang::quo_get_expr(quosure)
  if (is.symbol(name) && !as.character(name) %in% columns) {
    name <- variable_value(quosure)
  }
  if (rlang::is_string(name)) rlang::quo_set_expr(quosure, as.name(name)) else quosure
}

# NULL unless the quosure is a variable that exists.
variable_value <- function(quosure) {
  if (rlang::quo_is_symbol(quosure)) tryCatch(rlang::eval_tidy(quosure), error = \(cause) NULL)
}

# The columns that `by`, `cluster` or `time` names.
column_names <- function(quosure, columns, arg, call) {
  if (rlang::quo_is_null(quosure) || rlang::quo_is_missing(quosure)) {
    return(character())
  }
  # Columns stand for their own names, so `by = league` and `by = "league"` both work.
  mask <- as.list(rlang::set_names(setdiff(as.character(columns), c("", NA))))
  # A variable that holds columns' names wins over a column that shares its own name.
  names <- variable_value(quosure)
  if (!is.character(names) || !all(names %in% columns)) {
    names <- evaluate(quosure, mask, NULL, call)
  }
  # As in the survey package.
  if (rlang::is_formula(names, lhs = FALSE)) {
    names <- vapply(split_sum(rlang::f_rhs(names)), label_of, "")
  }
  if (!is.null(names) && !is.character(names)) {
    abort_argument(arg, "the names of columns", names, call)
  }
  require_columns(names, columns, "data", call)
  unique(as.character(names))
}

require_columns <- function(needed, columns, arg, call, advice = NULL) {
  absent <- setdiff(needed, columns)
  if (length(absent) > 0) {
    abort(sprintf("`%s` has no column %s.", arg, listed(code(absent))),
          c(column_advice(columns), advice), call = call)
  }
}

is_lazy <- function(data) {
  inherits(data, "tbl_lazy")
}

# Stops unless `na_action` drops rows with missing values. `where` describes them.
require_omission <- function(na_action, where, call) {
  kept <- tryCatch(nrow(na_action(data.frame(value = c(1, NA)))), error = function(cause) NA)
  if (!identical(kept, 1L)) {
    abort(
      paste0("There are missing values, which `na.action` does not drop: ", where, "."),
      "Fill them in, or use `na.action = na.omit`.",
      call = call
    )
  }
}

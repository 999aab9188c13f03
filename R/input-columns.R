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
  if (rlang::quo_is_symbol(quosure)) value_or(rlang::eval_tidy(quosure), NULL)
}

# The columns that `by`, `cluster` or `time` names.
column_names <- function(quosure, data, columns, arg, call) {
  if (rlang::quo_is_null(quosure) || rlang::quo_is_missing(quosure)) {
    return(character())
  }
  # A variable that holds columns' names wins over a column that shares its own name.
  names <- variable_value(quosure)
  if (!is.character(names) || !all(names %in% columns)) {
    # Columns stand for their own names, so `by = league` and `by = "league"` both work.
    mask <- as.list(rlang::set_names(setdiff(as.character(columns), c("", NA))))
    refuse_computed(quosure, data, mask, arg, call)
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

# On the names in `mask`, `as.Date(day)` would fail obscurely, and `tolower(site)` do nothing.
refuse_computed <- function(quosure, data, mask, arg, call) {
  expression <- rlang::quo_get_expr(quosure)
  if (!is.call(expression) || rlang::is_call(expression, c("c", "~", "if"))) {
    return()
  }
  attempt <- function(data) {
    value_or(suppressWarnings(rlang::eval_tidy(quosure, data)), NULL)
  }
  named <- attempt(mask)
  is_computed <- if (!is.character(named) || !all(named %in% names(mask))) {
    !is.language(named) && any(all.vars(expression) %in% names(mask))
  } else {
    length(named) == 1 && is.data.frame(data) && regroups(attempt(data), data[[named]])
  }
  if (is_computed) {
    abort(
      sprintf("`%s` must name a column, not compute one.", arg),
      sprintf("Add it to the data, as in `transform(data, new = %s)`, and give `%s = new`.",
              label_of(expression), arg),
      call = call
    )
  }
}

regroups <- function(values, column) {
  is.atomic(values) && length(values) == NROW(column) &&
    !identical(vctrs::vec_group_id(values), vctrs::vec_group_id(column))
}

require_columns <- function(needed, columns, arg, call, advice = NULL) {
  if (anyNA(match(needed, columns))) {
    abort(sprintf("`%s` has no column %s.", arg, listed(code(setdiff(needed, columns)))),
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

# tidymodels, mlr3 and caret number the rows that they predict, once in each repeat of a resampling.
warn_of_resamples <- function(data, by) {
  for (name in intersect(c(".row", "row_ids", "row_id", "rowIndex"), setdiff(names(data), by))) {
    ids <- as.list(data)[c(name, by)]
    if (length(unique(lengths(ids))) == 1 && has_repeats(vctrs::new_data_frame(ids))) {
      return(warn(
        sprintf("`%s` repeats, as after repeated resampling, yet each row counts as new evidence.",
                name),
        c(sprintf("Give `cluster = %s`, and `by` if the rows are from several models.", name),
          "If they are independent after all, give `cluster = NULL`."),
        "clusters"
      ))
    }
  }
}

has_repeats <- function(ids) {
  vctrs::vec_duplicate_any(vctrs::vec_slice(ids, vctrs::vec_detect_complete(ids)))
}

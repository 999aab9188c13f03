# Reading the rows that a fit is to recalibrate.

# Their `values`, the `label` of those, and the `index` of their groups. Functions that the
# prediction's expression calls are looked up in `env`.
read_new <- function(fit, rows, arg, env, call) {
  if (is.null(rows)) {
    abort(sprintf("`%s` is needed, since a fit holds no rows.", arg), call = call)
  }
  values <- new_values(fit, rows, arg, env, call)
  list(
    values = values, label = if (is.list(rows)) label_of(fit$prediction) else arg,
    index = seen_groups(fit, rows, values$x, call)
  )
}

new_values <- function(fit, rows, arg, env, call) {
  UseMethod("new_values")
}

#' @export
new_values.brcal_fit <- function(fit, rows, arg, env, call) {
  if (is_lazy(rows)) {
    abort(sprintf("`%s` is a lazy table.", arg), "Use `augment()` on it.", call = call)
  }
  require_fits_columns(fit, rows, arg, call)
  if (is.list(rows)) {
    return(evaluate_prediction(fit$prediction, rows, env, call))
  }
  list(x = as_predictions(rows, arg, call), is_log_odds = FALSE)
}

#' @export
new_values.brcal_pair_fit <- function(fit, rows, arg, env, call) {
  new_forecasts(fit, names(fit$classes), rows, arg, env, call)
}

#' @export
new_values.brcal_classes_fit <- function(fit, rows, arg, env, call) {
  new_forecasts(fit, fit$classes, rows, arg, env, call)
}

new_forecasts <- function(fit, classes, rows, arg, env, call) {
  if (is_lazy(rows)) {
    require_abilities("lazy", columns_ability, call = call)
  }
  if (stands_for_itself(rows, fit$prediction, classes)) {
    require_columns(names(fit$groups), names(rows), arg, call)
    forecasts <- as_forecasts(original_columns(rows, classes), arg, FALSE, call)
    return(with_classes(forecasts, classes, call))
  }
  require_fits_columns(fit, rows, arg, call)
  forecasts <- if (is.list(rows)) {
    evaluate_forecasts(fit$prediction, rows, env, call)
  } else if (is.matrix(rows)) {
    as_forecasts(rows, arg, FALSE, call)
  }
  if (!inherits(forecasts, "brcal_forecasts")) {
    abort(sprintf("`%s` must give a column for each of the %d classes.", arg, length(classes)),
          "Pass a data frame, or a matrix of probabilities.", call = call)
  }
  if (length(forecasts$names) == length(classes) && are_unnamed(forecasts$names, classes)) {
    inform_of_order(forecasts, classes)
  }
  with_classes(forecasts, classes, call)
}

require_fits_columns <- function(fit, rows, arg, call) {
  if (is.list(rows)) {
    require_columns(columns_of(fit), names(rows), arg, call, if (is_table_of_classes(fit)) {
      sprintf("A table of probabilities can be a column: `%s$%s <- ...`.", arg,
              label_of(fit$prediction))
    })
  } else if (length(fit$groups) > 0) {
    abort_argument(arg, paste("a data frame with", listed(code(names(fit$groups)))), rows, call)
  }
}

is_table_of_classes <- function(fit) {
  is.symbol(fit$prediction) && fit_kind(fit) != "rows"
}

# After `outcome ~ probs`, new rows may be a data frame such as `probs`.
stands_for_itself <- function(rows, prediction, classes) {
  is.data.frame(rows) && is.symbol(prediction) && !label_of(prediction) %in% names(rows) &&
    all(classes %in% column_classes(names(original_columns(rows, classes)), classes))
}

# Not those from augment(), which have been recalibrated already.
original_columns <- function(rows, classes) {
  names <- setdiff(names(rows), paste0(".fitted_", classes))
  is_class <- names(rows) %in% names[column_classes(names, classes) %in% classes]
  vctrs::new_data_frame(as.list(rows)[is_class])
}

# The index of each row's group in the fit, or NULL if it has no groups. `x` has a row for each.
seen_groups <- function(fit, rows, x, call) {
  if (length(fit$groups) == 0) {
    return(NULL)
  }
  keys <- .subset(rows, names(fit$groups))
  groups <- match_few_rows(keys, fit$groups, NROW(x))
  if (!is.null(groups)) {
    return(row_index(seq_along(groups), groups))
  }
  check_lengths(c(rlang::set_names(list(x), label_of(fit$prediction)), keys), call)
  coded <- code_keys(vctrs::new_data_frame(keys), call)
  groups <- match_groups(coded$distinct, fit$groups)
  is_unseen <- is.na(groups) & is_complete(coded$distinct)
  if (any(is_unseen)) {
    unseen <- vctrs::vec_slice(coded$distinct, is_unseen)
    warn_of_unseen(unseen, sum(is_unseen[coded$codes]), is_pooled(fit))
    groups[is_unseen & is_pooled(fit)] <- nrow(fit$groups) + 1L
  }
  row_index(coded$codes, groups)
}

# A shortcut for a few rows whose one key is plain, complete and known. NULL for any others.
match_few_rows <- function(keys, groups, count) {
  key <- keys[[1]]
  known <- .subset2(groups, 1)
  is_text <- function(key) is.factor(key) || is.character(key) && !is.object(key)
  are_alike <- is_text(key) && is_text(known) ||
    is.vector(key, "numeric") && is.vector(known, "numeric")
  is_few <- length(keys) == 1 && count <= 100 && length(key) == count
  places <- if (is_few && are_alike) match(key, known)
  if (!anyNA(places)) places
}

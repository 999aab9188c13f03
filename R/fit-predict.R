#' Recalibrate new predictions
#'
#' @param object A fit from [recalibrate()].
#' @param newdata A data frame with the columns that the fit's prediction and groups use. For a fit
#'   without groups, also a vector of predictions: for `y ~ percent / 100`, the values of
#'   `percent / 100`.
#' @param type Only `"response"`, as predictions are always probabilities.
#' @param ... Must be empty.
#' @return A probability for each row, in order. It is `NA` where the prediction or the group is
#'   missing, and, with a warning, for a group that the fit has not seen.
#' @family methods of a fit
#' @examples
#' fit <- recalibrate(home_win ~ cautious, simulated_matches)
#' predict(fit, c(0.3, 0.5, 0.7))
#' @export
predict.brcal_fit <- function(object, newdata, type = "response", ...) {
  check_no_dots(...)
  check_choice(type, "response")
  predict_rows(readable(object), if (!missing(newdata)) newdata, "newdata", parent.frame())
}

# The default methods would return NULL.
#' @importFrom stats fitted
#' @export
fitted.brcal_fit <- function(object, ...) {
  abort("A fit holds no rows.", "Give them to `predict()` or `augment()`.")
}

#' @importFrom stats residuals
#' @export
residuals.brcal_fit <- fitted.brcal_fit

# Functions that the prediction's expression calls are looked up in `env`.
predict_rows <- function(fit, rows, arg, env, call = caller_env()) {
  if (is.null(rows)) {
    abort(sprintf("`%s` is needed, since a fit holds no rows.", arg), call = call)
  }
  if (inherits(rows, "tbl_lazy")) {
    abort(sprintf("`%s` is a lazy table.", arg), "Use `augment()` on it.", call = call)
  }
  if (!is.list(rows) && length(fit$groups) == 0) {
    return(adjust_by_group(fit, as_predictions(rows, arg, call), NULL, arg, call))
  }
  if (!is.list(rows)) {
    abort_argument(arg, paste("a data frame with", listed(code(names(fit$groups)))), rows, call)
  }
  require_columns(columns_of(fit), names(rows), arg, call)
  name <- label_of(fit$prediction)
  x <- as_predictions(evaluate(fit$prediction, rows, env, call), name, call)
  check_lengths(c(rlang::set_names(list(x), name), as.list(rows)[names(fit$groups)]), call)
  adjust_by_group(fit, x, seen_groups(fit, rows), name, call)
}

columns_of <- function(fit) {
  c(variables_of(fit$prediction), names(fit$groups))
}

# Each row's group in the fit, or NULL if it has no groups.
seen_groups <- function(fit, rows) {
  if (length(fit$groups) == 0) {
    return(NULL)
  }
  keys <- vctrs::new_data_frame(as.list(rows)[names(fit$groups)])
  index <- match_groups(keys, fit$groups)
  is_unseen <- is.na(index) & vctrs::vec_detect_complete(keys)
  if (any(is_unseen)) {
    unseen <- group_labels(vctrs::vec_unique(vctrs::vec_slice(keys, is_unseen)))
    warn(
      sprintf("The fit has not seen %s: %s.", counted(length(unseen), "group"), listed(unseen)),
      sprintf("The result is NA in %s.", counted(sum(is_unseen), "row")),
      "unseen"
    )
  }
  index
}

adjust_by_group <- function(fit, x, index, arg, call) {
  points <- fit$results
  data <- list(x = x, epsilon = fit$epsilon, x_name = arg, allows_missing = TRUE)
  if (is.null(index)) {
    return(adjusted(sort_by_group(data, NULL, 1), points, call))
  }
  data$rows <- which(!is.na(index))
  data$x <- .subset(x, data$rows)
  data <- sort_by_group(data, index[data$rows], nrow(points))
  probs <- rep(NA_real_, length(x))
  probs[data$rows] <- adjusted(data, points, call)
  rlang::set_names(probs, names(x))
}

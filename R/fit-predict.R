#' Recalibrate new predictions
#'
#' @param object A fit from [recalibrate()].
#' @param newdata,new_data Under either name, a data frame with the columns that the fit's
#'   prediction and groups use. For a fit without groups, also a vector of predictions: for
#'   `y ~ percent / 100`, the values of `percent / 100`.
#' @param type `"response"` for probabilities, `"link"` for their log odds, `"prob"` for a data
#'   frame with a `.pred_` column for each class, or `"class"` for a factor of the likeliest class.
#' @param ... Must be empty.
#' @return A result for each row, in order. It is `NA` where the prediction or the group is
#'   missing, and, with a warning, for a group that the fit has not seen.
#' @family methods of a fit
#' @examples
#' fit <- recalibrate(home_win ~ cautious, simulated_matches)
#' predict(fit, c(0.3, 0.5, 0.7))
#' @export
predict.brcal_fit <- function(object, newdata, type = "response", ..., new_data) {
  check_no_dots(...)
  fit <- readable(object)
  type <- check_choice(type, prediction_types)
  rows <- new_rows(newdata, new_data)
  values <- predict_rows(fit, rows, "newdata", parent.frame(), as_log_odds = type == "link")
  if (type %in% c("response", "link")) {
    return(values)
  }
  probs <- cbind(1 - values, values)[, 1 + fit$classes, drop = FALSE]
  predict_classes(`colnames<-`(probs, names(fit$classes)), type)
}

prediction_types <- c("response", "prob", "class", "link")

# The rows to predict, under the name of either stats or tidymodels.
new_rows <- function(newdata, new_data, call = caller_env()) {
  if (!missing(newdata) && !missing(new_data)) {
    abort("Give only one of `newdata` and `new_data`.", call = call)
  }
  if (!missing(newdata)) newdata else if (!missing(new_data)) new_data
}

# `probs` has a named column for each class.
predict_classes <- function(probs, type) {
  classes <- colnames(probs)
  if (type == "class") {
    return(factor(classes[max.col(probs, "first")], classes))
  }
  columns <- lapply(seq_along(classes), function(class) unname(probs[, class]))
  vctrs::new_data_frame(rlang::set_names(columns, paste0(".pred_", classes)))
}

# Functions that the prediction's expression calls are looked up in `env`.
predict_rows <- function(fit, rows, arg, env, as_log_odds = FALSE, call = caller_env()) {
  check_new_rows(fit, rows, arg, call)
  name <- if (is.list(rows)) label_of(fit$prediction) else arg
  prediction <- if (is.list(rows)) {
    evaluate_prediction(fit$prediction, rows, env, call)
  } else {
    list(x = as_predictions(rows, arg, call), is_log_odds = FALSE)
  }
  data <- new_data_set(
    prediction$x, prediction$is_log_odds, index = seen_groups(fit, rows, prediction$x, call),
    epsilon = fit$epsilon, about = new_about(x_name = name)
  )
  recalibrated(data, fit, as_log_odds = as_log_odds, call = call)
}

check_new_rows <- function(fit, rows, arg, call) {
  if (is.null(rows)) {
    abort(sprintf("`%s` is needed, since a fit holds no rows.", arg), call = call)
  }
  if (is_lazy(rows)) {
    abort(sprintf("`%s` is a lazy table.", arg), "Use `augment()` on it.", call = call)
  }
  if (is.list(rows)) {
    require_columns(columns_of(fit), names(rows), arg, call)
  } else if (length(fit$groups) > 0) {
    abort_argument(arg, paste("a data frame with", listed(code(names(fit$groups)))), rows, call)
  }
}

columns_of <- function(fit) {
  c(variables_of(fit$prediction), names(fit$groups))
}

# The index of each row's group in the fit, or NULL if it has no groups. `x` has a row for each.
seen_groups <- function(fit, rows, x, call) {
  if (length(fit$groups) == 0) {
    return(NULL)
  }
  keys <- as.list(rows)[names(fit$groups)]
  check_lengths(c(rlang::set_names(list(x), label_of(fit$prediction)), keys), call)
  coded <- code_keys(vctrs::new_data_frame(keys), call)
  groups <- match_groups(coded$distinct, fit$groups)
  is_unseen <- is.na(groups) & is_complete(coded$distinct)
  if (any(is_unseen)) {
    unseen <- unique(group_labels(vctrs::vec_slice(coded$distinct, is_unseen)))
    warn(
      sprintf("The fit has not seen %s: %s.", counted(length(unseen), "group"), listed(unseen)),
      sprintf("The result is NA in %s.", counted(sum(is_unseen[coded$codes]), "row")),
      "unseen"
    )
  }
  row_index(coded$codes, groups)
}

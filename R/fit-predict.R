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
#'   missing, and, with a warning, for a group that the fit has not seen. A fit with
#'   `pool = TRUE` gives such a group its mean curve instead, with a message.
#' @family methods of a fit
#' @examples
#' fit <- recalibrate(home_win ~ cautious, simulated_matches)
#' predict(fit, c(0.3, 0.5, 0.7))
#' @export
predict.brcal_fit <- function(object, newdata, type = "response", ..., new_data) {
  check_no_dots(...)
  call <- environment()
  fit <- readable_again(object, call)
  type <- check_choice(type, c("response", "prob", "class", "link"))
  if (!missing(newdata) && !missing(new_data)) {
    abort("Give only one of `newdata` and `new_data`.")
  }
  rows <- as_rows(if (!missing(newdata)) newdata else if (!missing(new_data)) new_data, call)
  fitted <- apply_fit(fit, read_new(fit, rows, "newdata", parent.frame(), call), type, call)
  switch(type,
    prob = vctrs::new_data_frame(class_columns(fitted, ".pred_")),
    class = likeliest_classes(fitted),
    fitted
  )
}

# `probs` has a named column for each class.
class_columns <- function(probs, prefix) {
  columns <- lapply(seq_len(ncol(probs)), function(class) unname(probs[, class]))
  rlang::set_names(columns, paste0(prefix, colnames(probs)))
}

# A factor that is `replaced` keeps its levels and their order, as yardstick needs.
likeliest_classes <- function(probs, replaced = NULL) {
  classes <- colnames(probs)
  levels <- if (all(classes %in% levels(replaced))) levels(replaced) else classes
  factor(classes[max.col(probs, "first")], levels, ordered = is.ordered(replaced))
}

# Recalibrates what read_new() gave. The result is a matrix with a column for each class, except
# that a fit of one column gives a vector for the `type` "response" or "link".
apply_fit <- function(fit, new, type, call) {
  UseMethod("apply_fit")
}

#' @export
apply_fit.brcal_fit <- function(fit, new, type, call) {
  if (type == "prob" || type == "class") {
    return(both_classes(fit, new, FALSE, call))
  }
  recalibrate_column(fit, new, type == "link", call)
}

#' @export
apply_fit.brcal_pair_fit <- function(fit, new, type, call) {
  new$values <- event_prediction(new$values, fit$classes, call)
  both_classes(fit, new, type == "link", call)
}

#' @export
apply_fit.brcal_classes_fit <- function(fit, new, type, call) {
  forecasts <- new$values
  forecasts$epsilon <- fit$epsilon
  forecasts$group <- group_of_rows(new$index)
  ask(engine_classes_predict, forecasts, with_unseen_group(fit)$applied,
      type == "link", call = call)
}

recalibrate_column <- function(fit, new, as_log_odds, call) {
  data <- new_data_set(
    new$values$x, new$values$is_log_odds, index = new$index, epsilon = fit$epsilon,
    about = new_about(x_name = new$label)
  )
  recalibrated(data, with_unseen_group(fit), as_log_odds = as_log_odds, call = call)
}

both_classes <- function(fit, new, as_logs, call) {
  values <- unname(recalibrate_column(fit, new, as_logs, call))
  both <- if (as_logs) stats::plogis(c(-values, values), log.p = TRUE) else c(1 - values, values)
  sure <- if (!as_logs) which(values > nearly_one)
  if (length(sure) > 0) {
    both[sure] <- stats::plogis(-recalibrate_column(fit, new, TRUE, call)[sure])
  }
  `colnames<-`(matrix(both, ncol = 2)[, 1 + fit$classes, drop = FALSE], names(fit$classes))
}

# Above this, 1 - p has under ten good digits.
nearly_one <- 1 - 1e-6

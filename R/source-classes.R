# Rows in R with a column of predictions for each of three or more classes. Their data sets are
# forecasts too: see input-forecasts.R. `y` is the number of the class that happened.

#' @export
data_sets.brcal_classes_source <- function(source, ...) {
  columns <- other_columns(source)
  matched <- match_classes(source, columns)
  count <- length(matched$classes)
  if (count > 200 && curve_abilities("matrix") %in% source$needs) {
    abort(sprintf("`curve = \"matrix\"` takes at most 200 classes, not %d.", count),
          "Use `\"llo\"` or `\"temperature\"`.", call = source$call)
  }
  if (!identical(source$event, 1)) {
    warn("`event` is ignored, as each class has its own column.", kind = "ignored")
  }
  shared <- shared_set(source, columns, list(y = matched$y, event = 1))
  shared[c("event", "group", "group_count")] <- list(
    NULL, row_groups(shared), as.double(nrow(shared$groups))
  )
  shared$about$event <- NULL
  class(shared) <- c("brcal_classes_set", "brcal_forecasts", class(shared))
  lapply(seq_along(matched$values), function(i) {
    forecasts <- matched$values[[i]]
    with_forecaster(shared, source, i, forecasts[names(forecasts) != "epsilon"])
  })
}

# The `classes`, each row's place `y` among them, the forecasters' `values` in their order, and
# whether a row `is_dropped` for lack of anything else.
match_classes <- function(source, columns) {
  call <- source$call
  values <- source$values
  if (NCOL(source$y) > 1 && !inherits(source$y, "Surv")) {
    abort_one_hot(label_of(source$outcome), values[[1]], call)
  }
  check_lengths(columns$all[-1], call)
  weighty <- replace(columns$weights, which(columns$weights == 0), NA)
  is_dropped <- missing_rows(c(columns$all[-1], list(weighty)))
  outcome <- outcome_labels(source$y, is_dropped, label_of(source$outcome), call)
  # A fit has matched its own.
  classes <- values[[1]][["classes"]]
  if (is.null(classes)) {
    classes <- find_classes(values[[1]], outcome, call)
    for (rival in values[-1]) {
      if (are_unnamed(rival$names, classes)) inform_of_order(rival, classes)
    }
  }
  check_labels(outcome, classes, values[[1]], call)
  list(
    classes = classes, y = match(outcome$labels, classes)[outcome$places], is_dropped = is_dropped,
    values = lapply(values, with_classes, classes, call)
  )
}

# Each row's group, or NA if it is not used. NULL if all are used, in one group.
row_groups <- function(data) {
  if (!is.null(data$codes) || !is.null(data$weights) || data$about$dropped > 0) {
    replace(group_of_rows(data) %||% rep(1L, length(data$y)), !is_used(data), NA)
  }
}

# match_classes() has checked the labels, and there is no event.
#' @export
check_outcomes.brcal_classes_set <- function(data, needs_event, call) {
  NULL
}

# Which column of the forecasts belongs to which label of the outcome.

# The outcome's `labels` in level order, each row's place among them, and which of them `occur` in
# a row that `is_dropped` does not mark.
outcome_labels <- function(y, is_dropped, arg, call) {
  y <- portable(as_outcomes(y, 1, arg, call)$y)
  values <- if (!is.factor(y)) sort(unique(as.vector(y)))
  places <- if (is.factor(y)) y else match(y, values)
  labels <- levels(y) %||% as.character(key_text(values))
  kept <- if (any(is_dropped) && length(is_dropped) == length(y)) places[!is_dropped] else places
  list(labels = labels, occur = tabulate(kept, length(labels)) > 0, places = places, name = arg)
}

abort_one_hot <- function(arg, forecasts, call) {
  classes <- if (all(nzchar(forecasts$names))) column_classes(forecasts$names, NULL)
  labels <- paste(c("", if (!is.null(classes)) label_of(classes)), collapse = ", ")
  abort(
    sprintf("`%s` must be one column of labels, not a column for each class.", arg),
    sprintf("If its columns mark the class in the order of the predictions, write `%s`.",
            sprintf("factor(max.col(%s), 1:%d%s)", arg, length(forecasts$names), labels)),
    call = call
  )
}

# As tidymodels, augment() and mlr3 name the column of a class.
class_prefix <- "^([.]pred_|[.]fitted_|prob[.])"

# The class that each column names. A prefix stays if it is part of a label.
column_classes <- function(names, labels) {
  classes <- ifelse(names %in% labels, names, sub(class_prefix, "", names))
  if (length(classes) == length(labels) && !all(classes %in% labels)) {
    classes <- unmangled(names, labels) %||% classes
  }
  classes
}

# read.csv() and data.frame() turn "0" into X0, and ".pred_no show" into .pred_no.show. That is
# undone only if it gives every label a column.
unmangled <- function(names, labels) {
  prefix <- regmatches(names[1], regexpr(class_prefix, names[1]))
  places <- match(names, make.names(paste0(prefix, labels)))
  if (setequal(places, seq_along(labels))) labels[places]
}

# The level that each column of probabilities is for. Unless their names say so, tidymodels takes
# them in the order of the levels.
column_levels <- function(names, levels) {
  named <- column_classes(names, levels)
  if (all(named %in% levels) && !anyDuplicated(named)) named else levels[seq_along(names)]
}

# In cbind(1 - p, p), `p` names no class.
are_unnamed <- function(names, labels) {
  !all(nzchar(names)) && !any(column_classes(names, labels) %in% setdiff(labels, ""))
}

# The classes of a new fit: in a factor's order, or else in that of the columns.
find_classes <- function(forecasts, outcome, call) {
  labels <- outcome$labels
  if (!are_unnamed(forecasts$names, labels)) {
    named <- column_classes(forecasts$names, labels)
    keeps_levels <- is.factor(outcome$places) || length(named) == 2
    return(union(if (keeps_levels) intersect(labels, named), named))
  }
  if (length(labels) > length(forecasts$names)) {
    labels <- labels[outcome$occur | nzchar(labels) & is.factor(outcome$places)]
  }
  if (length(labels) != length(forecasts$names)) {
    abort(
      sprintf("`%s` has %s without names, but `%s` has %s: %s.", forecasts$label,
              counted(length(forecasts$names), "column"), outcome$name,
              counted(length(labels), "label"), listed(labels, format = format_values)),
      "Name the columns, or make the outcome a factor with a level for each.",
      call = call
    )
  }
  inform_of_order(forecasts, labels)
  labels
}

inform_of_order <- function(forecasts, classes) {
  inform(
    sprintf("The columns of `%s` have no names, so they are taken as %s.", forecasts$label,
            listed(classes, format = format_values)),
    kind = "order"
  )
}

# Adds the `classes` to the forecasts, and the column that holds each.
with_classes <- function(forecasts, classes, call) {
  names <- forecasts$names
  named <- if (are_unnamed(names, classes)) classes else column_classes(names, classes)
  if (anyDuplicated(named) > 0 || !all(nzchar(named) | are_unnamed(names, classes))) {
    abort(sprintf("Each column of `%s` must name a class of its own.", forecasts$label),
          describe_columns(forecasts), call = call)
  }
  if (length(names) != length(classes) || !setequal(named, classes)) {
    abort(
      sprintf("`%s` must have a column for each of %s, and no other.", forecasts$label,
              listed(classes, format = format_values)),
      describe_columns(forecasts), call = call
    )
  }
  forecasts[c("classes", "order")] <- list(classes, match(classes, named))
  forecasts
}

describe_columns <- function(forecasts) {
  paste0("The columns are ", listed(forecasts$names, 12, format_values), ".")
}

check_labels <- function(outcome, classes, forecasts, call) {
  labels <- outcome$labels[outcome$occur]
  if (!all(labels %in% classes)) {
    abort(
      sprintf("`%s` has no column for %s.", forecasts$label,
              listed(setdiff(labels, classes), format = format_values)),
      c(sprintf("The labels of `%s` are %s.", outcome$name, listed(labels, 12, format_values)),
        describe_columns(forecasts), advice_on_labels(setdiff(labels, classes), classes)),
      call = call
    )
  }
}

advice_on_labels <- function(unmatched, classes) {
  if (identical(unmatched, "")) {
    "If \"\" means that the outcome is missing, make it NA."
  } else if (look_alike(c(unmatched[1], classes))[1]) {
    "Labels must match in case and spaces too. `trimws()` and `tolower()` can mend them."
  } else {
    "Name each column after its label: `cbind(label = column)`."
  }
}

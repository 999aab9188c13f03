# Which column of the forecasts belongs to which label of the outcome.

# The outcome's `labels` in level order, which of them `occur`, and each row's place among them.
outcome_labels <- function(y, arg, call) {
  outcomes <- as_outcomes(y, 1, arg, call)
  y <- portable(outcomes$y)
  if (is.factor(y)) {
    return(list(labels = levels(y), occur = tabulate(y, nlevels(y)) > 0, places = y, name = arg))
  }
  values <- sort(unique(as.vector(y)))
  list(labels = key_text(values), occur = TRUE, places = match(y, values), name = arg)
}

# The class that each column names. A prefix stays if it is part of a label.
column_classes <- function(names, labels) {
  ifelse(names %in% labels, names, sub("^([.]pred_|[.]fitted_|prob[.])", "", names))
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
  rlang::inform(
    sprintf("The columns of `%s` have no names, so they are taken as %s.", forecasts$label,
            listed(classes, format = format_values)),
    class = "brcal_message_order"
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
        describe_columns(forecasts), "Name each column after its label: `cbind(label = column)`."),
      call = call
    )
  }
}

# A column that is named for a level of the outcome predicts that level, as `.pred_yes` does.

# The event of a source whose call gives none. `y` holds all or some of its outcomes.
named_event <- function(source, y) {
  predictions <- source$predictions
  levels <- vapply(predictions, named_level, "", y)
  if (all(is.na(levels)) || marks_event(source$outcome, y)) {
    return(1)
  }
  events <- unique(lapply(levels[!is.na(levels) | is_level("1", y)] %|% "1", as_event, y))
  if (length(events) > 1) {
    abort(
      sprintf("%s do not all predict the same outcome.", listed(code(names(predictions)))),
      c("If there is a column for each class, join them with `cbind()`.",
        "If they do predict one outcome, name it as `event`."),
      call = source$call
    )
  }
  events[[1]]
}

# In `y == 0 ~ .pred_0` the left side has picked the event, and its own 0 is no longer that of `y`.
marks_event <- function(outcome, y) {
  !nzchar(column_name(outcome)) && !is.factor(y) && !is.character(y)
}

# A column that is clamped, rounded or divided by 100 still predicts the same level.
without_rescaling <- function(expression) {
  expression <- unwrapped(expression)
  keeps_level <- rlang::is_call(expression, c("pmin", "pmax", "round", "signif", "as.numeric")) ||
    rlang::is_call(expression, "/", n = 2) && identical(expression[[3]], 100)
  inner <- if (keeps_level) Filter(is.language, as.list(expression)[-1])
  if (length(inner) == 1) without_rescaling(inner[[1]]) else expression
}

column_name <- function(expression) {
  expression <- unwrapped(expression)
  is_picked <- rlang::is_call(expression, c("$", "[[")) ||
    rlang::is_call(expression, "[") && is.character(expression[[length(expression)]])
  name <- if (is_picked) expression[[length(expression)]] else expression
  if (is.symbol(name) || rlang::is_string(name)) portable(as.character(name)) else ""
}

named_level <- function(expression, y) {
  name <- column_name(without_rescaling(expression))
  label <- sub(class_prefix, "", name)
  # Text that is not 0 or 1 may just lack the event, as a small chunk can.
  is_unseen <- startsWith(name, ".pred_") && is.character(y) && !any(y %in% 0:1)
  if (is_level(name, y)) {
    return(name)
  }
  if (label != name && (is_unseen || is_level(label, y))) label else NA_character_
}

is_level <- function(label, y) {
  if (!nzchar(label) || !is.atomic(y)) {
    return(FALSE)
  }
  if (is.factor(y) || is.character(y)) {
    return(label %in% portable(levels(y) %||% unique(y)) || label %in% 0:1 && any(y %in% 0:1))
  }
  number <- suppressWarnings(as.double(label))
  label %in% c(0:1, "FALSE", "TRUE", names(attr(y, "labels", exact = TRUE))) ||
    !is.na(number) && any(unclass(y) == number, na.rm = TRUE)
}

# As a user would have given it.
as_event <- function(label, y) {
  value <- if (is.factor(y) || is.character(y)) label else utils::type.convert(label, as.is = TRUE)
  if (label == "1") 1 else if (is.character(value)) value else as.double(value)
}

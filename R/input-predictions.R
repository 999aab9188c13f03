# The largest finite score that a fit takes.
largest_log_odds <- 1e100

# Checks the type alone. The engine checks the values during its pass, and only a failure there
# leads to abort_predictions(). A double vector is returned as it is, since stripping its
# attributes would copy it.
as_predictions <- function(x, arg = "x", call = caller_env()) {
  x <- as_column(x, arg, call)
  if (is.character(x) || is.factor(x)) {
    abort_text_predictions(x, arg, call)
  }
  # A bare NA is logical, and so is a column that was empty in its file.
  if (!is.numeric(x) && !(is.logical(x) && all(is.na(x)))) {
    advice <- if (is.logical(x)) {
      c("It says yes or no. Are the predictions and the outcomes swapped?",
        sprintf("For the net benefit of a rule, write `as.numeric(%s)`.", arg))
    }
    abort(sprintf("`%s` must be numeric, not %s.", arg, describe(x)), advice, call = call)
  }
  if (is.double(x)) x else as.double(x)
}

# A vector whose storage means what it says.
as_column <- function(column, arg, call) {
  if (inherits(column, "Surv")) {
    abort(sprintf("`%s` is censored, which only the outcome of a formula may be.", arg),
          "Write `recalibrate(Surv(time, status) ~ risk, data, horizon = ...)`, or the like.",
          call = call)
  }
  if (is.null(column) || !is.atomic(column) || length(column) != NROW(column)) {
    advice <- if (length(dim(column)) > 1) "Pass one column: the one for the event."
    abort(sprintf("`%s` must be a vector, not %s.", arg, describe(column)), advice, call = call)
  }
  if (length(dim(column)) > 1) {
    warn(sprintf("`%s` is a one-column matrix, and is used as a vector.", arg), kind = "matrix")
    column <- rlang::set_names(column[seq_along(column)], rownames(column))
  }
  if (inherits(column, "integer64")) {
    require_package("bit64", call)
    column <- bit64::as.double.integer64(column)
  }
  if (inherits(column, "haven_labelled")) unlabelled(column) else column
}

# A column from SPSS or Stata as a plain vector, with the codes that mean "missing" as NA.
unlabelled <- function(column) {
  values <- unclass(column)
  is_missing <- values %in% attr(column, "na_values")
  range <- attr(column, "na_range")
  if (!is.null(range)) {
    is_missing <- is_missing | (values >= range[1] & values <= range[2])
  }
  replace(values, which(is_missing), NA)
}

abort_text_predictions <- function(x, arg, call) {
  text <- as.character(x)
  has <- function(pattern) any(grepl(pattern, text, useBytes = TRUE))
  is_unreadable <- !grepl("^\\s*([-+]?[0-9]*[.]?[0-9]+([eE][-+]?[0-9]+)?)?\\s*$", text,
                          useBytes = TRUE) & !is.na(text)
  advice <- c(
    if (any(is_unreadable)) paste0("It is not a number in ", rows_where(is_unreadable, text), "."),
    if (has("[0-9],[0-9]")) {
      "It has a decimal comma. Read the file with `read.csv2()` or `dec = \",\"`."
    },
    if (has("%")) "It has a percent sign. Remove the sign, convert to numbers and divide by 100.",
    if (length(text) == 0) "It also has no rows.",
    if (!any(is_unreadable)) "Convert it with `as.numeric(as.character(...))`."
  )
  type <- if (is.factor(x)) "a factor" else "text"
  abort(sprintf("`%s` must be numeric, not %s.", arg, type), advice, call = call)
}

# For predictions that the engine has refused. Only a fit refuses missing ones.
abort_predictions <- function(x, arg, call, is_log_odds = FALSE) {
  x <- as.vector(unclass(x))
  if (!any(x < 0 | x > 1, na.rm = TRUE)) {
    abort_missing(x, arg, call)
  }
  abort_outside_of(x, arg, is_log_odds, call)
}

abort_outside_of <- function(x, arg, is_log_odds, call) {
  if (is_log_odds) {
    abort_huge_scores(arg, rows_where(abs(x) > largest_log_odds & is.finite(x), x), call)
  }
  where <- rows_where(x < 0 | x > 1, x)
  abort_outside(arg, where, range(x, na.rm = TRUE), call, stats::median(x, na.rm = TRUE))
}

abort_huge_scores <- function(arg, where, call) {
  abort(sprintf("The score in `%s` is beyond 1e100 in %s.", arg, where),
        "Rescale it, or write Inf and -Inf for certainty and NA for a missing score.", call = call)
}

abort_outside <- function(arg, where, range, call, typical = mean(range)) {
  advice <- if (range[1] > -1e-6 && range[2] < 1 + 1e-6) {
    "If that is rounding error, clamp with `pmin(pmax(x, 0), 1)`."
  } else if (range[1] >= 1 && typical < 10) {
    "If these are decimal odds, use `1 / odds`. For percentages, use `x / 100`."
  } else if (range[1] >= 0 && range[2] <= 100) {
    "If these are percentages, divide by 100."
  } else if (range[1] < 0) {
    c("If these are log odds, apply `plogis()`. In a formula, `y ~ plogis(score)` is exact.",
      "If they are codes for missing values, make them NA.")
  } else {
    "Pass probabilities, and mark missing ones as NA. Decimal odds give them as `1 / odds`."
  }
  if (all(is.finite(range) & range == round(range) & range >= 0)) {
    advice <- c(advice, "If the file has decimal commas, its reader may have dropped them.")
  }
  abort(sprintf("`%s` is outside [0, 1] in %s.", arg, where), advice, call = call)
}

abort_missing <- function(values, arg, call) {
  abort(
    sprintf("`%s` is missing in %s.", arg, rows_where(is.na(values), values)),
    "Drop those rows from both the predictions and the outcomes, as `recalibrate()` does.",
    call = call
  )
}

# Columns and constants in SQL, which must be equal there just when they are in R.
#
# A term has its `sql` and its `type`. The SQL of a number is a double, and `overflows` says that it
# can be infinite. A number may also have SQL that is `exact`, which is used where it `is_wide`: it
# may have more digits than a double holds. Only what `is_whole` is exact in arithmetic.

column_term <- function(remote, name) {
  column <- remote$columns[[name]]
  kind <- kind_of_column(remote, name)
  term <- list(sql = sql_column(remote, name), type = type_of(column))
  if (term$type == "other") {
    term$type <- paste(class(column)[1], remote$types[[name]])
  }
  if (term$type == "number") {
    term$is_wide <- kind %in% c("whole", "decimal")
    term$is_whole <- kind == "whole" || is.integer(column)
    term$exact <- if (term$is_wide) sql_name(remote, name) else if (term$is_whole) term$sql
    term$sql <- if (is_plain_double(column)) term$sql else sql_double(remote, term$sql)
  }
  term
}

constant_term <- function(remote, value) {
  digits <- if (is.numeric(value)) whole_digits(value) else NA
  list(
    sql = sql_literals(remote, value), type = type_of(value), value = value,
    overflows = is.infinite(value), exact = if (!is.na(digits)) sprintf("(%s)", digits),
    is_whole = !is.na(digits), is_wide = inherits(value, "integer64")
  )
}

type_of <- function(values) {
  if (is.character(values) || is.factor(values)) {
    "text"
  } else if (inherits(values, "Date")) {
    "date"
  } else if (is.numeric(values)) {
    "number"
  } else if (is.logical(values)) {
    "logical"
  } else {
    "other"
  }
}

sql_literals <- function(remote, values) {
  known <- function(sql) replace(sql, is.na(values), "NULL")
  switch(type_of(values),
    text = sql_text(remote, values),
    number = sql_number(remote, replace(suppressWarnings(as.double(values)), is.na(values), NA)),
    logical = known(as.character(values)),
    date = known(sprintf("DATE '%s'", iso_dates(values))),
    abort_times(remote)
  )
}

# On some systems format() leaves out the zeros of an early year.
iso_dates <- function(dates) {
  sub("^0*([0-9]{4})", "\\1", paste0("000", format(dates, "%Y-%m-%d")))
}

abort_times <- function(remote) {
  abort(
    "Date-times and durations cannot be matched safely in a database, as zones and units differ.",
    "Compare them, or make them dates or text, with `mutate()`. The database's rules then apply.",
    call = remote$call
  )
}

# Numbers or text as the digits of whole numbers, and NA for the others.
whole_digits <- function(values) {
  text <- as.character(values)
  if (is_plain_double(values)) {
    text <- replace(sprintf("%.0f", values), which(values != round(values)), NA)
  }
  replace(text, !grepl("^-?[0-9]{1,38}$", text), NA)
}

# The two sides on which to match a term with `values` of any type, as R would: its `sql`, and their
# `literals`. What it could never equal is NULL.
sql_matching <- function(remote, term, values) {
  if (type_of(values) == "other") {
    abort_times(remote)
  }
  text <- key_text(values)
  digits <- whole_digits(if (is.numeric(values)) values else text)
  if (term$type == "number" && !is.numeric(values)) {
    values <- suppressWarnings(as.double(if (is.logical(values)) values else text))
    digits <- digits %|% whole_digits(values)
  }
  if (isTRUE(term$is_wide) && (term$is_whole || !anyNA(digits))) {
    return(list(sql = term$exact, literals = digits %|% "NULL"))
  }
  values <- switch(term$type,
    text = text,
    number = values,
    logical = c(FALSE, TRUE)[match(text, if (is.numeric(values)) 0:1 else c(FALSE, TRUE))],
    date = if (inherits(values, "Date")) {
      values
    } else {
      replace(as.Date(text, "%Y-%m-%d"), nchar(text) != 10, NA)
    },
    abort_times(remote)
  )
  list(sql = term$sql, literals = sql_literals(remote, values))
}

# For each group, the condition that a row is in it. `keys` are a scan's columns for the groups, if
# those are to be used and not the table's.
sql_in_group <- function(remote, groups, keys = NULL) {
  test <- function(name, place) {
    term <- column_term(remote, name)
    values <- groups[[name]]
    is_spelled <- is.logical(values) && kind_of_column(remote, name) == "boolean"
    if (term$type == "text" && (is.numeric(values) || is_spelled)) {
      abort(sprintf("`%s` is text in the table, but the fit's groups are not.", name),
            "Convert the column with `mutate()` first.", call = remote$call)
    }
    # Groups that are doubles were rounded, and so must the column be.
    term$is_wide <- isTRUE(term$is_wide) && !is_plain_double(values)
    sides <- sql_matching(remote, term, values)
    column <- keys[place] %||% sides$sql
    # Drivers give an unsigned number from 2^63 up as that less 2^64.
    may_be_wrapped <- inherits(values, "integer64") & grepl("^-[0-9]+$", sides$literals)
    ifelse(
      may_be_wrapped, sprintf("%1$s IN (%2$s, 18446744073709551616 %2$s)", column, sides$literals),
      paste(column, "=", sides$literals)
    )
  }
  tests <- Map(test, names(groups), seq_along(groups))
  if (length(tests) == 0) "1 = 1" else do.call(paste, c(unname(tests), sep = " AND "))
}

# A key of a scan is sent in a form that every driver leaves alone. `like` is a vector of its type.
sql_sent_key <- function(remote, sql, like) {
  if (is.character(like)) {
    sql_sent_text(remote, sql)
  } else if (is.logical(like)) {
    sql_indicator(sql)
  } else {
    sql
  }
}

received_key <- function(remote, sent, like) {
  if (is.character(like)) {
    received_text(remote, sent)
  } else if (is.logical(like)) {
    as.double(sent) == 1
  } else if (is.integer(like) && !is.object(like) && all(abs(sent) < 2^31, na.rm = TRUE)) {
    as.integer(sent)
  } else {
    sent
  }
}

# Numbers and values as they appear in messages.

code <- function(name) {
  paste0("`", name, "`")
}

label_of <- function(expression) {
  if (is.symbol(expression)) as.character(expression) else deparse1(expression)
}

# With a decimal point whatever `options(OutDec)` says, like every number that sprintf() writes.
format_number <- function(number, ...) {
  format(number, ..., decimal.mark = ".")
}

counted <- function(n, noun) {
  is_extreme <- n > 0 && abs(log10(n)) > 16
  paste0(format_number(n, big.mark = ",", scientific = is_extreme), " ", noun, if (n != 1) "s")
}

format_values <- function(values) {
  if (is.character(values) || is.factor(values)) {
    return(encodeString(as.character(values), quote = '"'))
  }
  vapply(seq_along(values), function(i) {
    # 1 + 2e-16 must not read as 1 in a complaint that it is above 1.
    is_nearly_whole <- is.numeric(values) &&
      isTRUE(abs(values[i] - round(values[i])) < 1e-6 && abs(values[i]) < 1e15)
    digits <- if (!is_nearly_whole) 7 else if (signif(values[i], 15) == values[i]) 15 else 17
    format_number(values[i], digits = digits)
  }, "")
}

listed <- function(items, most = 8, format = identity) {
  more <- if (length(items) > most) paste("and", counted(length(items) - most, "other"))
  paste(c(format(utils::head(items, most)), more), collapse = ", ")
}

# "2 rows; the first is row 7 (1.5)".
rows_where <- function(is_bad, values) {
  bad <- which(is_bad)
  sprintf(
    "%s; the first is row %.0f (%s)", counted(length(bad), "row"), bad[1],
    format_values(values[bad[1]])
  )
}

describe <- function(value) {
  if (is.atomic(value) && length(value) == 1) {
    format_values(value)
  } else if (is.null(value)) {
    "NULL"
  } else if (is.data.frame(value)) {
    "a data frame"
  } else {
    sprintf("<%s> of length %.0f", class(value)[1], length(value))
  }
}

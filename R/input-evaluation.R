# Computing the expressions of a formula and of the arguments beside it.

evaluate <- function(expression, data, env, call) {
  # A plain column needs no data mask, which matters when rows come one at a time.
  place <- if (is.symbol(expression)) which(names(data) == as.character(expression))
  value <- if (length(place) == 1) {
    .subset2(data, place)
  } else {
    with_cause(
      rlang::eval_tidy(expression, data, env),
      sprintf("Could not find or compute `%s`.", label_of(rlang::quo_squash(expression))),
      column_advice(names(data)),
      call
    )
  }
  if (inherits(value, "AsIs")) {
    class(value) <- setdiff(oldClass(value), "AsIs")
  }
  value
}

split_sum <- function(expression) {
  if (rlang::is_call(expression, "+", n = 2)) {
    c(split_sum(expression[[2]]), split_sum(expression[[3]]))
  } else {
    list(expression)
  }
}

# As it stands, and as read.csv() mangles it in different locales.
byte_order_mark <- "^(\ufeff|X[.]U[.]FEFF[.]|X[.]{3}|\u00ef[.]{2})"

column_advice <- function(columns) {
  c(
    if (length(columns) > 0) paste0("The columns are ", listed(code(columns), 12), "."),
    if (length(setdiff(columns, "row.names")) == 1) {
      "With one column, the file may have been read with the wrong separator."
    },
    if (any(grepl(byte_order_mark, columns, useBytes = TRUE))) {
      "The first name holds a byte-order mark. Read the file with `fileEncoding = \"UTF-8-BOM\"`."
    }
  )
}

check_lengths <- function(columns, call) {
  sizes <- vapply(columns, NROW, 0)
  if (any(sizes != sizes[1])) {
    shown <- paste(code(names(sizes)), "has", vapply(sizes, counted, "", "row"), collapse = ", ")
    abort(paste0("The lengths differ: ", shown, "."), call = call)
  }
}

# Which rows have a missing value in any of the columns, or NULL if none has.
missing_rows <- function(columns) {
  gappy <- Filter(function(column) anyNA(column, recursive = is.data.frame(column)), columns)
  Reduce(`|`, lapply(gappy, function(column) {
    if (length(dim(column)) > 1) !stats::complete.cases(column) else as.vector(is.na(column))
  }))
}

# Small helpers for lists of columns and of options.

row_of <- function(table, i) {
  lapply(table, `[`, i)
}

# Those of the named fields that a table has. A measure that does not apply to a kind of data is
# absent from the engine's answer.
present <- function(table, names) {
  as.list(table)[intersect(names, names(table))]
}

# Lists of options, of which the later override the earlier.
overlay <- function(...) {
  options <- c(...)
  options[!duplicated(names(options), fromLast = TRUE)]
}

in_order <- function(values) {
  values <- as.character(values)
  factor(values, unique(values))
}

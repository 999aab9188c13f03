# Other packages' objects that hold predictions have methods, which give a data frame.
as_rows <- function(data, call) {
  UseMethod("as_rows")
}

#' @export
as_rows.default <- function(data, call) {
  data
}

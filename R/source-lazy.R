# A lazy table, whose rows stay in the database. The sql-* files write its queries.

#' @export
with_predictions.tbl_lazy <- function(data, source) {
  is_bound <- function(expression) rlang::is_call(unwrapped(expression), c("cbind", "softmax"))
  if (any(vapply(source$predictions, is_bound, TRUE))) {
    source$needs <- c(source$needs, "A column for each class")
  }
  new_source(source, "lazy")
}

#' @export
data_sets.brcal_lazy_source <- function(source, ...) {
  lazy_data(source, ...)
}

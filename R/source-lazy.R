# A lazy table, whose rows stay in the database. The sql-* files write its queries.

#' @export
with_predictions.tbl_lazy <- function(data, source) {
  is_bound <- function(expression) rlang::is_call(unwrapped(expression), c("cbind", "softmax"))
  if (any(vapply(source$predictions, is_bound, TRUE))) {
    source$needs <- c(source$needs, columns_ability)
  }
  if (is_surv_call(source$outcome)) {
    source$needs <- c(source$needs, censoring_ability)
  }
  source <- new_source(source, "lazy")
  # Only a prefix or a number is worth a query. Text that is not the event is refused later.
  names <- vapply(lapply(source$predictions, without_rescaling), column_name, "")
  may_name_level <- grepl(class_prefix, names) | grepl("^([-.0-9]+|FALSE|TRUE)$", names)
  if (any(may_name_level) && !"event" %in% source$given) {
    source$event <- named_event(source, first_outcomes(source))
  }
  source
}

# Some outcomes, which show their type. An expression is taken to give 0s and 1s.
first_outcomes <- function(source) {
  name <- column_name(source$outcome)
  if (!name %in% source$columns) {
    return(logical())
  }
  # A stream could not be read again, and for these labels the type is enough.
  labels <- sub(class_prefix, "", vapply(source$predictions, column_name, ""))
  column <- new_remote(source$data, source$call, name)$columns[[name]]
  if (!is.character(column) && all(labels %in% c(0:1, "FALSE", "TRUE"))) {
    return(column)
  }
  with_cause(dplyr::pull(utils::head(source$data, 1000), !!name),
             "The database could not run the query.", call = source$call)
}

#' @export
data_sets.brcal_lazy_source <- function(source, ..., cells = NULL) {
  if (is.null(cells)) lazy_data(source, ...) else lazy_cells(source, cells$cuts, cells$needs_ranks)
}

#' @export
as_rows.ArrowObject <- function(data, call) {
  abort(
    "arrow's data cannot be used as they are, since arrow does not run SQL.",
    "Pass `arrow::to_duckdb(data)`, which leaves the rows where they are, or `collect()` them.",
    call = call
  )
}

#' @export
as_rows.arrow_dplyr_query <- as_rows.ArrowObject

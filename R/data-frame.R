# The data sets of a model whose rows are in R.
frame_data <- function(model, data, call) {
  columns <- model_columns(model, data, call)
  is_incomplete <- find_incomplete(columns, model, call)
  is_dropped <- is_incomplete
  if (!is.null(columns$weights)) {
    is_bad <- (columns$weights < 0 | columns$weights == Inf) & !is_incomplete
    if (any(is_bad)) {
      abort_weights(rows_where(is_bad, columns$weights), call)
    }
    is_dropped <- is_incomplete | columns$weights == 0
  }
  rows <- if (any(is_dropped)) which(!is_dropped)
  kept <- function(column) if (is.null(rows)) column else .subset(column, rows)

  outcomes <- columns$outcomes
  outcomes$y <- kept(outcomes$y)
  weights <- kept(columns$weights)
  check_total_weight(sum(weights), call)
  grouping <- if (length(model$by) == 0) {
    list(groups = no_groups())
  } else {
    find_groups(if (is.null(rows)) columns$keys else vctrs::vec_slice(columns$keys, rows))
  }
  shared <- list(
    y = outcomes$y, event = outcomes$event, weights = weights, rows = rows,
    groups = grouping$groups, dropped = as.double(sum(is_incomplete)),
    outcomes = with_declared_event(tally_outcomes(outcomes), outcomes),
    source_rows = length(columns$outcomes$y)
  )
  Map(function(prediction, x) {
    data <- c(describe_model(model, prediction), shared, list(x = kept(x)))
    sort_by_group(data, grouping$index, nrow(grouping$groups))
  }, model$predictions, columns$predictions)
}

# A factor's level is a known outcome even where no row has it.
with_declared_event <- function(tally, outcomes) {
  is_declared <- isTRUE(outcomes$is_factor) && outcomes$event > 0
  if (!is_declared || nrow(tally) == 0 || any(tally$is_event)) {
    return(tally)
  }
  rbind(tally, data.frame(value = outcomes$labels[outcomes$event], is_event = TRUE, rows = 0))
}

model_columns <- function(model, data, call) {
  value_of <- function(expression) evaluate(expression, data, model$env, call)
  columns <- list(
    outcomes = as_outcomes(value_of(model$outcome), model$event, label_of(model$outcome), call),
    predictions = lapply(model$predictions, function(prediction) {
      as_predictions(value_of(prediction), label_of(prediction), call)
    }),
    weights = as_weights(value_of(model$weights), call),
    keys = vctrs::new_data_frame(as.list(data)[model$by])
  )
  check_lengths(named_columns(columns, model), call)
  columns
}

check_lengths <- function(columns, call) {
  sizes <- vapply(columns, NROW, 0)
  if (any(sizes != sizes[1])) {
    shown <- paste(code(names(sizes)), "has", vapply(sizes, counted, "", "row"), collapse = ", ")
    abort(paste0("The lengths differ: ", shown, "."), call = call)
  }
}

named_columns <- function(columns, model) {
  names <- vapply(c(list(model$outcome), model$predictions), label_of, "")
  c(
    rlang::set_names(c(list(columns$outcomes$y), columns$predictions), names),
    if (!is.null(columns$weights)) columns["weights"],
    columns$keys
  )
}

# Which rows have a missing value, or a single FALSE if none has.
find_incomplete <- function(columns, model, call) {
  gappy <- Filter(anyNA, named_columns(columns, model))
  if (length(gappy) == 0) {
    return(FALSE)
  }
  first <- gappy[[1]]
  where <- sprintf("`%s` is missing in %s", names(gappy)[1], rows_where(is.na(first), first))
  require_omission(model$na_action, where, call)
  Reduce(`|`, lapply(gappy, function(column) as.vector(is.na(column))))
}

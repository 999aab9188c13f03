# The data sets of a model whose rows are in R, whatever its predictions turn out to be.
local_data <- function(model) {
  evaluated <- lapply(model$predictions, function(expression) {
    is_score <- !is.null(log_odds_of(expression, model$env))
    if (!is_score) evaluate_forecasts(expression, model$data, model$env, model$call)
  })
  are_classes <- vapply(evaluated, are_forecasts, TRUE)
  if (!any(are_classes)) {
    return(frame_data(model, lapply(evaluated, `[[`, "value")))
  }
  if (max(lengths(lapply(evaluated, `[[`, "names"))) > model$most_classes) {
    advice <- "Take one class at a time, as in `y == \"draw\" ~ draw`."
    abort_binary_only("This function", advice, model$call)
  }
  if (!all(are_classes)) {
    abort("Either every forecaster has a column for each class, or none has.", call = model$call)
  }
  classes_data(model, evaluated)
}

# The same for binary predictions, whose columns the engine's census checks and tallies. `values`
# has each prediction that is computed already, and `y` the outcome if that is.
frame_data <- function(model, values, y = NULL, are_log_odds = FALSE) {
  call <- model$call
  columns <- model_columns(model, values, y, are_log_odds)
  outcomes <- columns$outcomes
  weights <- total_weights(columns$weights, outcomes$trials)
  grouping <- index_groups(columns$keys, left_out(columns), call)
  census <- take_census(
    outcomes, columns$predictions, weights, grouping$index, takes_shares = TRUE, call = call
  )
  totals <- census$totals
  if (totals$incomplete > 0) {
    require_omission(model$na_action, first_gap(named_columns(columns, model)), call)
  }
  grouping <- without_empty_groups(grouping, census$group_rows)
  outcomes <- settle_outcomes(outcomes, census, takes_shares = TRUE)
  weighting <- model$weighting %||% columns$weighting
  facts <- weight_facts(
    are_given = !is.null(columns$weights), are_whole = !totals$fractional_weight,
    is_declared = !is.null(weighting), total = totals$total_weight
  )
  clusters <- if (length(model$cluster) > 0) distinct_codes(columns$clusters, call)

  sets <- lapply(seq_along(model$predictions), function(i) {
    new_data_set(
      x = columns$predictions[[i]]$x, is_log_odds = columns$predictions[[i]]$is_log_odds,
      y = outcomes$y, event = outcomes$event, weights = weights,
      weighting = weighting %||% "counts", clusters = clusters, index = grouping$index,
      is_checked = TRUE, epsilon = model$epsilon, groups = grouping$groups,
      about = about_model(
        model, i, outcomes = outcomes$tally, levels = portable(columns$outcomes$labels),
        dropped = totals$incomplete, weights = facts
      )
    )
  })
  check_census(totals, sets, columns$weights, call)
  if (is.null(outcomes$event) && totals$uneven_share && is.null(weights)) {
    warn_of_bare_proportions(label_of(model$outcome))
  }
  sets
}

model_columns <- function(model, values, y, are_log_odds) {
  call <- model$call
  value_of <- function(expression) evaluate(expression, model$data, model$env, call)
  keys_of <- function(names) vctrs::new_data_frame(as.list(model$data)[names])
  prediction_of <- function(expression, value, is_log_odds) {
    if (is.null(value)) {
      return(evaluate_prediction(expression, model$data, model$env, call))
    }
    list(x = as_predictions(value, label_of(expression), call), is_log_odds = is_log_odds)
  }
  weights <- value_of(model$weights)
  columns <- list(
    outcomes = as_model_outcomes(
      y %||% value_of(model$outcome), model$event, label_of(model$outcome), call
    ),
    predictions = Map(prediction_of, model$predictions, values, are_log_odds),
    weights = as_weights(weights, call),
    weighting = declared_weighting(weights),
    keys = keys_of(model$by),
    clusters = keys_of(model$cluster),
    times = keys_of(model$time)
  )
  check_lengths(named_columns(columns, model), call)
  columns
}

named_columns <- function(columns, model) {
  c(
    rlang::set_names(list(columns$outcomes$y), label_of(model$outcome)),
    lapply(columns$predictions, `[[`, "x"),
    if (!is.null(columns$weights)) columns["weights"],
    columns$keys, columns$clusters, columns$times
  )
}

check_lengths <- function(columns, call) {
  sizes <- vapply(columns, NROW, 0)
  if (any(sizes != sizes[1])) {
    shown <- paste(code(names(sizes)), "has", vapply(sizes, counted, "", "row"), collapse = ", ")
    abort(paste0("The lengths differ: ", shown, "."), call = call)
  }
}

# The rows with a missing value in a column that a fit does not read, or NULL if there are none.
left_out <- function(columns) {
  rivals <- if (length(columns$predictions) > 1) lapply(columns$predictions, `[[`, "x")
  gappy <- Filter(anyNA, c(rivals, columns$clusters, columns$times))
  Reduce(`|`, lapply(gappy, function(column) as.vector(is.na(column))))
}

first_gap <- function(columns) {
  gappy <- Filter(anyNA, columns)
  sprintf("`%s` is missing in %s", names(gappy)[1], rows_where(is.na(gappy[[1]]), gappy[[1]]))
}

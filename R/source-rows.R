# Rows in R. Their source holds the outcome `y`, and the `values` of each forecaster.

#' @export
with_predictions.default <- function(data, source) {
  if ("new rows" %in% source$takes) {
    source$predictions <- row_wise_predictions(source)
  }
  values <- lapply(source$predictions, evaluate_forecasts, data, source$env, source$call)
  source <- local_source(source, values)
  if (inherits(source, "brcal_rows_source") && NCOL(values[[1]]$x) == 1 &&
        !"event" %in% source$given) {
    source$event <- named_event(source, source$y)
  }
  source
}

local_source <- function(source, values) {
  widths <- vapply(values, function(value) NCOL(value$x), 0)
  kind <- c("rows", "pair", "classes")[min(max(widths), 3)]
  source["y"] <- list(evaluate_outcome(source))
  if (is_follow_up(source$y)) {
    kind <- if (kind == "rows") "censored" else kind
    source$needs <- c(source$needs, censoring_ability)
  } else if (!is.null(source$horizon)) {
    name <- label_of(source$outcome)
    abort(sprintf("`horizon` is given, but `%s` is not a time to an event.", name),
          "Write the outcome as `Surv(time, status)`, or leave out `horizon`.", call = source$call)
  }
  source <- new_source(source, kind)
  if (min(widths) == 1 && max(widths) > 1) {
    abort("Either every forecaster has a column for each class, or none has.", call = source$call)
  }
  source$values <- values
  source
}

#' @export
data_sets.brcal_rows_source <- function(source, ...) {
  binary_sets(source, other_columns(source), source$values)
}

binary_sets <- function(source, columns, predictions) {
  outcomes <- as_model_outcomes(source$y, source$event, label_of(source$outcome), source$call)
  shared <- shared_set(source, columns, outcomes, predictions)
  lapply(seq_along(predictions), function(i) with_forecaster(shared, source, i, predictions[[i]]))
}

# The columns beside the two sides of the formula, and `all` of them by name.
other_columns <- function(source) {
  call <- source$call
  named <- function(names) vctrs::new_data_frame(as.list(source$data)[names])
  weights <- evaluate(source$weights, source$data, source$env, call)
  columns <- list(
    weights = as_weights(weights, call),
    weighting = source$weighting %||% declared_weighting(weights),
    keys = named(source$by), clusters = named(source$cluster), times = named(source$time)
  )
  columns$all <- c(
    rlang::set_names(list(source$y), label_of(source$outcome)), lapply(source$values, `[[`, "x"),
    if (!is.null(weights)) columns["weights"], columns$keys, columns$clusters, columns$times
  )
  columns
}

# What the data sets of all forecasters share, once the engine's census has checked and tallied the
# columns. Here outcomes of any kind, weights and clusters get the form that the engine reads.
shared_set <- function(source, columns, outcomes, predictions = list()) {
  call <- source$call
  columns$all[[1]] <- outcomes$y
  check_lengths(columns$all, call)
  weights <- total_weights(columns$weights, outcomes$trials)
  # A fit drops the rows that lack its own prediction. The index drops those that lack the rest.
  unread <- if (length(predictions) != 1) lapply(source$values, `[[`, "x")
  grouping <- index_groups(
    columns$keys, missing_rows(c(unread, columns$clusters, columns$times)), call
  )
  census <- take_census(
    outcomes, predictions, weights, grouping$index, takes_shares = TRUE, call = call
  )
  totals <- census$totals
  if (totals$incomplete > 0) {
    require_omission(source$na_action, first_gap(columns$all), call)
  }
  if (!"cluster" %in% source$given) {
    warn_of_resamples(source$data, source$by)
  }
  grouping <- without_empty_groups(grouping, census$group_rows)
  settled <- settle_outcomes(outcomes, census, takes_shares = TRUE)
  data <- new_data_set(
    y = settled$y, event = settled$event, weights = weights,
    weighting = columns$weighting %||% "counts",
    clusters = if (length(source$cluster) > 0) distinct_codes(columns$clusters, call),
    index = grouping$index, is_checked = TRUE, epsilon = source$epsilon, groups = grouping$groups,
    about = about_model(
      source, 1, outcomes = settled$tally, levels = portable(outcomes$labels),
      dropped = totals$incomplete,
      weights = weight_facts(
        are_given = !is.null(columns$weights), are_whole = !totals$fractional_weight,
        is_declared = !is.null(columns$weighting), total = totals$total_weight,
        largest = totals$most_weight
      )
    )
  )
  check_census(totals, data, predictions, columns$weights, call)
  data
}

# `values` are those of the source's `i`th forecaster.
with_forecaster <- function(data, source, i, values) {
  data[names(values)] <- values
  data$about$x_name <- names(source$predictions)[i]
  data$about["prediction"] <- source$predictions[i]
  data
}

check_census <- function(totals, data, predictions, weights, call) {
  if (totals$bad_weight) {
    abort_weights(rows_where(weights < 0 | weights == Inf, weights), call)
  }
  if (totals$bad_forecaster > 0) {
    bad <- predictions[[totals$bad_forecaster]]
    x <- replace(as.vector(unclass(bad$x)), !is_used(data), NA)
    abort_outside_of(x, names(predictions)[totals$bad_forecaster], bad$is_log_odds, call)
  }
  # with_scaled_weights() brings groups into range, so that one cannot stop the others.
  is_scaled <- data$weighting == "sampling" && length(data$groups) > 0 && totals$total_weight < Inf
  if (!is_scaled) {
    check_weight_sizes(totals$total_weight, totals$most_weight, has_design(data), call)
  }
  if (is.null(data$event) && totals$uneven_share && is.null(data$weights)) {
    warn_of_bare_proportions(data$about$y_name)
  }
}

first_gap <- function(columns) {
  gaps <- Filter(Negate(is.null), lapply(columns, function(column) missing_rows(list(column))))
  sprintf("`%s` is missing in %s", names(gaps)[1], rows_where(gaps[[1]], NA))
}

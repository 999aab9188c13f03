# Questions that the engine answers for each group of a data set, in one form for every kind.

# The engine's functions that `fit`, `assess`, `validate` and `compare` this kind of data set.
engines <- function(data) {
  UseMethod("engines")
}

#' @export
engines.brcal_set <- function(data) {
  list(
    fit = engine_recalibrate, assess = engine_assess, validate = engine_validate,
    compare = engine_compare
  )
}

#' @export
engines.brcal_classes_set <- function(data) {
  list(
    fit = engine_classes_fit, assess = engine_classes_assess, validate = engine_classes_validate,
    compare = engine_classes_compare
  )
}

# Summaries that prove too coarse are refined if they can be. If not, their groups get NA, and the
# answer's `coarse` says what they need.
ask_of_groups <- function(question, data, request, call = caller_env()) {
  scaled <- with_scaled_weights(data)
  data <- scaled$data
  repeat {
    answer <- ask(engines(data)[[question]], data, request, call = call)
    grids <- vctrs::new_data_frame(as.list(answer$coarse))
    if (nrow(grids) == 0 || is.null(data$refine)) break
    data$summaries <- data$refine(data$summaries, grids)
  }
  if (nrow(grids) > 0 && is.null(answer$verdict$n)) {
    abort_coarse(grids, data$groups, call)
  }
  # A group with no answer has failed, unless it only needs a finer summary.
  is_unanswered <- is.na(answer$verdict$n %||% rep(NA, nrow(data$groups)))
  answer$verdict$failed <- answer$verdict$failed %||% replace(is_unanswered, grids$group, FALSE)
  if (all(answer$verdict$failed)) {
    abort("The fit did not converge.", "Try fewer classes, or a larger `epsilon`.", call = call)
  }
  answer$request <- request
  unscaled(answer, scaled$scales)
}

abort_coarse <- function(grids, groups, call) {
  where <- if (length(groups) > 0) paste(" in", listed(group_labels(groups)[grids$group]))
  abort(
    paste0("This summary is too coarse for the steep adjustment that it leads to", where, "."),
    coarse_advice(grids),
    class = "brcal_error_coarse",
    call = call,
    bin_width = min(grids$width)
  )
}

coarse_advice <- function(grids) {
  sprintf(
    "Summarize again with `summarize_predictions(..., bin_width = 2^%.0f)` or smaller.",
    log2(min(grids$width))
  )
}

# One table for all the data sets, of which `rows_of` makes a part each. Groups come first, then
# forecasters, which get a column if there are several.
by_forecaster <- function(sets, rows_of) {
  bind_by_group(sets[[1]]$groups, lapply(sets, function(data) {
    vctrs::data_frame(forecaster = if (length(sets) > 1) data$about$x_name, rows_of(data))
  }))
}

# Joins tables group by group. Each has the column `group`, or as many rows for every group.
bind_by_group <- function(groups, tables) {
  tables <- lapply(tables, function(rows) {
    rows$group <- rows$group %||% rep(seq_len(nrow(groups)), each = nrow(rows) / nrow(groups))
    rows
  })
  all <- vctrs::vec_rbind(!!!unname(tables))
  all <- vctrs::vec_slice(all, order(all$group))
  with_keys(vctrs::vec_slice(groups, all$group), all[names(all) != "group"])
}

# Adds `delta` to a table of the engine's. Several classes have no single one.
with_delta <- function(table) {
  c(as.list(table), if ("tau" %in% names(table)) list(delta = exp(table$tau)))
}

# The predictions of `data` under `points`, which has one adjustment per group.
adjusted <- function(data, points, as_log_odds = FALSE, call = caller_env()) {
  ask(engine_adjust, data, points, as_log_odds, call = call)
}

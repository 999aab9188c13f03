# A data set is one forecaster's predictions with their outcomes: what the engine is asked about.
# It holds rows or summaries. Rows are the user's own columns, neither copied nor reordered.
# Several classes add `group` and `group_count`, and a lazy table may add `cells` or `points`.
new_data_set <- function(x = NULL, is_log_odds = FALSE, y = NULL, event = NULL, weights = NULL,
                         weighting = "counts", clusters = NULL, index = NULL, is_checked = FALSE,
                         summaries = NULL, refine = NULL, epsilon = 0, groups = no_groups(),
                         about = new_about(), scales = NULL) {
  data <- list(
    x = x,
    is_log_odds = is_log_odds,
    y = y,
    # The value of `y` that is an event. Without it `y` is the share of events.
    event = event,
    weights = weights,
    weighting = weighting,
    # If rows are censored, `weights` allow for that. Then these are the user's, and each row has a
    # code for when and how it left, or 0 if it is not used.
    given_weights = NULL,
    exits = NULL,
    # An integer code for each row.
    clusters = clusters,
    # A code for each row, and the group of each code. NA leaves a row out.
    codes = index$codes,
    code_groups = index$code_groups,
    # Whether `x` has passed a census. If not, the engine checks it on the way.
    is_checked = is_checked,
    summaries = summaries,
    # What each group's weights were divided by in the summaries, if they were.
    scales = scales,
    # For a lazy table, function(summaries, grids), which returns finer summaries.
    refine = refine,
    epsilon = epsilon,
    groups = groups,
    about = about
  )
  class(data) <- "brcal_set"
  data
}

#' @export
abort_invalid.brcal_set <- function(data, call) {
  abort_predictions(data$x, data$about$x_name, call, data$is_log_odds)
}

# What results and messages say of a data set. The engine never reads it.
new_about <- function(x_name = "x", y_name = "y", prediction = NULL, outcome = NULL, event = 1,
                      outcomes = NULL, levels = NULL, dropped = 0, weights = weight_facts(),
                      cluster = character()) {
  list(
    x_name = x_name,
    y_name = y_name,
    # The two sides of the formula.
    prediction = prediction,
    outcome = outcome,
    # As the user gave it.
    event = event,
    # From tally_outcomes().
    outcomes = outcomes,
    # If the outcome is a factor.
    levels = levels,
    # The number of rows with missing values.
    dropped = dropped,
    weights = weights,
    # The names of the columns that make the clusters.
    cluster = cluster,
    # If the predictions came as two columns: which of their classes is the event.
    pair = NULL,
    # If the outcome is a time to an event: the horizon, and how many rows are censored before it.
    horizon = NULL,
    censored = NULL,
    # For a lazy table with no rows to use, what may be the cause.
    why_empty = NULL
  )
}

# The same for the `i`th prediction of a source.
about_model <- function(source, i, ...) {
  new_about(
    x_name = names(source$predictions)[i], y_name = label_of(source$outcome),
    prediction = source$predictions[[i]], outcome = source$outcome, event = source$event,
    cluster = source$cluster, ...
  )
}

# Whether sampling weights, clusters or censoring make the rows other than independent counts.
has_design <- function(data) {
  !has_counts(data) || !is.null(data$exits)
}

# Whether the rows are independent counts, but for any censoring.
has_counts <- function(data) {
  data$weighting == "counts" && is.null(data$clusters)
}

given_weights <- function(data) {
  if (is.null(data$exits)) data$weights else data$given_weights
}

# The functions below read whole columns in R, so the plain binary path must not call them.

event_shares <- function(data, rows = seq_along(data$y)) {
  y <- as.vector(.subset(data$y, rows))
  if (is.null(data$event)) y else as.double(y %in% data$event & !is.na(y))
}

# Which rows the engine uses.
is_used <- function(data, weights = data$weights) {
  has_group <- !is.na(group_of_rows(data) %||% 1L)
  is_missing <- missing_rows(list(data$x, unclass(data$y))) %||% logical(length(data$y))
  !is_missing & has_group & (weights %||% 1) %|% 0 > 0
}

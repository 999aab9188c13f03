# A data set is one forecaster's predictions with their outcomes: what the engine is asked about.
# It holds rows or summaries. Rows are the user's own columns, neither copied nor reordered.
new_data_set <- function(x = NULL, is_log_odds = FALSE, y = NULL, event = NULL, weights = NULL,
                         weighting = "counts", clusters = NULL, index = NULL, is_checked = FALSE,
                         summaries = NULL, refine = NULL, epsilon = 0, groups = no_groups(),
                         about = new_about()) {
  list(
    x = x,
    is_log_odds = is_log_odds,
    y = y,
    # The value of `y` that is an event. Without it `y` is the share of events.
    event = event,
    weights = weights,
    weighting = weighting,
    # An integer code for each row.
    clusters = clusters,
    # A code for each row, and the group of each code. NA leaves a row out.
    codes = index$codes,
    code_groups = index$code_groups,
    # Whether `x` has passed a census. If not, the engine checks it on the way.
    is_checked = is_checked,
    summaries = summaries,
    # For a lazy table, function(summaries, grids), which returns finer summaries.
    refine = refine,
    epsilon = epsilon,
    groups = groups,
    about = about
  )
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
    cluster = cluster
  )
}

# The same for the `i`th prediction of a model.
about_model <- function(model, i, ...) {
  new_about(
    x_name = names(model$predictions)[i], y_name = label_of(model$outcome),
    prediction = model$predictions[[i]], outcome = model$outcome, event = model$event,
    cluster = model$cluster, ...
  )
}

# Whether sampling weights or clusters make the rows other than independent counts.
has_design <- function(data) {
  data$weighting == "sampling" || !is.null(data$clusters)
}

# The functions below read whole columns in R, so they serve messages and small data only.

event_shares <- function(data, rows = seq_along(data$y)) {
  y <- as.vector(.subset(data$y, rows))
  if (is.null(data$event)) y else as.double(y %in% data$event & !is.na(y))
}

# Which rows the engine uses.
is_used <- function(data) {
  has_group <- if (is.null(data$codes)) TRUE else !is.na(data$code_groups[data$codes])
  has_values <- !is.na(as.vector(unclass(data$x))) & !is.na(as.vector(unclass(data$y)))
  has_values & has_group & (data$weights %||% 1) %|% 0 > 0
}

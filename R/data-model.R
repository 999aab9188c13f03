# The data sets that a function of the model interface was given: one for each prediction.
# It reads `event`, `weights`, `by`, `epsilon` and `na.action` from that function's frame.
# `allows` names what that function takes besides a data frame and one prediction.
#
# Besides what the engine reads, each has `groups`, the expressions `outcome` and `prediction`,
# `event_label`, `dropped` (a count of rows) and `outcomes` (a tally of the outcome's values).
model_data <- function(formula, data, allows = character(), bin_width = 1 / 64,
                       frame = caller_env()) {
  if (missing(formula)) {
    abort("`formula` is needed, as in `outcome ~ prediction`.", call = frame)
  }
  if (inherits(formula, "brcal_summary") && "summary" %in% allows) {
    settings <- c("data", "event", "weights", "by", "epsilon", "na.action")
    refuse_settings(frame, settings, "a summary, which was made with its own")
    return(list(summary_data(formula, frame)))
  }
  data <- if (!missing(data)) data
  if (inherits(data, "formula")) {
    abort("The formula comes first, then the data.", "In a pipe, write `data = _`.", call = frame)
  }
  check_data(data, "lazy" %in% allows, frame)

  quoted <- function(name) rlang::eval_bare(rlang::call2(rlang::enquo, as.name(name)), frame)
  model <- read_model(
    formula, data, quoted("weights"), quoted("by"), frame$event, frame$epsilon, frame$na.action,
    "many" %in% allows, frame
  )
  if (inherits(data, "tbl_lazy")) {
    source <- sql_source(data, frame)
    lapply(model$predictions, lazy_data, model, source, bin_width, "deciles" %in% allows)
  } else {
    frame_data(model, data, frame)
  }
}

check_data <- function(data, allows_lazy, call) {
  if (inherits(data, "tbl_lazy") && !allows_lazy) {
    abort("This needs the rows in R, not in a database.",
          "Take a sample of the table, and `collect()` it.", call = call)
  }
  # A lazy table is a list too.
  if (!is.null(data) && !is.list(data)) {
    abort_argument("data", "a data frame", data, call)
  }
}

# `weights` and `by` are quosures.
read_model <- function(formula, data, weights, by, event, epsilon, na.action, allows_many, call) {
  columns <- if (inherits(data, "tbl_lazy")) colnames(data) else names(data)
  c(read_formula(formula, columns, allows_many, call), list(
    weights = column_expression(weights, columns),
    by = group_names(by, data, columns, call),
    event = check_event(event, call),
    epsilon = check_epsilon(epsilon, call),
    na_action = with_cause(match.fun(na.action), "`na.action` must be a function.", call = call)
  ))
}

# Returns the data set once it is known to have rows and sensible outcomes and groups.
checked <- function(data, needs_event = TRUE, call = caller_env()) {
  if (nrow(data$outcomes) == 0) {
    dropped <- if (data$dropped > 0) {
      paste(counted(data$dropped, "row"), "had a missing outcome, prediction, weight or group.")
    }
    abort("There are no rows to use.", dropped, call = call)
  }
  check_outcome_tally(data$outcomes, data$event_label, data$y_name, call, needs_event)
  warn_of_twin_groups(data$groups)
  data
}

# What every data set of a model starts from.
describe_model <- function(model, prediction) {
  list(
    prediction = prediction, x_name = label_of(prediction),
    outcome = model$outcome, y_name = label_of(model$outcome),
    event_label = model$event, epsilon = model$epsilon
  )
}

refuse_settings <- function(frame, settings, holder) {
  is_given <- function(name) !rlang::eval_bare(call("missing", as.name(name)), frame)
  given <- Filter(is_given, settings)
  if (length(given) > 0) {
    abort(sprintf("%s cannot be given with %s.", listed(code(given)), holder), call = frame)
  }
}

# Stops unless `na_action` drops rows with missing values. `where` describes them.
require_omission <- function(na_action, where, call) {
  kept <- tryCatch(nrow(na_action(data.frame(value = c(1, NA)))), error = function(cause) NA)
  if (!identical(kept, 1L)) {
    abort(
      paste0("There are missing values, which `na.action` does not drop: ", where, "."),
      "Fill them in, or use `na.action = na.omit`.",
      call = call
    )
  }
}

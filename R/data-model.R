# What a function of the model interface was asked to work on, with its arguments checked.
#
# `weights`, `by`, `cluster` and `time` are quosures, and `given` names the arguments in the call.
# `allows` names what the function takes besides a data frame and one prediction: "summary", "lazy",
# "many", "fit", "classes", or a "pair" of them. A fit's expressions are evaluated in `env`.
read_model <- function(formula, data, event, weights, by, epsilon, na.action, weighting,
                       cluster, given, time = rlang::quo(NULL), allows = character(),
                       env = globalenv(), call = caller_env()) {
  if (missing(formula)) {
    abort("`formula` is needed, as in `outcome ~ prediction`.", call = call)
  }
  is_given <- c(
    data = !missing(data),
    vapply(c("event", "epsilon", "na.action", "weighting"), `%in%`, TRUE, given),
    !vapply(list(weights = weights, by = by, cluster = cluster), rlang::quo_is_null, TRUE)
  )
  if (inherits(formula, "brcal_summary") && "summary" %in% allows) {
    refuse_settings(is_given, "a summary, which was made with its own", call)
    return(list(summary = readable(formula, call), call = call))
  }
  data <- if (is_given[["data"]]) data
  fit <- if (inherits(formula, "brcal_fit") && "fit" %in% allows) readable(formula, call)
  check_data(data, "lazy" %in% allows, needs_rows = !is.null(fit), call)

  columns <- if (is_lazy(data)) colnames(data) else names(data)
  settings <- list(
    data = data,
    weights = column_expression(weights, columns),
    weighting = check_weighting(weighting, call),
    by = union(names(fit$groups), group_names(by, data, columns, call)),
    cluster = column_names(cluster, columns, "cluster", call),
    time = column_names(time, columns, "time", call),
    event = fit$event %||% check_event(event, call),
    epsilon = fit$epsilon %||% check_epsilon(epsilon, call),
    na_action = with_cause(match.fun(na.action), "`na.action` must be a function.", call = call),
    most_classes = max(0, c(classes = Inf, pair = 2)[allows], na.rm = TRUE),
    call = call
  )
  check_clusters(settings)
  if (is.null(fit)) {
    return(c(settings, read_formula(formula, columns, "many" %in% allows, call)))
  }
  refuse_settings(is_given[c("event", "epsilon")], "a fit, which has its own", call)
  warn_of_lost_design(fit, columns, given)
  before_and_after(fit, with_weighting_of(fit, settings), env)
}

# Weights mean what they meant to the fit, unless the call says otherwise.
with_weighting_of <- function(fit, model) {
  if (fit$weighting == "sampling" && !rlang::quo_is_null(model$weights)) {
    model$weighting <- model$weighting %||% "sampling"
  }
  model
}

# New rows may have been gathered in another way, so a fit does not lend them its own.
warn_of_lost_design <- function(fit, columns, given) {
  is_lost <- c(
    weights = fit$is_weighted && fit$weighting == "sampling",
    cluster = length(fit$cluster) > 0 && all(fit$cluster %in% columns)
  )
  for (arg in setdiff(names(which(is_lost)), given)) {
    warn(
      sprintf("The fit was made with `%s`, but these rows are scored without.", arg),
      sprintf("Give `%s` again, or `%s = NULL` if these rows need none.", arg, arg),
      c(weights = "weights", cluster = "clusters")[[arg]]
    )
  }
}

is_lazy <- function(data) {
  inherits(data, "tbl_lazy")
}

check_data <- function(data, allows_lazy, needs_rows, call) {
  if (inherits(data, "formula")) {
    abort("The formula comes first, then the data.", "In a pipe, write `data = _`.", call = call)
  }
  if (is_lazy(data) && !allows_lazy) {
    abort("This needs the rows in R, not in a database.",
          "Take a sample of the table, and `collect()` it.", call = call)
  }
  # A lazy table is a list too.
  if (needs_rows && !is.list(data)) {
    abort_argument("data", "a data frame, since a fit holds no rows", data, call)
  }
  if (!is.null(data) && !is.list(data)) {
    abort_argument("data", "a data frame", data, call)
  }
}

refuse_settings <- function(is_given, holder, call) {
  if (any(is_given)) {
    given <- listed(code(names(which(is_given))))
    abort(sprintf("%s cannot be given with %s.", given, holder), call = call)
  }
}

check_clusters <- function(model) {
  if (is_lazy(model$data) && length(model$cluster) > 0) {
    abort_cluster("a lazy table", model$call)
  }
}

abort_cluster <- function(holder, call) {
  abort(
    sprintf("`cluster` cannot be used with %s, as it needs the rows in R.", holder),
    "Pass a data frame that holds whole clusters.",
    call = call
  )
}

# A model of two forecasters: the predictions that a fit takes, and those that it makes of them.
before_and_after <- function(fit, model, env) {
  if (!is.null(classes_of(fit))) {
    return(classes_before_and_after(fit, model, env))
  }
  if (is_lazy(model$data)) {
    model$data <- augment_lazily(fit, model$data, env, call = model$call)
    after <- quote(.fitted)
  } else {
    env <- rlang::env(env, .after = predict_rows(fit, model$data, "data", env, call = model$call))
    after <- quote(.after)
  }
  predictions <- list(before = fit$prediction, after = after)
  c(model, list(outcome = fit$outcome, predictions = predictions, env = env, fit = fit))
}

# The data sets of a model, one for each prediction. `...` goes to the query of a lazy table.
model_data <- function(model, ...) {
  if (!is.null(model$summary)) {
    return(list(summary_data(model$summary)))
  }
  sets <- if (is_lazy(model$data)) lazy_data(without_classes(model), ...) else local_data(model)
  warn_of_weights(sets[[1]]$about$weights)
  sets
}

# Returns the data sets once they are known to have rows, and sensible outcomes and groups.
checked <- function(sets, needs_event = TRUE, call = caller_env()) {
  about <- sets[[1]]$about
  if (nrow(about$outcomes) == 0) {
    dropped <- if (about$dropped > 0) {
      paste(counted(about$dropped, "row"), "had a missing outcome, prediction, weight or group.")
    }
    abort("There are no rows to use.", dropped, call = call)
  }
  check_outcome_tally(about, call, needs_event)
  warn_of_twin_groups(sets[[1]]$groups)
  sets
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

# One table for all the data sets, of which `rows_of` makes a part each. Groups come first, then
# forecasters, which get a column if there are several.
by_forecaster <- function(sets, rows_of) {
  parts <- lapply(sets, function(data) {
    rows <- rows_of(data)
    group <- rows$group %||% rep(seq_len(nrow(data$groups)), each = nrow(rows) / nrow(data$groups))
    rows$group <- NULL
    forecaster <- if (length(sets) > 1) data$about$x_name
    vctrs::data_frame(group = group, forecaster = forecaster, rows)
  })
  all <- vctrs::vec_rbind(!!!unname(parts))
  all <- vctrs::vec_slice(all, order(all$group))
  with_keys(vctrs::vec_slice(sets[[1]]$groups, all$group), all[-1])
}

# A source is what a function of the model interface was asked to work on, with its arguments
# checked. It is of one `kind`: "rows" with one column of predictions, the same with a "censored"
# outcome, a "pair" of class columns, more "classes", a "summary" or a "lazy" table. Each kind has a
# method for data_sets().

# Reads the caller's `event`, `weights`, `by`, `epsilon`, `na.action`, `weighting`, `cluster`,
# `time` and `horizon` too. `needs` are the abilities that the call relies on. `takes` may have
# "many" for several forecasters, "fit" for a fit in place of the formula, and "new rows" if the
# prediction will be computed again on those.
read_source <- function(formula, data, needs, takes = character(), call = caller_env()) {
  if (missing(formula)) {
    abort("`formula` is needed, as in `outcome ~ prediction`.", call = call)
  }
  request <- list(
    data = if (!missing(data)) as_rows(data, call), needs = needs, takes = takes, call = call,
    given = Filter(function(arg) is_given(arg, call), intersect(shared_arguments, names(call)))
  )
  as_source(formula, request)
}

shared_arguments <- c(
  "data", "event", "epsilon", "na.action", "weighting", "weights", "by", "cluster", "time",
  "horizon"
)

is_given <- function(arg, frame) {
  !rlang::eval_bare(call("missing", as.name(arg)), frame)
}

quosure_of <- function(arg, request) {
  if (!arg %in% request$given) {
    return(rlang::quo(NULL))
  }
  rlang::eval_bare(as.call(list(enquo, as.name(arg))), request$call)
}

# `x` is what stands in the place of the formula.
as_source <- function(x, request) {
  UseMethod("as_source")
}

#' @export
as_source.default <- function(x, request) {
  source <- read_settings(request)
  source <- c(source, read_formula(x, source$columns, "many" %in% request$takes, request$call))
  with_predictions(request$data, source)
}

# Completes a source by computing the sides of its formula, as far as `data` allows.
with_predictions <- function(data, source) {
  UseMethod("with_predictions")
}

# The `fit`, if there is one, brings its own event, epsilon, horizon and groups.
read_settings <- function(request, fit = NULL) {
  frame <- call <- request$call
  data <- request$data
  if (inherits(data, "formula")) {
    abort("The formula comes first, then the data.", "In a pipe, write `data = _`.", call = call)
  }
  # A lazy table is a list too.
  if (!is.list(data) && !(is.null(data) && is.null(fit))) {
    expected <- paste0("a data frame", if (!is.null(fit)) ", since a fit holds no rows")
    abort_argument("data", expected, data, call)
  }
  columns <- if (is.data.frame(data)) names(data) else colnames(data) %||% names(data)
  named_by <- function(arg) column_names(quosure_of(arg, request), data, columns, arg, call)
  grouped_by <- if (inherits(data, c("grouped_df", "tbl_lazy"))) dplyr::group_vars(data)
  is_ungrouped <- isFALSE(rlang::quo_get_expr(quosure_of("by", request)))
  if (is_ungrouped) {
    request$needs <- c(request$needs, "`by = FALSE`")
  }
  c(request, list(
    columns = columns,
    weights = column_expression(quosure_of("weights", request), columns),
    weighting = check_weighting(frame$weighting, call),
    by = unique(as.character(if (!is_ungrouped) c(names(fit$groups), grouped_by, named_by("by")))),
    cluster = named_by("cluster"),
    time = named_by("time"),
    event = fit$event %||% check_event(frame$event, call),
    epsilon = fit$epsilon %||% check_epsilon(frame$epsilon, call),
    horizon = fit[["horizon"]] %||% check_horizon(frame$horizon, call),
    na_action = with_cause(match.fun(frame$na.action), "`na.action` must be a function.",
                           call = call)
  ))
}

new_source <- function(source, kind) {
  needs <- c(
    source$needs, if (length(source$cluster) > 0) "`cluster`",
    if (length(source$time) > 0) "`time`", if (!is.null(source$horizon)) censoring_ability
  )
  require_abilities(kind, needs, call = source$call)
  structure(source, class = paste0("brcal_", c(kind, if (kind == "pair") "rows"), "_source"))
}

refuse_settings <- function(args, holder, call) {
  if (length(args) > 0) {
    abort(sprintf("%s cannot be given with %s.", listed(code(args)), holder), call = call)
  }
}

# The data sets of a source, one for each forecaster. `...` goes to the query of a lazy table.
data_sets <- function(source, ...) {
  UseMethod("data_sets")
}

# Returns the data sets once they are known to have rows, and sensible outcomes and groups.
# A fit keeps the number of dropped rows and prints it. Any other result `says_dropped` here.
checked <- function(sets, needs_event = TRUE, call = caller_env(), says_dropped = TRUE) {
  about <- sets[[1]]$about
  warn_of_weights(about$weights)
  if (nrow(about$outcomes) == 0) {
    dropped <- if (about$dropped > 0) {
      paste(counted(about$dropped, "row"), "had a missing value in a column that the call uses.")
    }
    abort("There are no rows to use.", c(dropped, about$why_empty), call = call)
  }
  check_outcomes(sets[[1]], needs_event, call)
  warn_of_twin_groups(sets[[1]]$groups)
  if (says_dropped && about$dropped > 0) {
    inform(sprintf("Dropped %s with missing values.", counted(about$dropped, "row")),
           kind = "dropped")
  }
  sets
}

check_outcomes <- function(data, needs_event, call) {
  UseMethod("check_outcomes")
}

#' @export
check_outcomes.brcal_set <- function(data, needs_event, call) {
  check_outcome_tally(data$about, call, needs_event)
}

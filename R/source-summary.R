# A summary from summarize_predictions(), in place of a formula and data.

#' @export
as_source.brcal_summary <- function(x, request) {
  source <- new_source(c(request, horizon = request$call$horizon[1]), "summary")
  is_set <- function(arg) {
    !arg %in% c("weights", "by", "cluster", "horizon") ||
      !rlang::quo_is_null(quosure_of(arg, request))
  }
  refuse_settings(
    Filter(is_set, request$given), "a summary, which was made with its own", request$call
  )
  source$summary <- readable(x, request$call)
  source
}

#' @export
data_sets.brcal_summary_source <- function(source, ...) {
  summary <- source$summary
  settings <- summary$settings
  list(new_data_set(
    summaries = summary$summaries, weighting = settings$weighting, epsilon = settings$epsilon,
    groups = droplevels(summary$groups), scales = summary[["scales"]],
    about = new_about(
      x_name = label_of(settings$prediction), y_name = label_of(settings$outcome),
      prediction = settings$prediction, outcome = settings$outcome, event = settings$event,
      outcomes = summary$outcomes, dropped = summary$dropped,
      weights = weight_facts(are_given = summary$is_weighted)
    )
  ))
}

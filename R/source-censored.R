# Rows in R whose outcome is `Surv(time, status)`. The event is one by the horizon. Rows censored
# before then hand their weight to those that outlast them, and the engine's variances allow for it.

#' @export
data_sets.brcal_censored_source <- function(source, ...) {
  outcomes <- censored_outcomes(source)
  source$event <- outcomes$cause
  shared <- shared_set(source, other_columns(source), outcomes, source$values)
  if (nrow(shared$about$outcomes) > 0) {
    shared <- with_censoring(shared, outcomes, source)
  }
  lapply(seq_along(source$values), function(i) {
    data <- with_forecaster(shared, source, i, source$values[[i]])
    if (length(data$y) > 0) warn_of_survival(data)
    data
  })
}

with_censoring <- function(data, outcomes, source) {
  time <- outcomes$time
  if (data$about$dropped > 0) {
    time[missing_rows(lapply(source$values, `[[`, "x"))] <- NA
  }
  follow_up <- data
  follow_up[c("x", "is_log_odds", "y", "event", "clusters", "epsilon")] <- list(
    time, TRUE, outcomes$status, outcomes$censored, NULL, 0
  )
  answer <- ask(engine_censoring, follow_up, outcomes$reached, call = source$call)
  extents <- answer$extents
  # Counts stand for rows, and sampling weights do not.
  counted_by <- if (data$weighting == "counts") "_weight" else "_rows"
  extents[c("censored", "at_risk")] <- extents[paste0(c("censored", "at_risk"), counted_by)]
  is_followed <- check_follow_up(extents, data$groups, source$horizon, source$call)

  data$about[c("horizon", "censored")] <- list(source$horizon, sum(extents$censored[is_followed]))
  class(data) <- c("brcal_censored_set", class(data))
  if (any(extents$censored > 0)) {
    data[c("given_weights", "weights", "exits")] <- list(data$weights, answer$weights, answer$exits)
  }
  if (!all(is_followed)) {
    data$code_groups <- match(data$code_groups, which(is_followed))
    data$groups <- vctrs::vec_slice(data$groups, is_followed)
  }
  data
}

# censored_outcomes() has checked the event.
#' @export
check_outcomes.brcal_censored_set <- function(data, needs_event, call) {
  NULL
}

# Whether each group was followed to the horizon.
check_follow_up <- function(extents, groups, horizon, call) {
  is_lost <- extents$censored > 0 & extents$at_risk == 0
  is_thin <- extents$censored > 0 & extents$at_risk < 10 & !is_lost
  if (!any(is_lost, is_thin)) {
    return(!is_lost)
  }
  past <- sprintf("`horizon` is %s, which is past the follow-up", format_values(horizon))
  if (all(is_lost)) {
    last <- format_values(max(extents$last_time))
    abort(sprintf("%s: the last time is %s.", past, last),
          "Give an earlier one, in the same units as the times.", call = call)
  }
  labels <- function(is_so) listed(group_labels(vctrs::vec_slice(groups, is_so)), 5)
  if (any(is_lost)) {
    warn(sprintf("%s of %s: %s.", past, counted(sum(is_lost), "group"), labels(is_lost)),
         "The result leaves out each such group.", "horizon")
  }
  if (any(is_thin)) {
    who <- if (length(groups) > 0) {
      sprintf("In %s, under ten rows are", counted(sum(is_thin), "group"))
    } else {
      paste("Only", counted(extents$at_risk, "row"), if (extents$at_risk == 1) "is" else "are")
    }
    warn(
      paste0(who, " still at risk at the horizon", if (length(groups) > 0) ": ",
             if (length(groups) > 0) labels(is_thin), "."),
      c("They stand for all who would have got that far, so tests and intervals are unreliable.",
        "Give an earlier `horizon`."),
      "horizon"
    )
  }
  !is_lost
}

# One minus the prediction would score clearly better, and rank the rows better too. A few thousand
# rows are enough to tell.
warn_of_survival <- function(data) {
  rows <- seq.int(1L, length(data$y), by = length(data$y) %/% 5000L + 1L)
  rows <- rows[which((data$weights[rows] %||% 1) > 0 & !is.na(data$x[rows] + data$y[rows]))]
  x <- if (data$is_log_odds) stats::plogis(data$x[rows]) else data$x[rows]
  y <- data$y[rows]
  weight <- data$weights[rows] %||% rep(1, length(rows))
  weight <- weight / max(weight, 0)
  gains <- weight * (2 * x - 1) * (1 - 2 * y)
  rate <- sum(weight * y) / sum(weight)
  if (isTRUE(sum(gains) > 2 * sqrt(sum(gains^2)) && sum(weight * (y - rate) * x) < 0)) {
    name <- data$about$x_name
    warn(
      sprintf("`%s` looks like the chance of survival: it is lower for the events.", name),
      sprintf("The prediction must be the risk of the event by the horizon, as in `I(1 - %s)`.",
              name),
      "reversed"
    )
  }
}

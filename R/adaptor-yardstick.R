#' Calibration and boldness as yardstick metrics
#'
#' Probability metrics for `yardstick::metric_set()` and `tune::tune_grid()`. Each gives a column of
#' [assess_calibration()], for two classes or more. The `_vec()` forms work without yardstick. See
#' `vignette("tidymodels")`.
#'
#' @section calibration_posterior():
#' The posterior probability that the predictions are calibrated, as in [bayes_ms()]. It runs from 0
#' to 1, and higher is better. More rows detect smaller faults, so compare it only between sets of
#' the same size.
#'
#' It is 0 if any outcome was given a probability of exactly 0. `assess_calibration()` warns of such
#' rows and leaves them out, which here would let an overfitted tree win.
#'
#' @section calibration_index():
#' The integrated calibration index, `ici`: the mean gap between the predictions and the smooth
#' curve of [plot_reliability()]. It runs from 0 to 1, and lower is better. With several classes it
#' is the mean over the classes, each taken against the rest.
#'
#' @section boldness():
#' The standard deviation of the predictions, or \eqn{\sqrt{\sum_k \mathrm{var}(p_k) / 2}} with
#' several classes. It starts at 0, and higher is bolder. It does not say whether the predictions
#' are right, so read it beside a score such as `yardstick::brier_class()`.
#'
#' @param data A data frame, which may be grouped.
#' @param truth The column of true classes, a factor. For `_vec()`, the factor itself.
#' @param ... The columns of probabilities: the event's for two classes, and otherwise one for each
#'   class. With two classes `event_level` says which is the event, whatever the column is called,
#'   and a column that is named for the other level warns. More columns are matched to the levels by
#'   name if all are named for one, and otherwise by order. For `_vec()`, ignored.
#' @param estimate Those probabilities, as a vector for two classes and a matrix for more.
#' @param estimator With several classes, `"macro"` (the default) weighs the classes equally in
#'   `calibration_index()`, and `"macro_weighted"` by how often they occur. The other two metrics
#'   take the classes together, and ignore it.
#' @param na_rm Whether to drop rows with a missing value. If not, they make the result `NA`.
#' @param event_level With two classes, whether the `"first"` or `"second"` level is the event.
#' @param case_weights A column of weights. For `_vec()`, the weights themselves.
#' @inheritParams recalibrate
#' @return A tibble with `.metric`, `.estimator` and `.estimate`, and a row for each group. For
#'   `_vec()`, one number.
#' @family adaptors
#' @examples
#' won <- factor(simulated_matches$home_win, 1:0)
#' calibration_posterior_vec(won, simulated_matches$cautious)
#' @examplesIf rlang::is_installed("yardstick")
#' metrics <- yardstick::metric_set(calibration_posterior, calibration_index, boldness)
#' metrics(dplyr::group_by(simulated_results, league), outcome, home, draw, away)
#' @name calibration_metrics
NULL

# As yardstick::new_prob_metric(), which need not be installed when this package is built.
new_metric <- function(direction, metric) {
  structure(metric, direction = direction, class = c("prob_metric", "metric", "function"))
}

#' @rdname calibration_metrics
#' @export
calibration_posterior <- new_metric("maximize", function(
    data, truth, ..., estimator = NULL, na_rm = TRUE, event_level = "first", case_weights = NULL,
    weighting = c("counts", "sampling"), Pmc = 0.5) {
  as_multiclass(metric_table(
    "calibration_posterior", calibration_posterior_vec, data, {{ truth }}, ..., na_rm = na_rm,
    event_level = event_level, case_weights = {{ case_weights }},
    fn_options = list(weighting = weighting, Pmc = Pmc)
  ))
})

#' @rdname calibration_metrics
#' @export
calibration_index <- new_metric("minimize", function(
    data, truth, ..., estimator = NULL, na_rm = TRUE, event_level = "first", case_weights = NULL,
    weighting = c("counts", "sampling")) {
  metric_table(
    "calibration_index", calibration_index_vec, data, {{ truth }}, ..., estimator = estimator,
    na_rm = na_rm, event_level = event_level, case_weights = {{ case_weights }},
    fn_options = list(weighting = weighting)
  )
})

#' @rdname calibration_metrics
#' @export
boldness <- new_metric("maximize", function(
    data, truth, ..., estimator = NULL, na_rm = TRUE, event_level = "first", case_weights = NULL,
    weighting = c("counts", "sampling")) {
  as_multiclass(metric_table(
    "boldness", boldness_vec, data, {{ truth }}, ..., na_rm = na_rm, event_level = event_level,
    case_weights = {{ case_weights }}, fn_options = list(weighting = weighting)
  ))
})

#' @rdname calibration_metrics
#' @export
calibration_posterior_vec <- function(truth, estimate, ..., na_rm = TRUE, event_level = "first",
                                      case_weights = NULL, weighting = c("counts", "sampling"),
                                      Pmc = 0.5) {
  warn_of_dots(..., harmless = "estimator")
  rows <- metric_rows(truth, estimate, case_weights, na_rm, event_level)
  if (nrow(rows) == 0) {
    return(NA_real_)
  }
  posterior <- glance_at_rows(rows, weighting, Pmc = Pmc)$posterior_before
  if (has_impossible_outcome(rows)) 0 else posterior
}

#' @rdname calibration_metrics
#' @export
calibration_index_vec <- function(truth, estimate, ..., estimator = NULL, na_rm = TRUE,
                                  event_level = "first", case_weights = NULL,
                                  weighting = c("counts", "sampling")) {
  warn_of_dots(...)
  rows <- metric_rows(truth, estimate, case_weights, na_rm, event_level)
  estimators <- c(if (nlevels(truth) == 2) "binary", "macro", "macro_weighted")
  estimator <- check_choice(estimator %||% "macro", estimators, "estimator")
  if (nrow(rows) == 0) {
    return(NA_real_)
  }
  classes <- vctrs::vec_rbind(!!!lapply(each_class(rows), function(rows) {
    without_fit_warnings(assess_ici(truth ~ estimate, rows, rows$weights, weighting))
  }))
  is_weighted <- estimator == "macro_weighted" && nrow(classes) > 1
  if (is_weighted) stats::weighted.mean(classes$ici, classes$events) else mean(classes$ici)
}

#' @rdname calibration_metrics
#' @export
boldness_vec <- function(truth, estimate, ..., na_rm = TRUE, event_level = "first",
                         case_weights = NULL, weighting = c("counts", "sampling")) {
  warn_of_dots(..., harmless = "estimator")
  rows <- metric_rows(truth, estimate, case_weights, na_rm, event_level)
  if (nrow(rows) == 0) {
    return(NA_real_)
  }
  # Only a fit knows the effective number of rows, which is the divisor under a design.
  if (!is.null(case_weights) || !is.null(check_weighting(weighting, current_env()))) {
    return(glance_at_rows(rows, weighting)$boldness_before)
  }
  variances <- vapply(each_class(rows), \(class) stats::var(class$estimate), 0)
  sqrt(if (length(variances) == 1) variances else sum(variances) / 2)
}

metric_table <- function(name, fn, data, truth, ..., event_level, call = caller_env()) {
  require_package("yardstick", call)
  if (!is.data.frame(data)) {
    abort_argument("data", "a data frame", data, call)
  }
  table <- yardstick::prob_metric_summarizer(
    name, fn, data, {{ truth }}, ..., event_level = event_level, error_call = call
  )
  columns <- rlang::enquos(...)
  columns <- columns[!nzchar(rlang::names2(columns))]
  warn_of_other_level(columns, dplyr::pull(data, {{ truth }}), event_level)
  table
}

warn_of_other_level <- function(columns, truth, event_level) {
  if (length(columns) == 1 && nlevels(truth) == 2) {
    other <- setdiff(c("first", "second"), event_level)
    level <- levels(truth)[match(other, c("first", "second"))]
    if (identical(named_level(rlang::quo_squash(columns[[1]]), truth), level)) {
      warn(sprintf("The column is named for %s, which is not the event.", describe(level)),
           sprintf("Give `event_level = \"%s\"`, or the other column.", other), "levels")
    }
  }
}

# yardstick would call it a "macro" average, though the classes are taken together.
as_multiclass <- function(table) {
  table$.estimator[table$.estimator != "binary"] <- "multiclass"
  table
}

# The rows to score, or none if the result is NA. With two classes, `truth` marks the events and
# `estimate` is a vector. With more, `estimate` is a matrix whose columns are named for the levels.
metric_rows <- function(truth, estimate, weights, na_rm, event_level, call = caller_env()) {
  if (!is.factor(truth) || nlevels(truth) < 2) {
    abort_argument("truth", "a factor with two levels or more", truth, call)
  }
  events <- c(first = 1, second = 2)
  event <- events[[check_choice(event_level, names(events), call = call)]]
  estimate <- as_estimate(estimate, levels(truth), call)
  columns <- list(truth = truth, estimate = estimate, case_weights = weights)
  check_lengths(Filter(Negate(is.null), columns), call)
  if (nlevels(truth) == 2) {
    truth <- as.integer(truth) == event
  }
  rows <- vctrs::data_frame(truth = truth, estimate = estimate, weights = weights)
  drops <- check_flag(na_rm, call = call)
  if (!anyNA(rows, recursive = TRUE)) {
    return(rows)
  }
  vctrs::vec_slice(rows, drops & vctrs::vec_detect_complete(rows))
}

as_estimate <- function(estimate, levels, call) {
  if (is.data.frame(estimate)) {
    estimate <- as.matrix(estimate)
  }
  wanted <- if (length(levels) == 2) 1 else length(levels)
  if (!is.numeric(estimate) || length(dim(estimate)) > 2) {
    abort_argument("estimate", "a numeric vector or matrix", estimate, call)
  }
  if (NCOL(estimate) != wanted) {
    abort(
      sprintf("`truth` has %d levels, so the probabilities need %s, not %d.", length(levels),
              counted(wanted, "column"), NCOL(estimate)),
      if (wanted == 1) "Give only the event's. `event_level` says which level that is.",
      call = call
    )
  }
  if (any(estimate < 0 | estimate > 1, na.rm = TRUE)) {
    abort("The probabilities must be from 0 to 1.", call = call)
  }
  if (wanted == 1) {
    return(as.vector(estimate))
  }
  sums <- rowSums(estimate)
  is_off <- abs(sums - 1) > 0.02 + 1e-9
  if (any(is_off, na.rm = TRUE)) {
    abort(paste0("The probabilities do not sum to 1 in ", rows_where(is_off, sums), "."),
          call = call)
  }
  names <- column_levels(colnames(estimate) %||% levels, levels)
  `dimnames<-`(estimate / sums, list(NULL, names))
}

# The rows of each class against the rest, or of the event alone if there are two.
each_class <- function(rows) {
  if (!is.matrix(rows$estimate)) {
    return(list(rows))
  }
  lapply(colnames(rows$estimate), function(class) {
    vctrs::data_frame(
      truth = rows$truth == class, estimate = rows$estimate[, class], weights = rows$weights
    )
  })
}

has_impossible_outcome <- function(rows) {
  is_impossible <- if (is.matrix(rows$estimate)) {
    columns <- match(levels(rows$truth), colnames(rows$estimate))[rows$truth]
    rows$estimate[cbind(seq_along(columns), columns)] == 0
  } else {
    rows$estimate == !rows$truth
  }
  any(is_impossible & unclass(rows$weights %||% 1) > 0)
}

# The MLE is the least that gives the verdict.
glance_at_rows <- function(rows, weighting, ...) {
  glance(without_fit_warnings(recalibrate(
    truth ~ estimate, rows, method = "mle", weights = rows$weights, weighting = weighting, ...
  )))
}

# These are about an adjustment, which a metric neither shows nor applies.
without_fit_warnings <- function(code) {
  kinds <- c("separation", "constant", "certain", "overflow")
  suppressWarnings(code, classes = paste0("brcal_warning_", kinds))
}

# The `ici` and the `events` of an assessment, without the work that its other measures need.
assess_ici <- function(formula, data, weights, weighting, event = 1, epsilon = .Machine$double.eps,
                       na.action = na.omit, call = caller_env()) {
  source <- read_source(formula, data, "`assess_calibration()`")
  data <- checked(data_sets(source), needs_event = FALSE, call)[[1]]
  vctrs::new_data_frame(ask(engine_ici, data, call = call)[c("ici", "events")])
}

# A saved object whose parts disagree would give one group's answer for another, or fail obscurely.

# The numeric columns of a fit's results, by the format version that brought them.
result_columns <- list(
  version_1 = c(
    "n", "events", "pivot", "level", "tau", "gamma", "mle_tau", "mle_gamma", "tau_variance",
    "covariance", "gamma_variance", "posterior_before", "posterior_after", "boldness_before",
    "boldness_after", "log_likelihood"
  ),
  version_2 = c(
    "rows", "n_effective", "units", "tau_inflation", "gamma_inflation", "degrees", "lrt_statistic",
    "lrt_p", "misses", "shape_p", "curve_df", "brier_before", "brier_after",
    "log_loss_before", "log_loss_after"
  )
)

check_whole <- function(object, call) {
  tests_of <- switch(saved_kind(object), summary = summary_tests, watch = watch_tests, fit_tests)
  tests <- tests_of(object)
  # Each test may rely on those before it.
  for (part in names(tests)) {
    if (!isTRUE(tryCatch(tests[[part]](), error = function(cause) FALSE))) {
      abort_damaged(object, sprintf("its `%s` is missing, or disagrees with the rest", part), call)
    }
  }
  object
}

saved_kind <- function(object) {
  kinds <- c(brcal_summary = "summary", brcal_watch = "watch")
  c(kinds[intersect(class(object), names(kinds))], "fit")[[1]]
}

abort_damaged <- function(object, why, call) {
  abort(
    sprintf("This %s is damaged: %s.", saved_kind(object), why),
    "Its parts must not be edited. Read the saved copy again, or make it anew.",
    class = "brcal_error_damaged",
    call = call
  )
}

fit_tests <- function(fit) {
  settings <- c(
    model_tests(fit),
    method = \() fit$method %in% c("boldness", "mle"),
    Pmc = \() is_number(fit$Pmc),
    dropped = \() is_number(fit$dropped),
    curve = \() fit$curve %in% curve_names,
    weighting = \() fit$weighting %in% c("counts", "sampling")
  )
  if (inherits(fit, "brcal_classes_fit")) {
    return(classes_tests(fit, settings))
  }
  if (!inherits(fit, "brcal_fit")) {
    return(c(settings, groups = \() nrow(fit$groups) == nrow(fit$results)))
  }
  c(settings, binary_fit_tests(fit))
}

binary_fit_tests <- function(fit) {
  list(
    epsilon = \() is_number(fit$epsilon),
    classes = \() length(names(fit$classes)) == 2 && sum(fit$classes) == 1,
    results = \() {
      is.data.frame(fit$results) && nrow(fit$results) > 0 && is.character(fit$results$status) &&
        is.logical(fit$results$misshapen) &&
        are_columns(fit$results[unlist(result_columns)], nrow(fit$results))
    },
    groups = \() are_groups(fit$groups, nrow(fit$results)),
    curves = \() {
      length(fit$curves) == nrow(fit$results) * !is_linear(fit$curve) &&
        engine_are_curves(fit$curve, fit$curves)
    },
    likelihoods = \() {
      columns <- unlist(unname(fit$likelihoods), recursive = FALSE)
      identical(names(columns), rep(c("log_odds", "weight", "event"), nrow(fit$results))) &&
        are_columns(columns, rep(lengths(columns)[c(TRUE, FALSE, FALSE)], each = 3))
    }
  )
}

model_tests <- function(model) {
  list(
    outcome = \() !is.null(model[["outcome"]]),
    prediction = \() !is.null(model[["prediction"]]),
    event = \() is.atomic(model$event) && length(model$event) == 1
  )
}

summary_tests <- function(summary) {
  settings <- if (is.list(summary$settings)) summary$settings
  stored <- summary$summaries
  c(
    model_tests(settings),
    settings = \() is_number(settings$epsilon) && is_number(settings$bin_width),
    groups = \() {
      are_groups(summary$groups, length(stored$rows)) &&
        identical(names(summary$groups), settings$by)
    },
    outcomes = \() {
      is.logical(summary$outcomes$is_event) &&
        are_columns(summary$outcomes["rows"], nrow(summary$outcomes))
    },
    dropped = \() is_number(summary$dropped),
    summaries = \() {
      layers <- c("weights", if (settings$weighting == "sampling") c("squares", "ties"))
      count <- length(stored$rows)
      if (count == 0) {
        return(nrow(summary$outcomes) == 0)
      }
      are_columns(stored[c("rows", "deciles")], count * c(1, 10)) &&
        all(vapply(stored[layers], is_layer, TRUE, count))
    }
  )
}

watch_tests <- function(watch) {
  count <- length(watch$last)
  list(
    groups = \() are_groups(watch$groups, count),
    log_statistics = \() {
      is.double(watch$log_statistics) && !anyNA(watch$log_statistics) &&
        identical(dim(watch$log_statistics), c(4L * length(watch$settings$change), count))
    }
  )
}

is_layer <- function(layer, count) {
  is_shared <- function(table, names) {
    are_columns(table["ends"], count) && !is.unsorted(c(0, table$ends)) &&
      are_columns(table[names], table$ends[count]) && !anyNA(table, recursive = TRUE)
  }
  is_shared(layer$points, c("log_odds", "weight")) && is_shared(layer$bins, bin_columns) &&
    all(layer$bins$sum0 > 0)
}

is_number <- function(value) {
  is.double(value) && length(value) == 1 && !is.na(value)
}

are_columns <- function(columns, length) {
  all(vapply(columns, is.double, TRUE), lengths(columns) == length)
}

are_groups <- function(groups, count) {
  is.data.frame(groups) && all(nrow(groups) == count, vapply(groups, NROW, 0) == count) &&
    (count <= 1 || length(groups) > 0 && !vctrs::vec_duplicate_any(groups))
}

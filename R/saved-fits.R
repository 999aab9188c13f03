# What a whole fit, or the report of one, holds.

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
  ),
  version_3 = c("rarest", "parameters", "lowest", "highest", "mle_gap", "shortfall", "misfit",
                "n_effective_after", "log_loss_mle")
)

# Those that only a fit of one or two columns has.
binary_columns <- c(
  "events", "pivot", "level", "tau", "mle_tau", "tau_variance", "covariance", "gamma_variance",
  "tau_inflation", "gamma_inflation", "degrees", "shape_p", "lowest", "highest"
)

settings_tests <- function(fit) {
  c(
    model_tests(fit),
    method = \() fit$method %in% c("boldness", "mle"),
    Pmc = \() is_number(fit$Pmc),
    dropped = \() is_number(fit$dropped),
    horizon = \() is.null(fit$horizon) || is_number(fit$horizon) && is_number(fit$censored),
    outlook = \() {
      given <- Filter(Negate(is.null), fit$outlook[c("n_new", "assurance")])
      is_number(fit$outlook$t) && all(vapply(given, is_number, TRUE))
    },
    curve = \() fit[["curve"]] %in% curve_names,
    weighting = \() fit$weighting %in% c("counts", "sampling")
  )
}

results_tests <- function(fit, columns) {
  count <- NROW(fit[["results"]])
  c(
    settings_tests(fit),
    epsilon = \() is_number(fit$epsilon),
    results = \() {
      is.data.frame(fit$results) && count > 0 && is.character(fit$results$status) &&
        are_columns(fit$results[columns], count)
    },
    groups = \() are_groups(fit$groups, count),
    overall = \() is.null(fit[["overall"]]) || is_overall_of(fit$overall, fit)
  )
}

# Only a pooled fit has one, and none before format 3.
is_overall_of <- function(overall, fit) {
  numbers <- c("sd_log_delta", "sd_gamma", "correlation", "log_likelihood")
  check_whole(overall, NULL)
  all(
    identical(class(overall), class(fit)), identical(overall$classes, fit$classes),
    identical(fit$curve, "llo"), nrow(overall$results) == 1,
    are_columns(overall$variation[numbers], 1), rlang::is_bool(overall$variation$left_out)
  )
}

#' @export
damage_tests.summary.brcal_fit <- function(object) {
  c(settings_tests(object), groups = \() nrow(object$groups) == nrow(object$results))
}

#' @export
damage_tests.brcal_fit <- function(object) {
  fit <- object
  count <- NROW(fit[["results"]])
  c(
    results_tests(fit, unlist(result_columns)),
    results = \() is.logical(fit$results$misshapen),
    classes = \() length(names(fit$classes)) == 2 && sum(fit$classes) == 1,
    curves = \() {
      length(fit$curves) == count * !is_linear(fit$curve) &&
        ask(engine_are_curves, fit$curve, fit$curves)
    },
    likelihoods = \() {
      columns <- unlist(unname(fit$likelihoods), recursive = FALSE)
      identical(names(columns), rep(c("log_odds", "weight", "event"), count)) &&
        are_columns(columns, rep(lengths(columns)[c(TRUE, FALSE, FALSE)], each = 3))
    }
  )
}

#' @export
damage_tests.brcal_classes_fit <- function(object) {
  fit <- object
  count <- NROW(fit[["results"]])
  classes <- length(fit[["classes"]])
  is_table <- function(table, height, width = count) {
    is.double(table) && identical(dim(table), c(height, width))
  }
  are_curves <- \(curves) is_table(curves$tau, classes) && are_columns(curves["gamma"], count)
  shared <- results_tests(fit, setdiff(unlist(result_columns), binary_columns))
  c(
    shared[names(shared) != "event"],
    curve = \() can("classes", curve_abilities(fit$curve)),
    classes = \() is.character(fit$classes) && classes > 2 && !anyDuplicated(c(NA, fit$classes)),
    applied = \() {
      applied <- fit$applied
      has_scaling <- are_columns(applied["temperature"], count) &&
        is_table(applied$coefficients, classes * (classes + 1L))
      are_curves(applied) && if (fit$curve == "matrix") has_scaling else length(applied) == 2
    },
    mle = \() are_curves(fit$mle),
    covariances = \() {
      is_square <- \(cells) is.null(cells) || is_table(cells, classes, classes)
      length(fit$covariances) == count && all(vapply(fit$covariances, is_square, TRUE))
    }
  )
}

curve_names <- c("llo", "spline", "beta", "isotonic", "temperature", "shift", "matrix")

# A curve that is linear in the log odds is an adjustment and no more. The others come before an
# adjustment, which does nothing unless the fit is bold.
is_linear <- function(curve) {
  curve %in% c("llo", "temperature", "shift")
}

# `size` is 1, or NULL for any number of curves.
check_curves <- function(curve, size = 1, call = caller_env()) {
  has_size <- if (is.null(size)) length(curve) > 0 else length(curve) == size
  if (!is.character(curve) || !has_size || !all(curve %in% curve_names)) {
    choices <- toString(format_values(curve_names))
    expected <- paste(if (is.null(size)) "some of" else "one of", choices)
    abort_argument("curve", expected, curve, call)
  }
  unique(unname(curve))
}

# The data set of a model of one prediction, once the curves are known to suit it.
data_for_curves <- function(model, curve) {
  # Refusing first spares a scan of the table.
  if (!is.null(model$summary) || is_lazy(model$data)) {
    require_binary_curves(curve, without_classes(model))
  }
  data <- checked(model_data(model), call = model$call)[[1]]
  if (has_classes(data)) {
    check_class_curves(curve, data, model$call)
  } else {
    require_binary_curves(curve, model)
  }
  data
}

# Refuses a curve that cannot be fitted to a model of one prediction, before any work is done.
require_binary_curves <- function(curve, model) {
  if ("matrix" %in% curve) {
    abort("`curve = \"matrix\"` needs a column of predictions for each of three or more classes.",
          "For two classes, try `curve = \"spline\"`.", call = model$call)
  }
  if ("isotonic" %in% curve && (!is.null(model$summary) || is_lazy(model$data))) {
    abort(
      "An isotonic curve needs the rows in R, not a summary or a lazy table.",
      "Use `curve = \"spline\"`, or pass the rows as a data frame.",
      call = model$call
    )
  }
}

# The engine's answer for a curve, with the level `t` of each boldest point.
fit_curve <- function(data, curve, levels, prior, keeps = FALSE, call = caller_env()) {
  request <- list(prior = prior, t = levels, curve = curve, keeps = keeps)
  answer <- ask_of_groups(engine_recalibrate, data, request, call = call)
  answer$boldest[["t"]] <- rep(levels, nrow(data$groups))
  answer
}

# The predictions of `data` under a fit. `points` may replace the adjustments that it applies.
recalibrated <- function(data, fit, points = fit$results, as_log_odds = FALSE,
                         call = caller_env()) {
  points <- c(as.list(points)[c("pivot", "level", "gamma")], fit[c("curve", "curves")])
  adjusted(data, points, as_log_odds, call)
}

# The parameters of each group's curve, where they can be read: a, b and c of a beta curve.
curve_parameters <- function(fit) {
  if (fit$curve == "beta") {
    values <- vapply(fit$curves, function(curve) curve[["abc"]] %||% rep(NA_real_, 3), double(3))
    list(a = values[1, ], b = values[2, ], c = values[3, ])
  }
}

require_estimates <- function(fit, call = caller_env()) {
  if (!is_linear(fit$curve)) {
    abort(
      sprintf("With `curve = \"%s\"` the parameters have no intervals or covariance.", fit$curve),
      "For the uncertainty of a curve, see `plot_reliability(method = \"smooth\")`.",
      call = call
    )
  }
}

warn_of_bold_shift <- function(curve) {
  if (curve == "shift") {
    warn(
      "Boldness has little meaning for `curve = \"shift\"`, which cannot spread the log odds.",
      c("It only leans the predictions toward 0.5, and may stop with a probability above `t`.",
        "Use `method = \"mle\"`, or another curve."),
      "curve"
    )
  }
}

# What recalibrate(), assess_calibration() and boldness_path() do with several classes.

fit_classes <- function(data, request, call) {
  answer <- ask_of_classes(engine_classes_fit, engine_classes(data), request, call = call)
  if (all(answer$verdict$failed)) {
    abort("The fit did not converge.", "Try fewer classes, or a larger `epsilon`.", call = call)
  }
  answer
}

recalibrate_classes <- function(data, method, level, prior, curve, call = caller_env()) {
  request <- list(prior = prior, t = level, curve = curve, covariance = TRUE)
  answer <- fit_classes(data, request, call)
  point <- if (method == "boldness") "boldest" else "mle"
  applied <- answer[[paste0(point, "_curves")]]
  status <- warn_of_classes(data, answer, slopes = overall_slopes(applied), taus = applied$tau)
  about <- data$about
  fit <- list(
    version = format_version, outcome = about$outcome, prediction = about$prediction,
    method = method, t = level %||% NA_real_, Pmc = prior, epsilon = data$epsilon,
    dropped = about$dropped, groups = data$groups,
    results = class_results(data, answer, answer[[point]], curve, status),
    weighting = data$weighting, is_weighted = about$weights$are_given, cluster = about$cluster,
    classes = data$forecasts$classes, curve = curve,
    # The engine's curves, with a column for each group.
    applied = applied, mle = answer$mle_curves[c("tau", "gamma")], covariances = answer$covariance
  )
  structure(fit, class = c("brcal_classes_fit", "brcal_fit"))
}

# A matrix curve starts with a slope of its own.
overall_slopes <- function(curves) {
  curves$gamma * (curves$temperature %||% 1)
}

class_scores <- c("posterior", "boldness", "brier", "log_loss")

# Saved fits hold these columns, so they must stay readable.
class_results <- function(data, answer, chosen, curve, status) {
  verdict <- answer$verdict
  rows <- if (is.null(data$weights)) verdict$n else tabulate(row_groups(data), nrow(data$groups))
  vctrs::data_frame(
    !!!verdict[c("n", "n_effective", "misses", "lrt_statistic", "lrt_p")],
    rows = as.double(rows), units = verdict$clusters, rarest = apply(answer$counts, 2, min),
    curve_df = switch(curve, llo = as.double(nrow(answer$counts)), temperature = 1, NA_real_),
    !!!rlang::set_names(answer$original[class_scores], paste0(class_scores, "_before")),
    !!!rlang::set_names(chosen[class_scores], paste0(class_scores, "_after")),
    log_likelihood = -chosen$log_loss * verdict$n_effective,
    status = status
  )
}

assess_classes <- function(sets, prior, level, call = caller_env()) {
  if (!is.null(level)) {
    abort_binary_only("`conf.level`", call = call)
  }
  by_forecaster(sets, function(data) {
    answer <- fit_classes(data, list(prior = prior), call)
    warn_of_classes(data, answer)
    vctrs::data_frame(
      !!!answer$verdict[c("n", "posterior", "log_bf", "lrt_statistic", "lrt_p")],
      gamma = answer$mle_curves$gamma,
      !!!answer$original[c("boldness", "brier", "log_loss")],
      n_effective = answer$verdict$n_effective
    )
  })
}

classes_path <- function(data, levels, prior, curve, call = caller_env()) {
  answer <- fit_classes(data, list(prior = prior, t = levels, curve = curve), call)
  warn_of_classes(data, answer, slopes = overall_slopes(answer$boldest_curves))
  points <- c(answer$boldest, answer$boldest_curves["gamma"])
  columns <- c("t", "gamma", "boldness", "posterior", "brier", "log_loss")
  structure(with_groups(data$groups, points[columns]), class = c("brcal_path", "data.frame"))
}

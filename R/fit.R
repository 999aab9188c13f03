# A fit holds its settings, a table of `results` with a row for each group, and the parts that its
# kind needs to predict. Users save it, so saved-fits.R must know every field.

# `answer` is the engine's to `request`, and `data` the data set that was fitted.
new_fit <- function(data, answer, request) {
  is_bold <- !is.null(request$t)
  point <- if (is_bold) "boldest" else "mle"
  chosen <- answer[[point]]
  status <- warn_of_fit(data, answer, slopes = chosen$slope, taus = chosen$extreme_tau)
  about <- data$about
  fit <- list(
    version = format_version, outcome = about$outcome, prediction = about$prediction,
    method = if (is_bold) "boldness" else "mle", t = request$t %||% NA_real_, Pmc = request$prior,
    epsilon = data$epsilon, dropped = about$dropped, groups = data$groups,
    results = fit_results(answer, chosen, status),
    weighting = data$weighting, is_weighted = about$weights$are_given, cluster = about$cluster,
    curve = request$curve,
    outlook = list(t = request$t %||% request$chance_target, n_new = request$n_new,
                   assurance = request$assurance)
  )
  with_parts(data, fit, answer, point)
}

# `answer` is that for the groups, with the engine's `overall` answer and the `variation`.
new_pooled_fit <- function(data, answer, request, call = caller_env()) {
  if (length(answer$coarse) > 0) {
    abort_coarse(answer$coarse, data$groups, call)
  }
  variation <- answer$variation
  answer$overall$verdict$too_small <- variation$too_small
  overall <- new_fit(ungrouped(data), c(answer$overall, answer["request"]), request)
  overall$variation <- variation[names(variation) != "too_small"]
  # A group is reversed if its pooled curve is, whatever its own rows say.
  answer$verdict$reversed[] <- FALSE
  fit <- new_fit(data, answer, request)
  shared <- setdiff(strsplit(overall$results$status, ", ")[[1]], c("ok", own_troubles))
  if (length(shared) > 0) {
    fit$results$status <- sub(", ok$", "", paste0(toString(shared), ", ", fit$results$status))
  }
  fit$overall <- overall
  fit
}

fit_results <- function(answer, chosen, status) {
  before_after <- function(score) {
    rlang::set_names(
      list(answer$original[[score]], chosen[[score]]), paste0(score, c("_before", "_after"))
    )
  }
  mle <- present(answer$mle, c("tau", "gamma"))
  vctrs::data_frame(
    !!!present(answer$verdict, c("n", "events", "rows", "n_effective", "units", "misses")),
    !!!present(answer$verdict, c("lrt_statistic", "lrt_p", "shape_p", "misshapen")),
    # The adjusted log odds are level + gamma * (z - pivot), which cancels less than tau does.
    !!!present(chosen, c("pivot", "level", "tau", "gamma")),
    !!!rlang::set_names(mle, paste0("mle_", names(mle))),
    !!!present(answer$mle, c("tau_variance", "covariance", "gamma_variance")),
    !!!present(answer$mle, c("tau_inflation", "gamma_inflation", "degrees", "curve_df")),
    !!!unlist(lapply(c("posterior", "boldness", "brier", "log_loss"), before_after), FALSE),
    log_likelihood = -chosen$log_loss * answer$verdict$n_effective,
    status = status,
    !!!present(answer$verdict, c("rarest", "parameters", "lowest", "highest", "mle_gap")),
    !!!chosen[outlook_columns],
    log_loss_mle = answer$mle$log_loss,
    !!!unlist(lapply(intersect(c("confidence", "accuracy"), names(chosen)), before_after), FALSE)
  )
}

# Adds the class, and the parts that only this kind of fit has. `point` is the one that is applied.
with_parts <- function(data, fit, answer, point) {
  UseMethod("with_parts")
}

#' @export
with_parts.brcal_set <- function(data, fit, answer, point) {
  about <- data$about
  parts <- list(
    event = about$event, likelihoods = answer$likelihoods, curves = answer$curves,
    classes = about$pair %||% binary_classes(about$event, about$outcomes, about$levels)
  )
  if (!is.null(about$horizon)) {
    parts[c("horizon", "censored")] <- about[c("horizon", "censored")]
  }
  structure(c(fit, parts), class = c(if (!is.null(about$pair)) "brcal_pair_fit", "brcal_fit"))
}

# `applied` and `mle` are the engine's curves, with a column for each group.
#' @export
with_parts.brcal_classes_set <- function(data, fit, answer, point) {
  parts <- list(
    classes = data$classes, applied = answer[[paste0(point, "_curves")]],
    mle = answer$mle_curves[c("tau", "gamma")], covariances = answer$covariance
  )
  structure(c(fit, parts), class = c("brcal_classes_fit", "brcal_fit"))
}

# The kind of source that a fit, or its summary, has the abilities of.
fit_kind <- function(fit) {
  kinds <- c(brcal_pair_fit = "pair", brcal_classes_fit = "classes")
  fit[["kind"]] %||% c(kinds[intersect(class(fit), names(kinds))], "rows")[[1]]
}

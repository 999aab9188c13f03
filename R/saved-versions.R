# The format of what users save. A change to it raises the version, and adds a migration here.
format_version <- 3L

# A saved fit, summary or report in today's format, once it is known to be whole.
readable <- function(object, call = caller_env()) {
  version <- if (is.list(object)) object[["version"]]
  if (!is.numeric(version) || length(version) != 1) {
    abort_damaged(object, "it has no format version", call)
  }
  if (!version %in% seq_len(format_version)) {
    abort(
      sprintf("This object has format version %s, but this BRcal reads up to version %d.",
              describe(version), format_version),
      "Update BRcal.",
      call = call
    )
  }
  for (migrate in list(from_version_1, from_version_2)[seq_len(format_version - 1) >= version]) {
    object <- tryCatch(migrate(object), error = function(cause) {
      abort_damaged(object, "it lacks parts that its format version has", call)
    })
  }
  check_whole(object, call)
}

from_version_2 <- function(object) {
  object$version <- 3L
  if (saved_kind(object) == "watch") {
    object$pivots <- double(length(object$last))
  }
  if (saved_kind(object) == "fit") fit_from_version_2(object) else object
}

# A fit, or the report of one.
fit_from_version_2 <- function(fit) {
  if (inherits(fit, "brcal_classes_fit")) {
    fit$results[c("gamma", "mle_gamma")] <- list(fit$applied$gamma, fit$mle$gamma)
  } else {
    fit$results$rarest <- pmin(fit$results$events, fit$results$n - fit$results$events)
  }
  fit$results$mle_gap <- NA_real_
  with_old_outlook(fit)
}

# The shortfall follows from the probability of calibration, unless that has rounded to 1, or was
# measured by a design effect that hid the clusters' true variance. Some curves need more.
with_old_outlook <- function(fit) {
  results <- fit$results
  results$parameters <- if (inherits(fit, "brcal_classes_fit")) length(fit$classes) + 0 else 2
  results[c("lowest", "highest")] <- if (!inherits(fit, "brcal_classes_fit")) NA_real_
  results$log_loss_mle <- if (fit$method == "mle") results$log_loss_after else NA_real_
  best <- results$parameters / 2 * log(results$n_effective) + stats::qlogis(fit$Pmc)
  shortfall <- best - stats::qlogis(results$posterior_after)
  shortfall[fit$method == "mle" & fit$curve == "llo"] <- 0
  is_known <- is.finite(shortfall) & results$status == "ok" & length(fit$cluster) == 0
  is_known <- is_known & fit$curve %in% c("llo", "beta", "spline")
  results$shortfall <- ifelse(is_known, pmax(shortfall, 0), NA_real_)
  results$misfit <- NA_real_
  results$n_effective_after <- results$n_effective
  fit$results <- results
  fit$outlook <- list(t = fit$t %|% 0.95, is_outdated = TRUE)
  fit
}

from_version_1 <- function(object) {
  object$version <- 2L
  if (inherits(object, "brcal_summary")) {
    return(summary_from_version_1(object))
  }
  # Whether there were weights was not kept, but any were counts.
  object[c("weighting", "is_weighted")] <- list("counts", FALSE)
  object[c("cluster", "curve")] <- list(character(), "llo")
  if (inherits(object, "brcal_fit")) fit_from_version_1(object) else report_from_version_1(object)
}

fit_from_version_1 <- function(fit) {
  results <- fit$results
  stopifnot(is.data.frame(results), result_columns$version_1 %in% names(results))
  results[setdiff(result_columns$version_2, names(results))] <- NA_real_
  results$n_effective <- results$n
  results[c("tau_inflation", "gamma_inflation", "degrees", "units")] <- list(1, 1, Inf, Inf)
  results[c("curve_df", "misshapen")] <- list(2, FALSE)
  fit$results <- results
  fit$classes <- binary_classes(fit$event)
  fit$curves <- list()
  fit
}

report_from_version_1 <- function(report) {
  results <- report$groups[seq(match("n", names(report$groups)), length(report$groups))]
  results[result_columns$version_2] <- NA_real_
  results[c("n_effective", "tau", "misshapen")] <- list(results$n, log(results$delta), FALSE)
  report$results <- results
  report
}

# Version 1 had a list for each group, with its exact 0s and 1s apart.
summary_from_version_1 <- function(summary) {
  parts <- summary$summaries
  bins <- lapply(seq_along(parts), function(group) {
    part <- parts[[group]]
    stopifnot(lengths(part$bins) == length(part$bins$event), lengths(part[c("zeros", "ones")]) == 2)
    certain <- list(
      event = c(0, 1, 0, 1), low = c(-Inf, -Inf, Inf, Inf), sum0 = c(part$zeros, part$ones)
    )
    vctrs::vec_rbind(
      vctrs::data_frame(group = group, !!!part$bins[bin_columns]),
      vctrs::data_frame(group = group, !!!certain)
    )
  })
  bins <- vctrs::vec_rbind(!!!bins)
  summary$is_weighted <- !isTRUE(all.equal(sum(bins$sum0), sum(summary$outcomes$rows)))
  summary$settings$weighting <- "counts"
  summary["summaries"] <- list(if (length(parts) > 0) {
    list(
      weights = new_layer(bins, length(parts)), squares = NULL, ties = NULL,
      # How many rows stood behind weights was not kept.
      rows = as.vector(rowsum(bins$sum0, bins$group)) * (if (summary$is_weighted) NA else 1),
      deciles = unlist(lapply(parts, `[[`, "deciles"))
    )
  })
  summary
}

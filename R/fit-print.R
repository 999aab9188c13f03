#' @export
print.brcal_fit <- function(x, ...) {
  fit <- readable(x)
  print_fit(fit, fit$groups, fit$results, most_groups = 10)
  invisible(x)
}

# `settings` is a fit or its summary. `scores` are those to show before and after, by title.
print_fit <- function(settings, keys, results, most_groups, scores = NULL) {
  withr::local_options(OutDec = ".")
  writeLines(c(describe_fit(settings, keys, results), ""))
  if (length(keys) == 0) {
    return(print_whole(settings, results, scores))
  }
  if (is_pooled(settings)) {
    overall <- settings$overall
    writeLines("All the groups together:")
    print_whole(overall, overall$results, scores, describe_pooling(overall))
    writeLines(c("", "Each group, on its own rows:"))
  }
  writeLines(c(grouped_verdict_lines(results, settings), ""))
  print_groups(results, keys, most_groups)
  if (!is_pooled(settings)) {
    note <- "The parameters are those of the boldness step, which follows each group's curve."
    writeLines(c(note[!is_linear(settings$curve)], "", outlook_lines(settings, results),
                 pooling_advice(settings, keys, results)))
  }
}

# For one set of rows. `notes` are on its adjustment.
print_whole <- function(settings, results, scores, notes = NULL) {
  writeLines(c(verdict_lines(results, settings), ""))
  print_before_after(results, scores)
  writeLines(c("", describe_adjustment(settings, results), notes, describe_status(results$status)))
  writeLines(c("", outlook_lines(settings, results)))
}

describe_fit <- function(fit, keys, results) {
  method <- if (fit$method == "mle") {
    "Maximum likelihood recalibration"
  } else {
    assurance <- fit$outlook$assurance
    paste0("Boldness-recalibration at t = ", key_text(fit$t),
           if (!is.null(assurance)) paste(" with assurance", key_text(assurance)))
  }
  curve <- if (fit$curve != "llo") sprintf(", %s curve", fit$curve) else ""
  curve <- paste0(curve, if (is_pooled(fit)) ", pooled")
  total <- function(column) sum(results[[column]], na.rm = TRUE)
  c(
    sprintf("%s%s: %s ~ %s", method, curve, label_of(fit$outcome), label_of(fit$prediction)),
    describe_counts(
      total("n"), if (!is.null(results[["events"]])) total("events"), keys, fit$dropped
    ),
    switch(fit_kind(fit),
      pair = paste0("The event is ", format_values(fit$event), "."),
      classes = sprintf("%d classes: %s", length(fit$classes), listed(fit$classes))
    ),
    describe_weights(fit$is_weighted, fit$weighting, if (total("rows") > 0) total("rows") else NA),
    if (length(fit$cluster) > 0) {
      sprintf("%s by %s", counted(total("units"), "cluster"), toString(fit$cluster))
    },
    if (fit$weighting == "sampling" || length(fit$cluster) > 0) {
      sprintf("Effective size: %s", counted(round(total("n_effective"), 1), "independent row"))
    }
  )
}

describe_counts <- function(n, events, keys, dropped) {
  paste0(
    counted(n, "prediction"),
    if (!is.null(events)) paste0(", ", counted(events, "event")),
    if (length(keys) > 0) paste0(", ", counted(nrow(keys), "group")),
    if (dropped > 0) paste0("; ", counted(dropped, "row"), " with missing values dropped")
  )
}

describe_weights <- function(is_weighted, weighting, rows) {
  if (is_weighted) {
    paste0(
      if (is.na(rows)) "Weights" else sprintf("From %s, with weights", counted(rows, "row")),
      " read as ", if (weighting == "counts") "counts" else "sampling weights"
    )
  }
}

print_before_after <- function(results, more_scores) {
  pair <- function(score) unlist(results[paste0(score, c("_before", "_after"))])
  scores <- c("Boldness (standard deviation)" = "boldness", more_scores)
  table <- rbind(
    "Probability of calibration" = format_posterior(pair("posterior")),
    t(vapply(scores, function(score) format(pair(score), digits = 4), c("", "")))
  )
  colnames(table) <- c("before", "after")
  print(table, quote = FALSE, right = TRUE)
}

describe_adjustment <- function(fit, results) {
  UseMethod("describe_adjustment")
}

#' @export
describe_adjustment.default <- function(fit, results) {
  adjustment <- sprintf("delta = %.5g, gamma = %.5g", exp(results$tau), results$gamma)
  if (is_linear(fit$curve) || grepl("fell back", results$status)) {
    return(paste("Adjustment:", adjustment))
  }
  c(
    sprintf("Curve: %s, with %.3g degrees of freedom", fit$curve, results$curve_df),
    if (fit$method == "boldness") paste("Then, for boldness:", adjustment)
  )
}

#' @export
describe_adjustment.brcal_classes_fit <- function(fit, results) {
  applied <- fit$applied
  deltas <- sprintf("%.5g (%s)", exp(applied$tau), fit$classes)
  steps <- c(
    if (fit$curve == "matrix") sprintf("a matrix on temperature %.5g", applied$temperature),
    if (fit$curve != "matrix" || fit$method == "boldness") {
      paste0(sprintf("gamma = %.5g", applied$gamma),
             if (fit$curve != "temperature") paste0(", delta = ", listed(deltas, 5)))
    }
  )
  strwrap(paste("Adjustment:", paste(steps, collapse = ", then ")), 100, exdent = 2)
}

describe_status <- function(status) {
  if (status != "ok") paste0("Status: ", status, ". See ?BRcal.")
}

print_groups <- function(results, keys, most) {
  shown <- utils::head(seq_len(nrow(results)), most)
  rows <- results[shown, ]
  change <- function(before, after, format) paste(format(before), "->", format(after))
  is_misshapen <- caveats_of(rows)$shape
  table <- with_groups(keys[shown, , drop = FALSE], rlang::list2(
    n = rows$n,
    !!!lapply(present(with_delta(rows), c("delta", "gamma")), signif, 4),
    "P(calibrated)" = change(rows$posterior_before, rows$posterior_after, format_posterior),
    boldness = change(rows$boldness_before, rows$boldness_after, \(sd) sprintf("%#.3g", sd)),
    shape = if (any(is_misshapen)) ifelse(is_misshapen, "wrong", ""),
    status = rows$status
  ))
  print(table, row.names = FALSE)
  if (nrow(results) > most) {
    writeLines(sprintf("... and %s. See glance().", counted(nrow(results) - most, "more group")))
  }
}

#' @export
print.brcal_fit <- function(x, ...) {
  fit <- readable(x)
  write_report(fit_report(fit, fit$groups, fit$results, most_groups = 10))
  invisible(x)
}

# `settings` is a fit or its summary. `scores` are those to show before and after, by title.
fit_report <- function(settings, keys, results, most_groups, scores = NULL) {
  withr::local_options(OutDec = ".")
  heading <- list(describe_fit(settings, keys, results))
  if (length(keys) == 0) {
    return(c(heading, one_group_report(settings, results, scores)))
  }
  groups <- list(grouped_verdict_lines(results, settings), groups_table(results, keys, most_groups))
  more <- if (nrow(results) > most_groups) {
    sprintf("... and %s. See glance().", counted(nrow(results) - most_groups, "more group"))
  }
  if (is_pooled(settings)) {
    overall <- settings$overall
    totals <- overall_results(overall, results)
    together <- one_group_report(overall, totals, scores, describe_pooling(overall))
    if (!is.null(overall$outlook$n_new)) {
      together <- c(together, "`n_new` counts the new rows from all the groups, not from each.")
    }
    return(c(
      heading, "All the groups together:", together, "Each group, on its own rows:", groups, more
    ))
  }
  note <- "The parameters are those of the boldness step, which follows each group's curve."
  c(heading, groups, list(
    c(more, note[!is_linear(settings$curve)]),
    c(outlook_lines(settings, results), pooling_advice(settings, keys, results))
  ))
}

# `notes` are on its adjustment.
one_group_report <- function(settings, results, scores, notes = NULL) {
  list(
    verdict_lines(results, settings),
    before_after_table(results, scores),
    c(describe_adjustment(settings, results), notes, describe_status(results$status)),
    outlook_lines(settings, results)
  )
}

describe_method <- function(fit) {
  assurance <- fit$outlook$assurance
  paste0(
    if (fit$method == "mle") {
      "Maximum likelihood recalibration"
    } else {
      paste("Boldness-recalibration at t =", key_text(fit$t))
    },
    if (!is.null(assurance)) paste(" with assurance", key_text(assurance)),
    if (fit$curve != "llo") sprintf(", %s curve", fit$curve),
    if (is_pooled(fit)) ", pooled"
  )
}

describe_fit <- function(fit, keys, results) {
  total <- function(column) sum(results[[column]], na.rm = TRUE)
  has_events <- !is.null(results[["events"]])
  is_censored <- isTRUE(fit$censored > 0)
  rows <- if (total("rows") > 0) total("rows") else NA
  c(
    sprintf("%s: %s ~ %s", describe_method(fit), label_of(fit$outcome), label_of(fit$prediction)),
    describe_counts(total("n"), if (has_events && !is_censored) total("events"), keys, fit$dropped),
    describe_horizon(fit, total("events")),
    switch(fit_kind(fit),
      pair = paste0("The event is ", format_values(fit$event), "."),
      classes = sprintf("%d classes: %s", length(fit$classes), listed(fit$classes))
    ),
    describe_weights(fit$is_weighted, fit$weighting, rows),
    if (length(fit$cluster) > 0) {
      sprintf("%s by %s", counted(total("units"), "cluster"), toString(fit$cluster))
    },
    if (fit$weighting == "sampling" || length(fit$cluster) > 0 || is_censored) {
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

before_after_table <- function(results, more_scores) {
  pair <- function(score) unlist(present(results, paste0(score, c("_before", "_after"))))
  likeliest <- c(
    "Confidence in the likeliest class" = "confidence",
    "Accuracy of the likeliest class" = "accuracy"
  )
  is_known <- vapply(likeliest, function(score) sum(!is.na(pair(score))) == 2, TRUE)
  scores <- c("Boldness (standard deviation)" = "boldness", likeliest[is_known], more_scores)
  cells <- unname(cbind(
    format_posterior(pair("posterior")),
    vapply(scores, function(score) format(pair(score), digits = 4), c("", ""))
  ))
  vctrs::data_frame(
    " " = c("Probability of calibration", names(scores)), before = cells[1, ], after = cells[2, ]
  )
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

groups_table <- function(results, keys, most) {
  shown <- utils::head(seq_len(nrow(results)), most)
  rows <- results[shown, ]
  change <- function(score, format) {
    if (!all(is.na(rows[[paste0(score, "_after")]]))) {
      paste(format(rows[[paste0(score, "_before")]]), "->", format(rows[[paste0(score, "_after")]]))
    }
  }
  digits <- function(values) sprintf("%#.3g", values)
  is_misshapen <- findings_of(rows) %in% "shape"
  text_table(keys[shown, , drop = FALSE], vctrs::data_frame(
    n = format(rows$n),
    !!!lapply(present(with_delta(rows), c("delta", "gamma")), signif, 4),
    "P(calibrated)" = change("posterior", format_posterior),
    boldness = change("boldness", digits),
    confidence = change("confidence", digits),
    accuracy = if (!all(is.na(rows[["accuracy_after"]]))) digits(rows$accuracy_after),
    shape = if (any(is_misshapen)) ifelse(is_misshapen, "wrong", ""),
    status = rows$status
  ))
}

text_table <- function(keys, columns) {
  text <- function(values) if (is.character(values)) values else format(values, digits = 4)
  with_keys(vctrs::new_data_frame(lapply(keys, key_text), n = nrow(keys)),
            vctrs::new_data_frame(lapply(columns, text)))
}

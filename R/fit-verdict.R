# The verdict in words. It claims only what was tested: the probability of calibration compares the
# predictions with their best shift and scale, and sees neither other shapes nor exact 0s and 1s.
#
# `results` has a row for each group. `fit` is a fit or its report, or NULL for an assessment.

posterior_words <- c("very unlikely", "unlikely", "about as likely as not", "likely", "very likely")
refuting_findings <- c("rejected", posterior_words[1:2])

# For each group, the first of these findings that applies, or else its probability in words. What
# a format did not keep counts as absent.
findings_of <- function(results) {
  posterior <- results$posterior_before
  column <- function(name) results[[name]] %||% NA
  both_reject <- posterior < 0.05 & results$lrt_p < 0.05
  findings <- list(
    shape = column("misshapen"),
    misses = results$misses > 0 | grepl("missed certainty", column("status")),
    rejected = posterior >= 0.05 & results$lrt_p < 0.001,
    # A handful of events can refute predictions of hundreds, but can vouch for none.
    few = effective_rarest(results) < 10 & !both_reject %in% TRUE,
    bent = posterior >= 0.4 & column("shape_p") < 0.001,
    inconclusive = posterior >= 0.6 & largest_error(results) > material_error
  )
  found <- posterior_words[findInterval(posterior, c(0.05, 0.4, 0.6, 0.95)) + 1]
  for (name in rev(names(findings))) {
    found[which(rep_len(findings[[name]], length(found)))] <- name
  }
  found
}

effective_rarest <- function(results) {
  results$rarest * results$n_effective / results$n
}

# A one-sided 95% bound on the predictions' root mean square error, in standard deviations of the
# outcome. With balanced outcomes it is the root of the test's noncentrality over that of n. Rare
# outcomes count as fewer rows. The p-value gives a statistic of two degrees of freedom, whatever
# the classes and the design.
largest_error <- function(results) {
  statistic <- (-2 * log(results$lrt_p)) %|% 2
  size <- 4 * effective_rarest(results) * (1 - results$rarest / results$n)
  (sqrt(statistic) + stats::qnorm(0.95)) / sqrt(size)
}

# That of a calibration slope of 0.6, when the log odds have a standard deviation of 1.
material_error <- 0.16

# For one group.
verdict_lines <- function(results, fit = NULL) {
  found <- findings_of(results)
  subject <- if (is.null(fit)) "predictions" else "original predictions"
  lrt_p <- format_p(results$lrt_p)
  c(
    switch(found,
      shape = c(
        sprintf("The %s are not calibrated: their shape is wrong (%s).", subject,
                format_p(results$shape_p)),
        shape_advice(fit)
      ),
      misses = c(
        sprintf("Some %s of exactly 0 or 1 did not come true, so they cannot be calibrated.",
                subject),
        "The probabilities below leave out the certain predictions that failed."
      ),
      rejected = c(
        sprintf("The %s are not calibrated: the likelihood ratio test rejects that (%s).", subject,
                lrt_p),
        "The probability of calibration misses it, as it asks for far stronger evidence."
      ),
      few = sprintf("There are too few %s to tell whether the predictions are calibrated.",
                    outcome_words(results)),
      bent = c(
        sprintf("The %s need no shift or scale, but their shape is not quite right (%s).", subject,
                format_p(results$shape_p)),
        "The error is small: another shape gains under 0.1% of the log loss."
      ),
      inconclusive = c(
        sprintf("These data cannot tell whether the %s are calibrated.", subject),
        "They leave room for a large error, which the probability of calibration does not show."
      ),
      c(sprintf("The %s are %s to be calibrated.", subject, found), verdict_basis(results))
    ),
    if (found %in% refuting_findings) describe_error(results),
    if (found != "shape" && disagrees(results, found)) {
      sprintf("The likelihood ratio test disagrees with the probability: it %s calibration (%s).",
              if (results$lrt_p < 0.05) "rejects" else "does not reject", lrt_p)
    },
    untested_shapes(results)
  )
}

disagrees <- function(results, found) {
  found != "rejected" & ((results$lrt_p < 0.05) == (results$posterior_before > 0.5)) %in% TRUE
}

verdict_basis <- function(results) {
  if (results$posterior_before >= 0.4) {
    p <- stats::na.omit(results[["shape_p"]])
    words <- ifelse(p < 0.05, "Another shape may fit better", "No other shape fits much better")
    paste(c("That is against their best shift and scale.", sprintf("%s (%s).", words, format_p(p))),
          collapse = " ")
  }
}

# With enough rows any error is found, so its size is what matters.
describe_error <- function(results) {
  gap <- results[["mle_gap"]] %||% NA
  if (!is.na(gap)) {
    c(
      sprintf("Their best shift and scale moves them by %s percentage points on average.",
              format_number(signif(100 * gap, 2), scientific = FALSE)),
      if (is_small_error(results)) "That error is small, however sure the verdict is of it."
    )
  }
}

# Under a point, and under a twentieth of the rate of the rarest outcome.
is_small_error <- function(results) {
  ((results[["mle_gap"]] %||% NA) < pmin(0.01, results$rarest / results$n / 20)) %in% TRUE
}

untested_shapes <- function(results) {
  if (all(is.na(results[["shape_p"]]))) "Other shapes were not tested."
}

outcome_words <- function(results) {
  if ("events" %in% names(results)) "events or non-events" else "outcomes of some class"
}

shape_advice <- function(fit) {
  if (!isTRUE(fit[["curve"]] %in% c("spline", "isotonic"))) {
    c("A shift and a scale cannot mend that, and the probabilities below do not see it.",
      paste0("Try `curve = \"spline\"`", if (is.null(fit)) " in `recalibrate()`", "."))
  }
}

# For several groups.
grouped_verdict_lines <- function(results, fit) {
  results <- results[!is.na(results$n), ]
  found <- findings_of(results)
  group_counts <- function(counts) vapply(counts[counts > 0], counted, "", "group")
  judged <- group_counts(c(table(factor(found, posterior_words))))
  notes <- c(
    shape = "The shape of the originals is wrong in %s.",
    misses = "Predictions of exactly 0 or 1 did not come true in %s.",
    rejected = "The likelihood ratio test alone rejects calibration (p < 0.001) in %s.",
    few = paste("There are too few", outcome_words(results), "to tell in %s."),
    bent = "The shape is not quite right (p < 0.001) in %s, though the error is small.",
    inconclusive = "The data cannot tell in %s, as they leave room for a large error.",
    small = "The error is sure but small, at under one percentage point, in %s.",
    disagreement = "The likelihood ratio test disagrees with the probability in %s."
  )
  noted <- group_counts(c(
    table(factor(found, utils::head(names(notes), -2))),
    small = sum(found %in% refuting_findings & is_small_error(results)),
    disagreement = sum(disagrees(results, found))
  ))
  c(
    if (length(judged) > 0) {
      strwrap(paste0("Against a shift and a scale, calibration of the originals is ",
                     paste(names(judged), "in", judged, collapse = ", "), "."), 100)
    },
    sprintf(notes[names(noted)], noted),
    if (any(found == "shape")) shape_advice(fit),
    untested_shapes(results)
  )
}

format_posterior <- function(posterior) {
  sign <- ifelse(posterior < 0.0001, "<", ifelse(posterior > 0.9999, ">", ""))
  ifelse(is.na(posterior), "NA", sprintf("%s%.4f", sign, pmin(pmax(posterior, 0.0001), 0.9999)))
}

format_p <- function(p) {
  ifelse(!is.na(p) & p < 0.0001, "p < 0.0001", sprintf("p = %.2g", p))
}

# In a table, where rounding must not make it 0.
format_p_value <- function(p) {
  ifelse(!is.na(p) & p < 1e-300, "<1e-300", sprintf("%.2g", p))
}

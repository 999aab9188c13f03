# The verdict in words. It claims only what was tested: the probability of calibration compares the
# predictions with their best shift and scale, and sees neither other shapes nor exact 0s and 1s.

posterior_words <- c("very unlikely", "unlikely", "about as likely as not", "likely", "very likely")


posterior_in_words <- function(posterior) {
  posterior_words[findInterval(posterior, c(0.05, 0.4, 0.6, 0.95)) + 1]
}

# Which caveats apply to each row of a fit's results. What a format did not keep counts as absent.
caveats_of <- function(results) {
  posterior <- results$posterior_before
  rarer <- results$rarest * results$n_effective / results$n
  is_rejected <- results$lrt_p < 0.05
  caveats <- list(
    shape = results[["misshapen"]] %||% logical(nrow(results)),
    misses = results$misses > 0 | grepl("missed certainty", results$status),
    # A handful of events can refute predictions of hundreds, but can vouch for none.
    few = rarer < 10 & !(posterior < 0.05 & is_rejected %in% TRUE),
    disagreement = is_rejected == (posterior > 0.5)
  )
  lapply(caveats, `%in%`, TRUE)
}

# For one group.
verdict_lines <- function(results, fit) {
  caveats <- caveats_of(results)
  verdict <- if (caveats$shape) {
    sprintf("The original predictions are not calibrated: their shape is wrong (%s).",
            format_p(results$shape_p))
  } else if (caveats$misses) {
    "Some original predictions of exactly 0 or 1 did not come true, so they cannot be calibrated."
  } else if (caveats$few) {
    sprintf("There are too few %s to tell whether the predictions are calibrated.",
            outcome_words(fit))
  } else {
    sprintf("The original predictions are %s to be calibrated.",
            posterior_in_words(results$posterior_before))
  }
  c(
    verdict,
    if (caveats$shape) shape_advice(fit$curve),
    if (caveats$misses) "The probabilities below leave out the certain predictions that failed.",
    if (!any(unlist(caveats[c("shape", "misses", "few")]))) verdict_basis(results),
    if (caveats$disagreement && !caveats$shape) describe_disagreement(results),
    untested_shapes(results)
  )
}

verdict_basis <- function(results) {
  if (results$posterior_before >= 0.4) {
    shape <- stats::na.omit(results[["shape_p"]])
    paste(c("That is against their best shift and scale.",
            sprintf("No other shape fits much better (%s).", format_p(shape))), collapse = " ")
  }
}

untested_shapes <- function(results) {
  if (all(is.na(results[["shape_p"]]))) "Other shapes were not tested."
}

outcome_words <- function(fit) {
  if (fit_kind(fit) == "classes") "outcomes of some class" else "events or non-events"
}

shape_advice <- function(curve) {
  if (!curve %in% c("spline", "isotonic")) {
    c("A shift and a scale cannot mend that, and the probabilities below do not see it.",
      "Try `curve = \"spline\"`.")
  }
}

describe_disagreement <- function(results) {
  sprintf(
    "The likelihood ratio test disagrees with the probability: it %s calibration (%s).",
    if (results$lrt_p < 0.05) "rejects" else "does not reject", format_p(results$lrt_p)
  )
}

# For several groups.
grouped_verdict_lines <- function(results, fit) {
  results <- results[!is.na(results$n), ]
  caveats <- caveats_of(results)
  in_groups <- function(is_so) counted(sum(is_so), "group")
  is_judged <- !(caveats$shape | caveats$misses | caveats$few)
  counts <- table(factor(posterior_in_words(results$posterior_before[is_judged]), posterior_words))
  counts <- counts[counts > 0]
  verdicts <- paste(names(counts), "in", vapply(counts, counted, "", "group"), collapse = ", ")
  notes <- c(
    shape = "The shape of the originals is wrong in %s.",
    misses = "Predictions of exactly 0 or 1 did not come true in %s.",
    few = paste("There are too few", outcome_words(fit), "to tell in %s."),
    disagreement = "The likelihood ratio test disagrees with the probability in %s."
  )
  found <- Filter(any, caveats)
  c(
    if (length(counts) > 0) {
      strwrap(
        paste0("Against a shift and a scale, calibration of the originals is ", verdicts, "."), 100
      )
    },
    sprintf(notes[names(found)], vapply(found, in_groups, "")),
    if (any(caveats$shape)) shape_advice(fit$curve),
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

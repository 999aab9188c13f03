# The report of an assessment, in at most 25 lines.

# The measures that it shows, under the field's names, with their ideal values.
reported_measures <- data.frame(
  row.names = c(
    "posterior", "lrt_p", "gamma", "calibration_in_the_large", "oe_ratio", "ici", "confidence",
    "accuracy", "brier", "log_loss", "auc", "boldness"
  ),
  title = c(
    "Probability of calibration", "Test of calibration, p-value", "Calibration slope",
    "Calibration intercept", "Observed over expected", "Integrated calibration index (ICI)",
    "Confidence in the likeliest class", "Accuracy of the likeliest class", "Brier score",
    "Log loss", "AUC", "Boldness (standard deviation)"
  ),
  ideal = c("1", "", "1", "0", "1", "0", "the accuracy", "1", "0", "0", "1", "")
)

#' @export
print.brcal_assessment <- function(x, ..., n = NULL) {
  if (!is.null(n)) {
    n <- check_numbers(n, "one number of rows, or `Inf`", \(rows) rows >= 1)
  }
  if (!is_as_assessed(x) || ...length() > 0) {
    print(as.data.frame(x), ...)
  } else {
    write_report(assessment_report(x, n))
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.brcal_assessment <- function(x, ...) {
  if (is_as_assessed(x)) knit_report(assessment_report(x)) else knitr::knit_print(x[], ...)
}

assessment_report <- function(x, most = NULL) {
  withr::local_options(OutDec = ".")
  keys <- keys_before(x, "n")
  table <- as.data.frame(x)[seq_along(x) > length(keys)]
  evidence <- attr(x, "evidence", exact = TRUE)
  results <- vctrs::data_frame(!!!overlay(table, evidence), posterior_before = table$posterior)
  level <- attr(x, "conf.level", exact = TRUE)
  lacks_intervals <- is.null(level) && "events" %in% names(table)
  more <- paste0("`tidy()` and `as.data.frame()` have every measure.",
                 if (lacks_intervals) " `conf.level = 0.95` adds intervals.")
  censoring <- attr(x, "censoring", exact = TRUE)
  if (length(keys) > 0) {
    return(c(compact_report(keys, results, level, describe_horizon(censoring), most), list(more)))
  }
  seen_events <- if (!isTRUE(censoring$censored > 0)) results[["events"]]
  size <- paste0(
    "Calibration of ", describe_counts(results$n, seen_events, NULL, 0),
    if (abs(results$n_effective / results$n - 1) > 1e-9) {
      paste("; effective size", counted(round(results$n_effective, 1), "independent row"))
    }
  )
  size <- c(size, describe_horizon(censoring, results[["events"]]))
  list(size, verdict_lines(results), measures_table(results, level), more)
}

measures_table <- function(results, level) {
  measures <- intersect(rownames(reported_measures), names(results))
  measures <- measures[measures != "ici" | !anyNA(results[["ici"]])]
  table <- data.frame(
    Measure = reported_measures[measures, "title"],
    Estimate = vapply(measures, format_measure, "", results),
    Interval = vapply(measures, format_interval, "", results),
    Ideal = reported_measures[measures, "ideal"], row.names = NULL
  )
  # Chance alone gives calibrated predictions an index above 0.
  if (isTRUE(results[["ici_calibrated"]] >= 0)) {
    table$Ideal[measures == "ici"] <- sprintf("%.2g by chance", results$ici_calibrated)
  }
  names(table)[3] <- interval_heading(level)
  table[c(TRUE, TRUE, !is.null(level), TRUE)]
}

interval_heading <- function(level) {
  paste0(key_text(100 * level), "% interval")
}

format_measure <- function(measure, results) {
  values <- results[[measure]]
  switch(measure,
    posterior = format_posterior(values),
    lrt_p = format_p_value(values),
    format_estimate(values)
  )
}

format_interval <- function(measure, results) {
  ends <- lapply(paste0(measure, c("_low", "_high")), function(name) results[[name]])
  if (is.null(ends[[1]])) "" else do.call(paste, c(lapply(ends, format_estimate), sep = " to "))
}

# Three decimals, or two digits of what is smaller than those show.
format_estimate <- function(values) {
  is_extreme <- values > 0 & values < 0.005 | abs(values) >= 1e4
  sprintf(ifelse(is_extreme %in% TRUE, "%.2g", "%.3f"), values)
}

finding_words <- c(
  shape = "no: shape", misses = "no: 0 or 1", rejected = "no", few = "cannot tell",
  bent = "nearly", inconclusive = "cannot tell", "about as likely as not" = "unsure"
)

verdict_notes <- c(
  no = "\"no\" means that the test rejects calibration (p < 0.001), whatever the probability.",
  "no: shape" = "\"no: shape\" means an error that no shift or scale can mend.",
  "no: 0 or 1" = "\"no: 0 or 1\" means that a prediction of exactly 0 or 1 did not come true.",
  nearly = "\"nearly\" means that an error is sure, but small."
)

# A row for each group and forecaster: at `most` so many, or by default what fits in the 25 lines.
compact_report <- function(keys, results, level, horizon, most) {
  found <- findings_of(results)
  verdicts <- unname(finding_words[found] %|% found) %|% "no result"
  is_refuted <- found %in% refuting_findings
  verdicts[is_refuted & is_small_error(results)] <- "nearly"
  is_marked <- !is_refuted & !found %in% c("shape", "misses") & (results$lrt_p < 0.05) %in% TRUE
  heading <- c(horizon, tally_lines(verdicts, keys))
  notes <- c(
    if (any(is_marked)) "* But the likelihood ratio test rejects calibration (p < 0.05).",
    if ("oe_ratio" %in% names(results)) {
      "Ideally the calibration slope is 1, the intercept 0, and observed over expected (O/E) 1."
    } else {
      "Ideally the calibration slope is 1, and the confidence equals the accuracy."
    },
    unname(verdict_notes[names(verdict_notes) %in% verdicts]),
    untested_shapes(results)
  )
  most <- floor(most %||% max(1, min(12, 19 - length(heading) - length(notes))))
  more <- if (nrow(keys) > most) {
    sprintf("... and %s. `print(n = Inf)` shows all.", counted(nrow(keys) - most, "more row"))
  }
  table <- compact_table(keys, results, paste0(verdicts, ifelse(is_marked, "*", "")), level)
  list(heading, utils::head(table, most), c(more, notes))
}

# How many rows have each verdict. A few forecasters, such as before and after, get a line each.
tally_lines <- function(verdicts, keys) {
  tally <- function(verdicts) {
    counts <- table(in_order(verdicts))
    paste0(paste0(names(counts), " (", counts, ")", collapse = ", "), ".")
  }
  question <- "Are the predictions calibrated?"
  forecasters <- in_order(keys[["forecaster"]])
  if (length(keys) == 1 || !nlevels(forecasters) %in% 2:3) {
    return(strwrap(paste(question, tally(verdicts)), 100))
  }
  tallies <- tapply(verdicts, forecasters, tally)
  c(question, strwrap(paste0(names(tallies), ": ", tallies), 100, exdent = 2))
}

compact_table <- function(keys, results, verdicts, level) {
  headings <- c(
    gamma = "Slope", calibration_in_the_large = "Intercept", oe_ratio = "O/E",
    confidence = "Confidence", accuracy = "Accuracy", brier = "Brier", auc = "AUC"
  )
  # There is room for it where there is no AUC.
  if ("forecaster" %in% names(keys) && !"auc" %in% names(results)) {
    headings <- c(headings, boldness = "Boldness")
  }
  headings <- headings[names(headings) %in% names(results)]
  measures <- rlang::set_names(lapply(names(headings), format_measure, results), headings)
  if (!is.null(level)) {
    interval <- list(sprintf("%.2f to %.2f", results$gamma_low, results$gamma_high))
    measures <- append(measures, rlang::set_names(interval, interval_heading(level)), 1)
  }
  table <- vctrs::data_frame(
    key = group_labels(lapply(keys, short_names)),
    n = format_number(signif(results$n, 7), big.mark = ",", drop0trailing = TRUE, trim = TRUE),
    "Calibrated?" = verdicts, !!!measures
  )
  names(table)[1] <- paste(names(keys), collapse = " / ")
  table
}

# Long names are cut, unless they could then be taken for each other.
short_names <- function(key, width = 28) {
  text <- key_text(key)
  short <- ifelse(nchar(text, "width") > width, paste0(strtrim(text, width - 3), "..."), text)
  is_confused <- short %in% short[duplicated(short) & !duplicated(text)]
  ifelse(is_confused, text, short)
}

#' @export
print.brcal_fit <- function(x, ...) {
  print_fit(summary(x), most_groups = 10)
  invisible(x)
}

#' The verdict of a recalibration
#'
#' Says in plain words how likely the predictions were to be calibrated, and how bold they are
#' before and after. Printing a fit does the same, but for at most ten groups.
#'
#' @inheritParams coef.brcal_fit
#' @return A list that prints the verdict. It has the fit's settings, `dropped` (the number of rows
#'   with missing values), and `groups`, the table of [glance()][glance.brcal_fit()].
#' @family methods of a fit
#' @examples
#' summary(recalibrate(home_win ~ cautious, simulated_matches))
#' @export
summary.brcal_fit <- function(object, ...) {
  fit <- readable(object)
  settings <- fit[c("version", "outcome", "prediction", "event", "method", "t", "Pmc", "dropped")]
  structure(c(settings, list(groups = glance(fit))), class = "summary.brcal_fit")
}

#' @export
print.summary.brcal_fit <- function(x, ...) {
  print_fit(readable(x), most_groups = Inf)
  invisible(x)
}

print_fit <- function(summary, most_groups) {
  groups <- summary$groups
  keys <- keys_before(groups, "n")
  method <- if (summary$method == "mle") {
    "Maximum likelihood recalibration"
  } else {
    paste("Boldness-recalibration at t =", summary$t)
  }
  writeLines(c(
    sprintf("%s: %s ~ %s", method, label_of(summary$outcome), label_of(summary$prediction)),
    describe_counts(sum(groups$n), sum(groups$events), keys, summary$dropped),
    ""
  ))
  if (length(keys) == 0) print_verdict(groups) else print_groups(groups, keys, most_groups)
}

describe_counts <- function(n, events, keys, dropped) {
  paste0(
    counted(n, "prediction"), ", ", counted(events, "event"),
    if (length(keys) > 0) paste0(", ", counted(nrow(keys), "group")),
    if (dropped > 0) paste0("; ", counted(dropped, "row"), " with missing values dropped")
  )
}

verdicts <- c("very unlikely", "unlikely", "about as likely as not", "likely", "very likely")

verdict_of <- function(posterior) {
  verdicts[findInterval(posterior, c(0.05, 0.4, 0.6, 0.95)) + 1]
}

format_posterior <- function(posterior) {
  sign <- ifelse(posterior < 0.0001, "<", ifelse(posterior > 0.9999, ">", ""))
  sprintf("%s%.4f", sign, pmin(pmax(posterior, 0.0001), 0.9999))
}

print_verdict <- function(row) {
  writeLines(c(
    sprintf("The original predictions are %s to be calibrated.", verdict_of(row$posterior_before)),
    ""
  ))
  table <- rbind(
    "Probability of calibration" = format_posterior(c(row$posterior_before, row$posterior_after)),
    "Boldness (standard deviation)" = format(c(row$boldness_before, row$boldness_after), digits = 4)
  )
  colnames(table) <- c("before", "after")
  print(table, quote = FALSE, right = TRUE)
  writeLines(c(
    "",
    sprintf("Adjustment: delta = %.5g, gamma = %.5g", row$delta, row$gamma),
    if (row$status != "ok") paste0("Status: ", row$status, ". See ?BRcal.")
  ))
}

print_groups <- function(groups, keys, most) {
  counts <- table(factor(verdict_of(groups$posterior_before), verdicts))
  counts <- counts[counts > 0]
  in_groups <- paste(names(counts), "in", vapply(counts, counted, "", "group"), collapse = ", ")
  writeLines(c(strwrap(paste0("Calibration of the originals is ", in_groups, "."), 100), ""))

  shown <- utils::head(seq_len(nrow(groups)), most)
  rows <- groups[shown, ]
  change <- function(before, after, format) paste(format(before), "->", format(after))
  table <- with_groups(keys[shown, , drop = FALSE], list(
    n = rows$n,
    delta = signif(rows$delta, 4),
    gamma = signif(rows$gamma, 4),
    "P(calibrated)" = change(rows$posterior_before, rows$posterior_after, format_posterior),
    boldness = change(rows$boldness_before, rows$boldness_after, \(sd) sprintf("%#.3g", sd)),
    status = rows$status
  ))
  print(table, row.names = FALSE)
  if (nrow(groups) > most) {
    writeLines(sprintf("... and %s. See glance().", counted(nrow(groups) - most, "more group")))
  }
}

# What a printed fit says to expect: its boldness, its chance on new rows, and its log loss.

outlook_lines <- function(settings, results) {
  lines <- c(
    timidity_line(settings, results), chance_lines(settings, results),
    log_loss_lines(settings, results)
  )
  unlist(lapply(lines, strwrap, 100))
}

timidity_line <- function(settings, results) {
  is_less_bold <- results$boldness_after < results$boldness_before * (1 - 1e-6)
  if (settings$method == "boldness" && any(is_less_bold, na.rm = TRUE)) {
    sprintf("This fit is less bold than the originals%s.", in_some_groups(is_less_bold))
  }
}

in_some_groups <- function(is_so) {
  if (length(is_so) == 1) {
    return("")
  }
  sprintf(" in %d of %s", sum(is_so, na.rm = TRUE), counted(length(is_so), "group"))
}

chance_lines <- function(settings, results) {
  columns <- chance_of_fit(settings, results)
  is_known <- !is.na(columns$chance)
  is_grouped <- nrow(results) > 1
  rows <- if (is_grouped && is.null(settings$outlook$n_new)) {
    "as many new rows as each group had"
  } else {
    paste0(counted(signif(columns$n_new[1], 7), "new row"), if (is_grouped) " in a group")
  }
  c(
    if (any(is_known)) {
      sprintf(
        "On %s, the chance that the probability of calibration is at least %s is %s.",
        rows, key_text(settings$outlook$t), format_chance(columns$chance[is_known])
      )
    },
    if (!all(is_known)) {
      sprintf(
        "No chance on new rows can be stated%s: %s.",
        if (any(is_known)) paste(" for", counted(sum(!is_known), "group")) else "",
        paste(no_chance_reasons(settings, results$status[!is_known]), collapse = ", or ")
      )
    }
  )
}

no_chance_reasons <- function(settings, status) {
  if (isTRUE(settings$outlook$is_outdated)) {
    return("an earlier version of BRcal made this fit, and kept too little")
  }
  is_irregular <- grepl("separated|one outcome|constant|absent class", status)
  has_clusters <- length(settings$cluster) > 0
  reasons <- vapply(is_irregular, why_no_chance, "", curve = settings$curve, has_clusters)
  unique(replace(reasons, grepl("failed|too coarse", status), "the fit failed"))
}

log_loss_lines <- function(settings, results) {
  columns <- c(
    "the originals" = "log_loss_before", "the MLE" = "log_loss_mle", "this fit" = "log_loss_after"
  )
  if (settings$method == "mle") {
    columns <- columns[-2]
  }
  fitted <- results[!is.na(results$log_loss_after), ]
  losses <- vapply(fitted[columns], stats::weighted.mean, 0, fitted$n)
  is_known <- !is.na(losses)
  if (!any(is_known)) {
    return(NULL)
  }
  scores <- paste(format_number(losses[is_known], digits = 4), "for", names(columns)[is_known])
  is_worse <- results$log_loss_after > results$log_loss_before * (1 + 1e-9) + 1e-12
  c(
    paste0("Log loss on the fitted rows: ", toString(scores), "."),
    if (any(is_worse, na.rm = TRUE)) {
      c(sprintf("This fit scores worse than the originals%s.", in_some_groups(is_worse)),
        safer_advice(settings))
    }
  )
}

safer_advice <- function(settings) {
  if (settings$method == "mle") {
    "Keep the originals."
  } else if (is.null(settings$outlook$assurance) && settings$curve != "isotonic") {
    "Use `assurance = 0.8` or `method = \"mle\"`, or keep the originals."
  } else {
    "Use `method = \"mle\"`, or keep the originals."
  }
}

# The chance that new rows of the same kind find a fit calibrated. The engine computes it.

# What the chance is about: `n_new` rows, and a probability of `t`. NULL is as many as were fitted.
# `assurance` is the least chance to accept, if any.
check_outlook <- function(assurance, n_new, call = caller_env()) {
  if (!is.null(assurance)) {
    expected <- "NULL or one number above 0 and below 1"
    assurance <- check_numbers(assurance, expected, \(p) p > 0 & p < 1, 1, "assurance", call)
  }
  if (!is.null(n_new)) {
    expected <- "NULL or one number from 1 to 1e15"
    n_new <- check_numbers(n_new, expected, \(n) n >= 1 & n <= 1e15, 1, "n_new", call)
  }
  list(assurance = assurance, n_new = n_new)
}

outlook_columns <- c("shortfall", "misfit", "n_effective_after")

# `groups` has the size and the `parameters` of each. The `points` of a group come together.
chance_columns <- function(groups, points, t, prior, n_new, weighting) {
  count <- length(points$shortfall)
  each <- function(column) rep(groups[[column]], each = count / length(groups$n))
  fitted <- each(if (weighting == "sampling") "rows" else "n")
  n_new <- if (is.null(n_new)) fitted else rep(n_new, count)
  test <- list(
    parameters = each("parameters"), t = rep_len(t, count), prior = prior, ratio = n_new / fitted
  )
  list(chance = ask(engine_chance, c(points[outlook_columns], test)), n_new = n_new)
}

# Of the engine's boldest points.
chance_of_answer <- function(data, answer) {
  request <- answer$request
  chance_columns(
    answer$verdict, answer$boldest, request$t, request$prior, request$n_new, data$weighting
  )
}

unreachable_status <- -10
unassured_status <- -11

# Which of the engine's boldest points miss `t`, and which the assurance. Its status names only one.
missed_goals <- function(data, answer) {
  points <- answer$boldest
  missed <- list(
    t = points$status %in% unreachable_status, assurance = points$status %in% unassured_status
  )
  if (!is.null(answer$request$assurance) && any(missed$t, missed$assurance)) {
    is_assured <- chance_of_answer(data, answer)$chance >= answer$request$assurance
    missed$t <- missed$t | missed$assurance & points$posterior < points$t * (1 - 1e-7)
    missed$assurance <- missed$assurance | missed$t & !is_assured %in% TRUE
  }
  missed
}

# `settings` is a fit or its summary.
chance_of_fit <- function(settings, results, n_new = NULL) {
  # The promise of a pooled fit is for all its groups together.
  if (is_pooled(settings)) {
    overall <- settings$overall
    return(lapply(chance_of_fit(overall, overall$results, n_new), rep, nrow(results)))
  }
  outlook <- settings$outlook
  chance_columns(
    results, results, outlook$t, settings$Pmc, n_new %||% outlook$n_new, settings$weighting
  )
}

# Why a group has no chance. `is_irregular` is whether its likelihood lacks a unique maximum.
why_no_chance <- function(curve, is_irregular, has_clusters) {
  if (curve == "isotonic") {
    "an isotonic curve follows the noise of its own rows"
  } else if (is_irregular) {
    "the likelihood has no unique maximum"
  } else if (has_clusters) {
    "the clusters are too few, or too unequal in size"
  } else {
    "the estimate's error is not known"
  }
}

format_chance <- function(chance) {
  ends <- range(chance)
  words <- ifelse(ends < 0.005, "under 1%",
                  ifelse(ends > 0.995, "over 99%", sprintf("%.0f%%", 100 * ends)))
  paste(unique(words), collapse = " to ")
}

# The lines of a printed fit that say what to expect of it.
outlook_lines <- function(settings, results) {
  lines <- c(chance_lines(settings, results), log_loss_lines(settings, results))
  unlist(lapply(lines, strwrap, 100))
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
  is_worse <- fitted$log_loss_after > fitted$log_loss_before * (1 + 1e-9) + 1e-12
  where <- if (nrow(results) > 1) {
    sprintf(" in %d of %s", sum(is_worse), counted(nrow(results), "group"))
  }
  c(
    paste0("Log loss on the fitted rows: ", toString(scores), "."),
    if (any(is_worse)) {
      c(paste0("This fit scores worse than the originals", where, "."), safer_advice(settings))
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

# The level that the chance of an MLE fit is about. Such a fit has always ignored a bad `t`.
mle_level <- function(t) {
  if (is.numeric(t) && length(t) == 1 && isTRUE(t > 0 && t <= 1)) as.double(t) else 0.95
}

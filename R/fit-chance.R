# The chance that new rows of the same kind find a fit calibrated. The engine computes it.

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

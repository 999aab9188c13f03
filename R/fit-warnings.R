# Each trouble that a group can have, by its status, with the kind of warning that it raises.
trouble_kinds <- c(
  separated = "separation", "one outcome" = "separation", constant = "constant",
  "tiny weights" = "weights", "missed certainty" = "certain", reversed = "reversed",
  unreachable = "unreachable", imprecise = "convergence", overflow = "overflow",
  "few clusters" = "clusters", "too coarse" = "coarse", "fell back to LLO" = "curve",
  "one fold" = "folds", "irregular folds" = "folds", "unreachable in folds" = "unreachable",
  "reversed in folds" = "reversed", "absent class" = "separation", failed = "convergence",
  unassured = "assurance", "unassured in folds" = "assurance", "no p-value" = "p_value",
  "too small to pool" = "pool"
)

# Those that a pooled group can have alone. Pooling mends the others, unless all the rows have them.
own_troubles <- c("missed certainty", "reversed", "overflow", "failed")

# Which troubles apply, as a logical matrix with a row per group and a column per status.
#
# `answer` is the engine's. `slopes` are the gammas that are applied to predictions, and `taus` the
# logarithms of the deltas that are shown. Each holds the same number for every group.
troubles <- function(data, answer, slopes = NULL, taus = NULL) {
  verdict <- answer$verdict
  none <- logical(length(verdict$n))
  in_group <- function(is_so) {
    if (!any(is_so, na.rm = TRUE)) none else colSums(matrix(is_so, ncol = length(none)), TRUE) > 0
  }
  is_constant <- verdict$constant | verdict$immovable
  # Doubtful weights have had their warning.
  may_be_tiny <- !has_design(data) && !data$about$weights$are_doubtful
  missed <- missed_goals(data, answer)
  cbind(
    separated = verdict$separated,
    "one outcome" = verdict$one_outcome,
    constant = is_constant,
    "tiny weights" = in_group(may_be_tiny & verdict$n < 1.5 & !is_constant),
    "missed certainty" = in_group(verdict$misses > 0),
    # Constant predictions whose best slope is 0 get its sign from rounding error.
    reversed = verdict$reversed | in_group(slopes < 0) & (!is_constant | in_group(slopes < -1e-12)),
    unreachable = in_group(missed$t),
    unassured = in_group(missed$assurance),
    imprecise = in_group(answer$boldest$imprecise),
    overflow = in_group(overflows(as.double(taus))),
    "few clusters" = in_group(!is.null(data$clusters) & verdict$units < 10),
    "too coarse" = is.na(verdict$n) & !in_group(verdict$failed),
    "fell back to LLO" = in_group(verdict$fell_back),
    "one fold" = in_group(verdict$one_fold),
    "irregular folds" = in_group(verdict$irregular_folds) & !is_irregular(verdict),
    "unreachable in folds" = in_group(verdict$unreachable_folds),
    "unassured in folds" = in_group(verdict$unassured_folds),
    "reversed in folds" = in_group(verdict$reversed_folds) & !verdict$reversed,
    "absent class" = in_group(verdict$absent > 0) & !verdict$one_outcome & !verdict$immovable,
    "no p-value" = in_group(is.na(verdict$lrt_p) & verdict$units > 2 & !is.null(answer$counts)),
    "too small to pool" = in_group(verdict$too_small),
    failed = in_group(verdict$failed) | in_group(verdict$unconverged_folds)
  )
}

# Warns of each trouble of a single group, or once for all groups. Returns each group's status.
warn_of_fit <- function(data, answer, slopes = NULL, taus = NULL) {
  found <- troubles(data, answer, slopes, taus)
  if (is_pooled(answer)) {
    found[, !colnames(found) %in% own_troubles] <- FALSE
    warn_of_groups(found, data$groups, data$about$x_name, are_alone = FALSE)
  } else if (length(data$groups) > 0) {
    advice <- if (length(answer$coarse) > 0) coarse_advice(answer$coarse)
    advice <- c(advice, if (any(found[, "unassured"])) explain_unassured(data, answer))
    warn_of_groups(found, data$groups, data$about$x_name, advice)
  } else {
    for (name in colnames(found)[found]) {
      warn(explain_trouble(data, name, answer, taus), kind = trouble_kinds[[name]])
    }
  }
  invisible(statuses(found))
}

statuses <- function(troubles) {
  status <- character(nrow(troubles))
  for (name in colnames(troubles)[colSums(troubles) > 0]) {
    status[troubles[, name]] <- paste0(status[troubles[, name]], ", ", name)
  }
  ifelse(nzchar(status), substring(status, 3), "ok")
}

warn_of_groups <- function(found, groups, x_name, advice = NULL, are_alone = TRUE) {
  names <- colnames(found)[colSums(found) > 0]
  if (length(names) > 0) {
    labels <- group_labels(groups)
    help <- c(if (are_alone) "Each group is fitted on its own.",
              "`?BRcal` explains each kind of trouble.")
    lines <- vapply(names, function(name) paste0(name, ": ", listed(labels[found[, name]], 5)), "")
    warn(
      sprintf("Trouble with `%s` in %d of %s.", x_name, sum(rowSums(found) > 0),
              counted(nrow(found), "group")),
      c(lines, advice, paste(help, collapse = " ")),
      c("groups", unique(trouble_kinds[names]))
    )
  }
}

warn_of_overflow <- function(point) {
  if (overflows(point$tau)) {
    warn(explain_overflow(point$tau), kind = "overflow")
  }
}

# For intervals and bands that need no fit, which would have warned.
warn_of_few_clusters <- function(data) {
  if (!is.null(data$clusters)) {
    units <- vctrs::data_frame(cluster = data$clusters, group = group_of_rows(data) %||% 1L)
    weights <- given_weights(data)
    if (data$about$dropped > 0 || min(weights, 1) == 0) {
      units <- vctrs::vec_slice(units, is_used(data, weights))
    }
    fewest <- min(tabulate(vctrs::vec_unique(units)$group))
    if (fewest < 10) {
      warn(explain_few_clusters(fewest), kind = "clusters")
    }
  }
}

# Which of each group's troubles apply, as a logical matrix with a column per status.
# `boldest` has one row for each group and level, and `points` any number per group.
troubles <- function(verdict, boldest = NULL, points = NULL) {
  groups <- length(verdict$n)
  in_group <- function(is_so) colSums(matrix(is_so, ncol = groups)) > 0
  cbind(
    separated = verdict$separated == 1,
    "one outcome" = verdict$one_outcome == 1,
    constant = verdict$constant == 1 | verdict$immovable == 1,
    "tiny weights" = verdict$n < 1.5 & verdict$constant + verdict$immovable == 0,
    "missed certainty" = verdict$misses > 0,
    reversed = verdict$reversed == 1,
    unreachable = in_group(boldest$status == unreachable_status),
    imprecise = in_group(boldest$imprecise == 1),
    overflow = in_group(overflows(as.double(points$tau)))
  )
}

unreachable_status <- -10

trouble_kinds <- c(
  separated = "separation", "one outcome" = "separation", constant = "constant",
  "missed certainty" = "certain", reversed = "reversed", unreachable = "unreachable",
  overflow = "overflow", "one fold" = "folds", "irregular folds" = "folds",
  "unreachable in folds" = "unreachable", imprecise = "convergence", "tiny weights" = "weights"
)

overflows <- function(tau) {
  !is.na(tau) & abs(tau) > -log(.Machine$double.xmin)
}

statuses <- function(troubles) {
  status <- character(nrow(troubles))
  for (name in colnames(troubles)) {
    status[troubles[, name]] <- paste0(status[troubles[, name]], ", ", name)
  }
  ifelse(nzchar(status), substring(status, 3), "ok")
}

warn_of_fit <- function(data, verdict, boldest = NULL, points = NULL) {
  warn_of_troubles(troubles(verdict, boldest, points), data, verdict, boldest, points)
}

# Warns of each trouble of a single group, or once for all groups.
warn_of_troubles <- function(found, data, verdict, boldest = NULL, points = NULL) {
  if (length(data$groups) > 0) {
    return(warn_of_groups(found, data$groups, data$x_name))
  }
  for (name in colnames(found)[found]) {
    lines <- explain_trouble(name, data, verdict, boldest, points)
    warn(lines[1], lines[-1], trouble_kinds[[name]])
  }
}

warn_of_groups <- function(found, groups, x_name) {
  names <- colnames(found)[colSums(found) > 0]
  if (length(names) > 0) {
    labels <- group_labels(groups)
    lines <- vapply(names, function(name) paste0(name, ": ", listed(labels[found[, name]], 5)), "")
    warn(
      sprintf("Trouble with `%s` in %d of %s.", x_name, sum(rowSums(found) > 0),
              counted(nrow(found), "group")),
      c(lines, "Each group is fitted on its own. `?BRcal` explains each kind of trouble."),
      c("groups", unique(trouble_kinds[names]))
    )
  }
}

explain_trouble <- function(name, data, verdict, boldest, points) {
  x <- code(data$x_name)
  y <- code(data$y_name)
  unbounded <- paste(
    "The likelihood has no maximum, so the parameters stand in for infinite ones.",
    "Do not use them on new data."
  )
  switch(name,
    separated = c(sprintf("%s separates the events in %s from the rest.", x, y), unbounded),
    "one outcome" = c(
      sprintf("%s has one outcome only, wherever %s is between 0 and 1.", y, x), unbounded
    ),
    constant = if (verdict$immovable == 1) {
      c(sprintf("%s holds only 0s and 1s, which no adjustment moves.", x),
        "Pass probabilities, not predicted classes.")
    } else {
      c(sprintf("%s has a single value between 0 and 1, which says nothing of gamma.", x),
        "Gamma is held at 1, and the best delta matches the event rate.")
    },
    "missed certainty" = c(
      sprintf("%s is exactly 0 or 1 but did not come true in %s.", x, misses(data, verdict)),
      "The verdict does not see those rows. Raise `epsilon`, say to 1e-4, to make them count."
    ),
    "tiny weights" = c(
      sprintf("`weights` sum to %g, so the data count as hardly one row.", verdict$n),
      paste(weights_advice, "Do not scale weights to sum to 1.")
    ),
    reversed = c(
      sprintf("Events in %s are clearly rarer where %s is higher.", y, x),
      "`event` may name the wrong class."
    ),
    unreachable = explain_unreachable(row_of(boldest, boldest$status == unreachable_status)),
    imprecise = c(
      "Rounding error cut the search short. The result keeps `t`, but may not be the boldest.",
      "Look for weights of very different sizes."
    ),
    overflow = explain_overflow(points$tau[overflows(points$tau)][1]),
    "one fold" = "All rows are in one fold, so there is nothing to train on.",
    "irregular folds" = c(
      "Some training sets are separated, constant or of one outcome.",
      "Their fits are extreme, and so are the scores. Use more data or more folds."
    ),
    "unreachable in folds" = c(
      "Some training sets are too small to reach `t`.", "Their best calibrated fits are used."
    )
  )
}

misses <- function(data, verdict) {
  if (is.null(data[["x"]])) {
    return(counted(verdict$misses, "row"))
  }
  x <- as.vector(data$x)
  rows_where(x == !is_event(data), x, data$rows)
}

explain_unreachable <- function(points) {
  c(
    sprintf(
      "No adjustment reaches `t` = %s. The highest probability of calibration is %s.",
      listed(points$t, format = format_values), format(points$posterior[1], digits = 7)
    ),
    "The best calibrated adjustment is returned. Lower `t`, add data, or widen any bounds."
  )
}

explain_overflow <- function(tau) {
  c(
    sprintf("Delta is exp(%s), which a double holds only as %s.", format(tau), format(exp(tau))),
    "Adjusted predictions are right, but `LLO()` cannot remake them. `recalibrate()` can."
  )
}

warn_of_overflow <- function(point) {
  if (overflows(point$tau)) {
    lines <- explain_overflow(point$tau)
    warn(lines[1], lines[-1], "overflow")
  }
}

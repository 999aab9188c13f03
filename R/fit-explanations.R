# The words for each trouble of a single group: what is wrong, then what to do about it.
explain_trouble <- function(data, name, answer, taus) {
  UseMethod("explain_trouble")
}

#' @export
explain_trouble.brcal_set <- function(data, name, answer, taus) {
  verdict <- answer$verdict
  x <- code(data$about$x_name)
  y <- code(data$about$y_name)
  unbounded <- paste(
    "The likelihood has no maximum, so the parameters stand in for infinite ones.",
    "Do not use them on new data."
  )
  too_weak <- "The predictions may be too weak to recalibrate, or `event` may name the wrong class."
  switch(name,
    separated = c(sprintf("%s separates the events in %s from the rest.", x, y), unbounded),
    "one outcome" = c(
      sprintf("%s has one outcome only, wherever %s is between 0 and 1.", y, x), unbounded
    ),
    constant = explain_constant(x, verdict$immovable),
    "missed certainty" = explain_misses(data, verdict$misses),
    "tiny weights" = c(
      sprintf("`weights` sum to %g, so the data count as hardly one row.", verdict$n),
      paste(weights_advice, "For weights of any scale, set `weighting = \"sampling\"`.")
    ),
    reversed = if (verdict$reversed) {
      c(sprintf("Events in %s are clearly rarer where %s is higher.", y, x),
        "`event` may name the wrong class.")
    } else {
      c(sprintf("Gamma is negative, so the adjustment reverses the order of %s.", x), too_weak)
    },
    unreachable = explain_unreachable(row_of(answer$boldest, missed_goals(data, answer)$t)),
    unassured = explain_unassured(data, answer),
    imprecise = c(
      "Rounding error cut the search short. The result keeps `t`, but may not be the boldest.",
      "Look for weights of very different sizes."
    ),
    overflow = explain_overflow(taus[overflows(taus)][1]),
    "few clusters" = explain_few_clusters(verdict$units),
    "fell back to LLO" = c(
      sprintf("%s cannot support this curve, so a shift and a scale were fitted.", x),
      "A curve needs enough rows, distinct predictions, and outcomes that overlap."
    ),
    "one fold" = "All rows are in one fold, so there is nothing to train on.",
    "irregular folds" = c(
      "Some training sets are separated, constant or of one outcome.",
      "Their fits are extreme, and so are the scores. Use more data or more folds."
    ),
    "unreachable in folds" = c(
      "Some training sets are too small to reach `t`.", "Their best calibrated fits are used."
    ),
    "unassured in folds" = c(
      "Some training sets cannot give the chance that `assurance` asks for.", "Their MLEs are used."
    ),
    "reversed in folds" = c(sprintf("Some training sets reverse the order of %s.", x), too_weak),
    "too small to pool" = c(
      "The groups are too small to say how much they differ, so all get one fit.",
      "Pooling needs more than a row or two in a group, and more still for rare events."
    ),
    failed = "The fit did not converge, so its results are NA."
  )
}

# Only where the words for one column would not be true.
#' @export
explain_trouble.brcal_classes_set <- function(data, name, answer, taus) {
  x <- code(data$about$x_name)
  y <- code(data$about$y_name)
  binary <- function() explain_trouble.brcal_set(data, name, answer, taus)
  switch(name,
    separated = c(sprintf("%s separates some classes in %s from the rest.", x, y), binary()[-1]),
    "absent class" = c(
      sprintf("In %s, %s never happened where it had a chance.", y,
              listed(data$classes[answer$counts %in% 0], format = format_values)),
      if (rules_out_absent_classes(answer$request)) {
        "Its delta all but rules it out on new data. `curve = \"temperature\"` would not."
      }
    ),
    constant = if (answer$verdict$immovable) binary() else c(
      sprintf("The rows of %s that are not certain are all alike, which says nothing of gamma.", x),
      "Gamma is held at 1, and the best deltas match the classes' rates."
    ),
    "missed certainty" = c(
      sprintf("%s gave 0 to what happened in %s.", x, counted(answer$verdict$misses, "row")),
      misses_advice
    ),
    reversed = c(
      sprintf("Gamma is negative: the classes that %s favours happen less often.", x),
      "The forecasts may be too weak to recalibrate, or their columns may be wrongly named."
    ),
    unreachable = c(
      binary()[1],
      "The curve's best calibrated fit is returned. Lower `t`, or try a richer `curve`."
    ),
    "no p-value" = c(
      "`lrt_p` is NA, as the classes have too few rows each for the likelihood ratio test.",
      "With weights or clusters, the test that stands in would take too long for so many classes."
    ),
    overflow = c(binary()[1], "Adjusted predictions are right."),
    "reversed in folds" = c(binary()[1], "The forecasts may be too weak to recalibrate."),
    binary()
  )
}

explain_constant <- function(x, is_immovable) {
  if (is_immovable) {
    return(c(sprintf("%s holds only 0s and 1s, which no adjustment moves.", x),
             "Pass probabilities, not predicted classes."))
  }
  c(sprintf("%s has a single value between 0 and 1, which says nothing of gamma.", x),
    "Gamma is held at 1, and the best delta matches the event rate.")
}

misses_advice <-
  "The verdict does not see those rows. Raise `epsilon`, say to 1e-4, to make them count."

explain_misses <- function(data, misses) {
  where <- counted(misses, "row")
  if (!is.null(data$x)) {
    x <- as.vector(unclass(data$x))
    x <- if (data$is_log_odds) c(0, 1)[match(x, c(-Inf, Inf))] else x
    where <- rows_where(x %in% 0:1 & x != event_shares(data) & is_used(data), x)
  }
  c(
    sprintf("`%s` is exactly 0 or 1 but did not come true in %s.", data$about$x_name, where),
    misses_advice
  )
}

explain_unreachable <- function(points) {
  c(
    sprintf(
      "No adjustment reaches `t` = %s. The highest probability of calibration is %.7g.",
      listed(points$t, format = format_values), points$posterior[1]
    ),
    "The best calibrated adjustment is returned. Lower `t`, add data, or widen any bounds."
  )
}

explain_unassured <- function(data, answer) {
  is_short <- missed_goals(data, answer)$assurance
  chances <- chance_of_answer(data, answer)$chance[is_short]
  verdict <- answer$verdict
  if (all(is.na(chances))) {
    reason <- why_no_chance(
      answer$request$curve, any(is_irregular(verdict), verdict$absent > 0, na.rm = TRUE),
      !is.null(data$clusters)
    )
    return(c(paste0("No chance on new rows can be stated: ", reason, "."), "The MLE is returned."))
  }
  levels <- unique(answer$boldest$t[is_short])
  c(
    sprintf(
      "No fit reaches `assurance` = %s at `t` = %s. The MLE's chance is %s.",
      format_values(answer$request$assurance), listed(levels, format = format_values),
      paste(unique(sprintf("%.3g", range(chances, na.rm = TRUE))), collapse = " to ")
    ),
    "The MLE is returned. Lower `assurance`, `t` or `n_new`, or fit more rows."
  )
}

# A matrix is held near a temperature by its penalty, but the boldness step after it has deltas.
rules_out_absent_classes <- function(request) {
  curve <- request$curve %||% "none"
  any(curve == "llo") || (any(curve == "matrix") && !is.null(request$t))
}

explain_overflow <- function(tau) {
  c(
    sprintf("Delta is exp(%.7g), which a double holds only as %.7g.", tau, exp(tau)),
    "Adjusted predictions are right, but `LLO()` cannot remake them. `recalibrate()` can."
  )
}

explain_few_clusters <- function(count) {
  c(
    sprintf("`cluster` has only %s.", counted(count, "cluster")),
    "With under ten, the verdict, the tests and the intervals are unreliable.",
    if (count < 3) "With under three, their variance is unknown, so there is no p-value."
  )
}

overflows <- function(tau) {
  !is.na(tau) & abs(tau) > -log(.Machine$double.xmin)
}

# Whether each group's likelihood lacks a unique maximum.
is_irregular <- function(verdict) {
  verdict$separated | verdict$one_outcome | verdict$constant | verdict$immovable
}

# As warn_of_fit(), with the troubles and the words that several classes need.
warn_of_classes <- function(data, answer, slopes = NULL, taus = NULL) {
  verdict <- answer$verdict
  answer$verdict$units <- verdict$clusters
  answer$boldest$status <- unreachable_status * answer$boldest$unreachable
  found <- troubles(data, answer, slopes, taus)
  found <- cbind(
    found[, colnames(found) != "too coarse", drop = FALSE],
    "absent class" = verdict$absent > 0 & !verdict$one_outcome & !verdict$immovable,
    failed = verdict$failed
  )
  if (length(data$groups) > 0) {
    warn_of_groups(found, data$groups, data$about$x_name)
  } else {
    for (name in colnames(found)[found]) {
      lines <- explain_class_trouble(name, data, answer, taus)
      warn(lines[1], lines[-1], trouble_kinds[[name]])
    }
  }
  invisible(statuses(found))
}

explain_class_trouble <- function(name, data, answer, taus) {
  x <- code(data$about$x_name)
  y <- code(data$about$y_name)
  binary <- function() explain_trouble(name, data, answer, taus)
  switch(name,
    separated = c(sprintf("%s separates some classes in %s from the rest.", x, y), binary()[-1]),
    "absent class" = c(
      sprintf("In %s, %s never happened where it had a chance.", y,
              listed(data$forecasts$classes[answer$counts == 0], format = format_values)),
      "Its delta all but rules it out on new data, unless `curve = \"temperature\"`."
    ),
    constant = if (answer$verdict$immovable) binary() else c(
      sprintf("%s is the same in every row, which says nothing of gamma.", x),
      "Gamma is held at 1, and the best deltas match the classes' rates."
    ),
    "missed certainty" = c(
      sprintf("%s gave 0 to what happened in %s.", x, counted(answer$verdict$misses, "row")),
      "The verdict does not see those rows. Raise `epsilon`, say to 1e-4, to make them count."
    ),
    reversed = c(
      sprintf("Gamma is negative: the classes that %s favours happen less often.", x),
      "The forecasts may be too weak to recalibrate, or their columns may be wrongly named."
    ),
    unreachable = c(
      binary()[1],
      "The curve's best calibrated fit is returned. Lower `t`, or try a richer `curve`."
    ),
    overflow = c(binary()[1], "Adjusted predictions are right."),
    "reversed in folds" = c(binary()[1], "The forecasts may be too weak to recalibrate."),
    failed = "The fit did not converge, so its results are NA.",
    binary()
  )
}

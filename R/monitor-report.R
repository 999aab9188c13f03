monitor_columns <- c("time", "n", "evidence", "alarm", "direction", "log_evidence")

#' @export
print.brcal_monitor <- function(x, ...) {
  watch <- attr(x, "watch", exact = TRUE)
  settings <- watch$settings
  # A selection of columns is just a table.
  if (is.null(settings) || !all(monitor_columns %in% names(x)) || nrow(x) == 0) {
    return(NextMethod())
  }
  keys <- keys_before(x, "time")
  elsewhere <- sum(watch$alarms) - sum(x$alarm)
  writeLines(c(
    sprintf("Calibration of %s ~ %s%s", label_of(settings$outcome), label_of(settings$prediction),
            if (is.null(settings$fit)) "" else ", as recalibrated"),
    sprintf("%s, from %s to %s", counted(length(unique(x$time)), "period"), key_text(min(x$time)),
            key_text(max(x$time))),
    describe_counts(sum(x$n), sum(x$events), vctrs::vec_unique(keys), 0),
    "",
    describe_alarms(x, keys),
    if (elsewhere > 0) {
      sprintf("Other periods of this watch raised %s. `rbind()` joins its results.",
              counted(elsewhere, "alarm"))
    },
    sprintf(
      "Calibrated predictions raise at most one alarm in %s on average%s.",
      counted(settings$run_length, "period"), if (length(keys) > 0) ", in each group" else ""
    ),
    if (!is.null(settings$fit)) {
      "That leaves out the fit's own error, which raises alarms once enough new rows show it."
    },
    describe_pivots(watch$pivots),
    "`as.data.frame()` shows every period."
  ))
  invisible(x)
}

describe_pivots <- function(log_odds) {
  if (any(log_odds != 0)) {
    ends <- unique(vapply(signif(stats::plogis(range(log_odds)), 3), key_text, ""))
    sprintf("Changes of slope turn about a prediction of %s%s.", paste(ends, collapse = " to "),
            if (length(ends) > 1) ", by group" else "")
  }
}

describe_alarms <- function(periods, keys, most = 20) {
  alarms <- which(periods$alarm)
  if (length(alarms) == 0) {
    return("No alarms.")
  }
  shown <- utils::head(alarms, most)
  where <- if (length(keys) > 0) paste0(", ", group_labels(keys)[shown]) else ""
  c(
    paste0(counted(length(alarms), "alarm"), ":"),
    sprintf("  %s%s: the predictions are %s.", key_text(periods$time[shown]), where,
            periods$direction[shown]),
    if (length(alarms) > most) paste0("  ... and ", counted(length(alarms) - most, "other"), ".")
  )
}

#' @rdname monitor_calibration
#' @param object,x A result of `monitor_calibration()`.
#' @export
autoplot.brcal_monitor <- function(object, ...) {
  warn_of_dots(...)
  require_columns(monitor_columns, names(object), "object", current_env())
  limit <- attr(object, "watch", exact = TRUE)$settings$run_length
  keys <- keys_before(object, "time")
  # The evidence of large periods spans thousands of decades, which would hide the alarm line.
  shown <- pmin(pmax(object$evidence, 0.01), 100 * (limit %||% 1e4))
  chart <- data.frame(
    group = facet_labels(keys), time = object$time, evidence = shown, direction = object$direction
  )
  has_lines <- duplicated(chart$group) | duplicated(chart$group, fromLast = TRUE)
  directions <- c("too high", "too low", "too timid", "too sure")
  ggplot2::ggplot(chart, ggplot2::aes(.data$time, .data$evidence)) +
    ggplot2::geom_line(ggplot2::aes(group = .data$group), chart[has_lines, ], colour = "grey30") +
    ggplot2::geom_point(data = chart[!has_lines, ], colour = "grey30") +
    guide_line(ggplot2::geom_hline, yintercept = limit) +
    ggplot2::geom_point(
      ggplot2::aes(colour = factor(.data$direction, directions)), chart[object$alarm, ], size = 2
    ) +
    facet_groups(keys, ncol = if (are_few(keys)) 1) +
    list(if (any(object$alarm)) colour_scale(length(directions))) +
    ggplot2::scale_y_log10(labels = \(ticks) sprintf("%g", ticks)) +
    ggplot2::labs(
      x = NULL, y = "Evidence of a change", colour = "Alarm",
      caption = paste0(
        "The evidence restarts after it reaches the dashed line.",
        if (any(shown != object$evidence)) " Extreme values are drawn at the edge."
      )
    ) +
    theme_brcal()
}

#' @rdname monitor_calibration
#' @export
plot.brcal_monitor <- function(x, ...) {
  draw(autoplot(x, ...))
}

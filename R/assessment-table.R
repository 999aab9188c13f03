# An assessment is a data frame that prints as a report. Its attributes hold what the verdict needs
# beside the columns. Once it is subset or edited it is a plain data frame.

evidence_columns <- c("n", "posterior", "rarest", "misses", "misshapen", "mle_gap")

new_assessment <- function(table, evidence, level, about) {
  censoring <- if (!is.null(about$horizon)) about[c("event", "horizon", "censored")]
  structure(table, evidence = evidence, conf.level = level, columns = names(table),
            censoring = censoring, class = c("brcal_assessment", "data.frame"))
}

#' @export
as.data.frame.brcal_assessment <- function(x, ...) {
  structure(x, evidence = NULL, conf.level = NULL, columns = NULL, censoring = NULL,
            class = "data.frame")
}

#' @export
`[.brcal_assessment` <- function(x, ...) {
  x <- as.data.frame(x)
  NextMethod()
}

# Functions such as rbind() and dplyr's verbs keep the class of what they change.
is_as_assessed <- function(x) {
  identical(names(x), attr(x, "columns", exact = TRUE)) &&
    identical(as.list(x)[c("n", "posterior")], as.list(attr(x, "evidence"))[c("n", "posterior")])
}

#' The measures of an assessment, as a long table or a forest plot
#'
#' @param x,object A result of [assess_calibration()].
#' @param ... Ignored, with a warning.
#' @return `tidy()` gives a data frame with a row for each group, forecaster and `measure`, which is
#'   the name of a column of `x`. `estimate` is its value. `conf.low` and `conf.high` are its
#'   interval, and are `NA` if it has none or `conf.level` was not given.
#'
#'   `plot()` and `autoplot()` give a ggplot of the calibration slope, observed over expected events
#'   and the AUC, with any intervals, and a row for each group. Several classes have the slope and
#'   the Brier score.
#' @examples
#' tidy(assess_calibration(home_win ~ cautious, simulated_matches, conf.level = 0.95))
#' plot(assess_calibration(home_win ~ cautious, simulated_matches, by = league, conf.level = 0.95))
#' @export
tidy.brcal_assessment <- function(x, ...) {
  warn_of_dots(...)
  require_columns("n", names(x), "x", current_env())
  keys <- keys_before(x, "n")
  columns <- Filter(is.numeric, as.list(x)[seq_along(x) > length(keys)])
  counts <- c("n", "events", "n_effective")
  measures <- setdiff(grep("_(low|high)$", names(columns), value = TRUE, invert = TRUE), counts)
  by_row <- function(suffix) {
    c(do.call(rbind, lapply(paste0(measures, suffix), \(name) columns[[name]] %||% (NA * x$n))))
  }
  with_groups(keys, list(
    measure = rep(measures, nrow(x)), estimate = by_row(""), conf.low = by_row("_low"),
    conf.high = by_row("_high")
  ))
}

#' @rdname tidy.brcal_assessment
#' @export
autoplot.brcal_assessment <- function(object, ...) {
  warn_of_dots(...)
  long <- tidy(object)
  shown <- c("gamma", if ("auc" %in% long$measure) c("oe_ratio", "auc") else "brier")
  long <- long[long$measure %in% shown, ]
  titles <- in_order(c(
    gamma = "Calibration slope", oe_ratio = "Observed over expected", auc = "AUC",
    brier = "Brier score"
  )[shown])
  long$score <- titles[match(long$measure, shown)]
  ideals <- data.frame(score = titles[shown %in% c("gamma", "oe_ratio")], value = 1)
  level <- attr(object, "conf.level", exact = TRUE)
  bars <- if (is.null(level)) {
    "There are no intervals, so a gap may be chance."
  } else {
    sprintf("Bars are %g%% intervals.", 100 * level)
  }
  forest_plot(long, keys_before(long, "measure"), ideals) +
    ggplot2::labs(x = NULL, caption = paste("Lines mark the ideal.", bars))
}

#' @rdname tidy.brcal_assessment
#' @export
plot.brcal_assessment <- function(x, ...) {
  draw(autoplot(x, ...))
}

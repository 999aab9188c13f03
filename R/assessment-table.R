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

#' The measures of an assessment, as a long table
#'
#' @param x A result of [assess_calibration()].
#' @param ... Ignored, with a warning.
#' @return A data frame with a row for each group, forecaster and `measure`, which is the name of a
#'   column of `x`. `estimate` is its value. `conf.low` and `conf.high` are its interval, and are
#'   `NA` if it has none or `conf.level` was not given.
#' @examples
#' tidy(assess_calibration(home_win ~ cautious, simulated_matches, conf.level = 0.95))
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

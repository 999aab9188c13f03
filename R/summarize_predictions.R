#' Summarize predictions, to fit without their rows
#'
#' Reduces any number of rows to a few thousand numbers per group. [recalibrate()],
#' [assess_calibration()] and [boldness_path()] take the summary in place of a formula and data, and
#' give the same answers, except that scores that need ranks are `NA`.
#'
#' `c()` merges summaries, so they can come from the chunks of a file, from parallel workers, or
#' from each new day. It refuses summaries made with different settings. A summary is plain R data
#' with a format version, and can be saved with [saveRDS()].
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`, where either side may be an expression.
#' @param ... Must be empty. For `c()`, the summaries to merge, of which any after the first may be
#'   `NULL`.
#' @param bin_width The width of the bins of log odds, which is rounded down to a power of two. The
#'   default serves \eqn{|\gamma|} up to about 4 at a hundred million rows, and more at fewer. If a
#'   fit needs narrower bins, it stops with an error that gives the width to use.
#' @return A `brcal_summary`.
#' @family model functions
#' @examples
#' seasons <- split(simulated_matches, simulated_matches$season)
#' parts <- lapply(seasons, function(rows) summarize_predictions(home_win ~ cautious, rows))
#' total <- do.call(c, parts)
#' total
#' coef(recalibrate(total))
#' @export
summarize_predictions <- function(formula, data, event = 1, weights = NULL, by = NULL,
                                  epsilon = .Machine$double.eps, ..., na.action = na.omit,
                                  bin_width = 1 / 64) {
  check_no_dots(...)
  is_width <- function(width) width >= 2^-52 & width <= 1 / 32
  width <- 2^floor(log2(check_numbers(bin_width, "one number from 2^-52 to 1/32", is_width)))
  data <- model_data(formula, data, allows = c("lazy", "deciles"), bin_width = width)[[1]]
  has_rows <- nrow(data$outcomes) > 0
  summaries <- if (has_rows) data$summaries %||% ask(engine_summarize, data, width)
  summary <- list(
    version = format_version,
    settings = list(
      outcome = data$outcome, prediction = data$prediction, event = data$event_label,
      by = names(data$groups), epsilon = data$epsilon, bin_width = width
    ),
    groups = vctrs::vec_slice(data$groups, seq_along(summaries)),
    summaries = as.list(summaries),
    outcomes = data$outcomes,
    dropped = data$dropped
  )
  structure(summary, class = "brcal_summary")
}

#' @rdname summarize_predictions
#' @export
c.brcal_summary <- function(...) {
  call <- current_env()
  parts <- unname(Filter(Negate(is.null), list(...)))
  for (part in parts) {
    check_mergeable(part, parts[[1]], call)
  }
  total <- parts[[1]]
  total$dropped <- sum(vapply(parts, `[[`, 0, "dropped"))
  # An empty chunk's columns may have been read as any type.
  parts <- Filter(function(part) length(part$summaries) > 0, parts)
  if (length(parts) == 0) {
    return(total)
  }
  stacked <- function(name) {
    with_cause(
      vctrs::vec_rbind(!!!lapply(parts, `[[`, name)),
      sprintf("The summaries' %s have different types.", name),
      "Read every chunk the same way.", call
    )
  }
  grouping <- find_groups(stacked("groups"))
  summaries <- unlist(lapply(parts, `[[`, "summaries"), recursive = FALSE)
  total$groups <- grouping$groups
  total$summaries <- ask(engine_merge, unname(split(summaries, grouping$index)))
  outcomes <- stacked("outcomes")
  values <- find_groups(outcomes[c("value", "is_event")])
  total$outcomes <- vctrs::data_frame(values$groups, rows = c(rowsum(outcomes$rows, values$index)))
  total
}

check_mergeable <- function(part, first, call) {
  if (!inherits(part, "brcal_summary")) {
    abort_argument("...", "summaries from `summarize_predictions()`", part, call)
  }
  settings <- readable(part, call)$settings
  differs <- !mapply(identical, settings, first$settings)
  if (any(differs)) {
    shown <- function(settings) vapply(settings[differs], label_of, "")
    abort(
      "Summaries made with different settings cannot be merged.",
      sprintf("`%s` is %s in one and %s in another.", names(settings)[differs],
              shown(first$settings), shown(settings)),
      call = call
    )
  }
}

#' @export
print.brcal_summary <- function(x, ...) {
  data <- summary_data(x, current_env())
  weight <- function(outcomes) {
    sum(vapply(data$summaries, function(summary) {
      in_bins <- summary$bins$sum0[summary$bins$event %in% outcomes]
      sum(in_bins, summary$zeros[outcomes + 1], summary$ones[outcomes + 1])
    }, 0))
  }
  writeLines(c(
    sprintf("Summary of %s ~ %s", data$y_name, data$x_name),
    describe_counts(weight(0:1), weight(1), data$groups, data$dropped)
  ))
  invisible(x)
}

summary_data <- function(summary, call) {
  settings <- readable(summary, call)$settings
  contents <- summary[c("groups", "summaries", "outcomes", "dropped")]
  c(describe_model(settings, settings$prediction), contents)
}

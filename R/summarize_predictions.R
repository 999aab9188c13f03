#' Summarize predictions, to fit without their rows
#'
#' Reduces any number of rows to a few thousand numbers per group. [recalibrate()],
#' [assess_calibration()] and [boldness_path()] take the summary in place of a formula and data, and
#' give the same answers, except that scores that need the rows are `NA`. A group of up to 2,048
#' distinct rows is kept as it is, which takes less room.
#'
#' `c()` merges summaries, so they can come from the chunks of a file, from parallel workers, or
#' from each new day. Their settings must be the same, apart from `bin_width`. A summary
#' is plain R data with a format version, and can be saved with [saveRDS()].
#'
#' @inheritParams recalibrate
#' @param formula `outcome ~ prediction`, where either side may be an expression.
#' @param ... Must be empty. For `c()`, the summaries to merge, of which any after the first may be
#'   `NULL`.
#' @param bin_width The width of the bins of log odds, which is rounded down to a power of two. The
#'   default serves \eqn{|\gamma|} up to about 4 at a hundred million rows, and more at fewer. If a
#'   fit needs narrower bins, it says which width to use. Among groups, only those at fault get
#'   `NA`.
#' @param cluster Must be `NULL`, as a summary cannot keep clusters.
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
                                  bin_width = 1 / 64, weighting = c("counts", "sampling"),
                                  cluster = NULL) {
  refuse_horizon(...names(), "`summarize_predictions()`")
  check_no_dots(...)
  is_width <- function(width) width >= 2^-52 & width <= 1 / 32
  width <- 2^floor(log2(check_numbers(bin_width, "one number from 2^-52 to 1/32", is_width)))
  source <- read_source(formula, data, "`summarize_predictions()`", takes = "new rows")
  require_abilities("summary", if (length(source$cluster) > 0) "`cluster`")
  data <- data_sets(source, bin_width = width, wants_deciles = TRUE)[[1]]
  about <- data$about
  warn_of_weights(about$weights)
  scaled <- with_scaled_weights(data)
  summaries <- if (nrow(about$outcomes) > 0) {
    data$summaries %||% ask(engine_summarize, scaled$data, width)
  }
  # The unused levels of a factor say where another chunk's groups belong.
  groups <- with_levels_of(data$groups, if (!is_lazy(source$data)) list(source$data))
  summary <- list(
    version = format_version,
    settings = list(
      outcome = about$outcome, prediction = about$prediction, event = about$event,
      by = names(data$groups), epsilon = data$epsilon, bin_width = width,
      weighting = data$weighting
    ),
    groups = vctrs::vec_slice(groups, seq_along(summaries$rows)),
    summaries = summaries,
    outcomes = about$outcomes,
    dropped = about$dropped,
    is_weighted = about$weights$are_given
  )
  summary$scales <- scaled$scales
  structure(summary, class = "brcal_summary")
}

#' @rdname summarize_predictions
#' @export
c.brcal_summary <- function(...) {
  call <- current_env()
  parts <- lapply(unname(Filter(Negate(is.null), list(...))), as_mergeable, call)
  total <- parts[[1]]
  for (part in parts) {
    check_same_settings(
      part$settings, total$settings, "Summaries made", "merged", "bin_width", call
    )
  }
  total$settings$bin_width <- min(vapply(parts, function(part) part$settings$bin_width, 0))
  total$dropped <- sum(vapply(parts, `[[`, 0, "dropped"))
  total$is_weighted <- any(vapply(parts, `[[`, TRUE, "is_weighted"))
  # An empty chunk's columns may have been read as any type.
  parts <- Filter(function(part) length(part$summaries) > 0, parts)
  if (length(parts) == 0) {
    return(total)
  }
  stacked <- function(name) {
    tables <- lapply(parts, `[[`, name)
    with_cause(
      vctrs::vec_rbind(!!!lapply(tables, function(table) with_levels_of(table, tables))),
      sprintf("The summaries' %s have different types.", name),
      "Read every chunk the same way.", call
    )
  }
  keys <- stacked("groups")
  grouping <- find_groups(keys)
  total$groups <- with_levels_of(grouping$groups, list(keys))
  scaled <- on_shared_scales(parts, grouping$index)
  total$summaries <- ask(engine_merge, scaled$summaries, grouping$index, total$settings$bin_width)
  total$scales <- scaled$scales
  total$outcomes <- add_tallies(stacked("outcomes"))
  total
}

# The `summaries` of the parts, once all have the `scales` of the merged groups. `index` has the
# merged group of each group of each part.
on_shared_scales <- function(parts, index) {
  summaries <- lapply(parts, `[[`, "summaries")
  if (all(vapply(parts, function(part) is.null(part[["scales"]]), TRUE))) {
    return(list(summaries = summaries))
  }
  sizes <- rowSums(rowsum(do.call(rbind, lapply(parts, summary_weights)), index))
  scales <- weight_scales(unname(sizes), "sampling")
  owners <- rep(seq_along(parts), vapply(parts, function(part) nrow(part$groups), 0))
  wanted <- split(scales[index] %||% rep(1, length(index)), owners)
  factors <- Map(function(part, wanted) (part[["scales"]] %||% 1) / wanted, parts, wanted)
  list(summaries = Map(reweighted_summaries, summaries, factors), scales = scales)
}

as_mergeable <- function(part, call) {
  if (!inherits(part, "brcal_summary")) {
    abort(
      sprintf("`...` must be summaries from `summarize_predictions()`, not %s.", describe(part)),
      advice_on_lost_summary(part), call = call
    )
  }
  readable(part, call)
}

#' @export
print.brcal_summary <- function(x, ...) {
  summary <- readable(x)
  settings <- summary$settings
  weights <- colSums(summary_weights(summary))
  writeLines(c(
    sprintf("Summary of %s ~ %s", label_of(settings$outcome), label_of(settings$prediction)),
    describe_counts(sum(weights), weights[2], summary$groups, summary$dropped),
    describe_weights(summary$is_weighted, settings$weighting, sum(summary$summaries$rows))
  ))
  invisible(x)
}

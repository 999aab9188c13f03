# A saved object whose parts disagree would give one group's answer for another, or fail obscurely.

check_whole <- function(object, call) {
  tests <- damage_tests(object)
  # Each test may rely on those before it.
  for (i in seq_along(tests)) {
    if (!isTRUE(value_or(tests[[i]](), FALSE))) {
      why <- sprintf("its `%s` is missing, or disagrees with the rest", names(tests)[i])
      abort_damaged(object, why, call)
    }
  }
  object
}

# A function for each part, which is TRUE if that part is sound.
damage_tests <- function(object) {
  UseMethod("damage_tests")
}

saved_kind <- function(object) {
  kinds <- c(brcal_summary = "summary", brcal_watch = "watch")
  c(kinds[intersect(class(object), names(kinds))], "fit")[[1]]
}

abort_damaged <- function(object, why, call) {
  abort(
    sprintf("This %s is damaged: %s.", saved_kind(object), why),
    "Its parts must not be edited. Read the saved copy again, or make it anew.",
    class = "brcal_error_damaged",
    call = call
  )
}

model_tests <- function(model) {
  list(
    outcome = \() !is.null(model[["outcome"]]),
    prediction = \() !is.null(model[["prediction"]]),
    event = \() is.atomic(model$event) && length(model$event) == 1
  )
}

#' @export
damage_tests.brcal_summary <- function(object) {
  summary <- object
  settings <- if (is.list(summary$settings)) summary$settings
  stored <- summary$summaries
  c(
    model_tests(settings),
    settings = \() is_number(settings$epsilon) && is_number(settings$bin_width),
    groups = \() {
      are_groups(summary$groups, length(stored$rows)) &&
        identical(names(summary$groups), settings$by)
    },
    outcomes = \() {
      is.logical(summary$outcomes$is_event) &&
        are_columns(summary$outcomes["rows"], nrow(summary$outcomes))
    },
    dropped = \() is_number(summary$dropped),
    scales = \() {
      is.null(summary[["scales"]]) ||
        are_columns(summary["scales"], length(stored$rows)) && all(summary$scales > 0)
    },
    summaries = \() {
      layers <- c("weights", if (settings$weighting == "sampling") c("squares", "ties"))
      count <- length(stored$rows)
      if (count == 0) {
        return(nrow(summary$outcomes) == 0)
      }
      are_columns(stored[c("rows", "deciles")], count * c(1, 10)) &&
        all(vapply(stored[layers], is_layer, TRUE, count))
    }
  )
}

#' @export
damage_tests.brcal_watch <- function(object) {
  watch <- object
  count <- length(watch$last)
  list(
    groups = \() are_groups(watch$groups, count),
    pivots = \() are_columns(watch["pivots"], count) && all(is.finite(watch$pivots)),
    log_statistics = \() {
      is.double(watch$log_statistics) && !anyNA(watch$log_statistics) &&
        identical(dim(watch$log_statistics), c(4L * length(watch$settings$change), count))
    }
  )
}

is_layer <- function(layer, count) {
  is_shared <- function(table, names) {
    are_columns(table["ends"], count) && !is.unsorted(c(0, table$ends)) &&
      are_columns(table[names], table$ends[count]) && !anyNA(table, recursive = TRUE)
  }
  is_shared(layer$points, c("log_odds", "weight")) && is_shared(layer$bins, bin_columns) &&
    all(layer$bins$sum0 > 0)
}

is_number <- function(value) {
  is.double(value) && length(value) == 1 && !is.na(value)
}

are_columns <- function(columns, length) {
  all(vapply(columns, is.double, TRUE), lengths(columns) == length)
}

are_groups <- function(groups, count) {
  is.data.frame(groups) && all(nrow(groups) == count, vapply(groups, NROW, 0) == count) &&
    (count <= 1 || length(groups) > 0 && !vctrs::vec_duplicate_any(groups))
}

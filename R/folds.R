# Which rows are held out together, for every kind of source.

# The checked `data` set of a source, and the `plan` of its folds. `folds` is a quosure.
read_folds <- function(source, folds, is_pooled) {
  UseMethod("read_folds")
}

#' @export
read_folds.default <- function(source, folds, is_pooled) {
  times <- if (length(source$time) > 0) time_column(source)
  folds <- evaluate(folds, source$data, NULL, source$call)
  data <- checked(data_sets(source), call = source$call)[[1]]
  list(data = data, plan = fold_plan(data, folds, times, source$call))
}

# The points that stand in for the rows do not know the squares of their weights.
#' @export
read_folds.brcal_lazy_source <- function(source, folds, is_pooled) {
  refuse <- function() {
    require_abilities("lazy", "Validation with sampling or fractional weights", call = source$call)
  }
  if (identical(source$weighting, "sampling")) refuse()
  folded <- lazy_folds(source, folds, is_pooled)
  if (!folded$data$about$weights$are_whole) refuse()
  checked(list(folded$data), call = source$call)
  if (identical(unique(folded$plan$folds), 1L)) {
    abort_one_fold(source$call)
  }
  folded
}

#' @export
engines.brcal_points_set <- function(data) {
  list(validate = function(data, ...) engine_validate(data$points, ...))
}

# How the engine is to make folds: given, at random, or in blocks of `times`.
fold_plan <- function(data, folds, times, call = caller_env()) {
  weights <- data$about$weights
  # Only whole counts are repeats, which are independent and may go to different folds.
  are_repeats <- has_counts(data) && weights$are_whole
  plan <- list(rows_are_units = !are_repeats)
  if (length(folds) != 1) {
    if (!is.null(times)) {
      abort_given_blocks(call)
    }
    return(c(plan, list(folds = given_folds(folds, data, call))))
  }
  plan$count <- check_count(folds, 2, call = call)
  if (!is.null(times)) {
    return(c(plan, list(times = as.double(times), are_counts = data$weighting == "counts")))
  }
  plan$splits_rows <- are_repeats && !is.null(given_weights(data))
  if (plan$splits_rows) {
    check_shares_of_repeats(data, plan$count, call)
  }
  plan$count <- min(plan$count, .Machine$integer.max)
  c(plan, list(seed = floor(stats::runif(1) * 2^32)))
}

# Each row's repeats are shared among the folds, and every share takes room and time.
check_shares_of_repeats <- function(data, count, call) {
  most <- 2e6 + 20 * length(data$y)
  if (count > 20 && sum(pmin(given_weights(data), count), na.rm = TRUE) > most) {
    abort(
      sprintf("%s are too many for %s that stand for %s.", counted(count, "fold"),
              counted(length(data$y), "row"), counted(data$about$weights$total, "repeat")),
      "Use fewer. Ten are usually enough.",
      call = call
    )
  }
}

given_folds <- function(folds, data, call) {
  if (!is.atomic(folds) || length(folds) != length(data$y)) {
    expected <- paste("one number, or a fold for each of the", counted(length(data$y), "row"))
    abort_argument("folds", expected, folds, call)
  }
  if (anyNA(folds) && any(is.na(folds) & is_assigned(data))) {
    where <- rows_where(is.na(folds) & is_assigned(data), folds)
    abort(sprintf("`folds` is missing in %s.", where), call = call)
  }
  codes <- distinct_codes(vctrs::data_frame(fold = `dim<-`(folds, NULL)), call)
  if (max(codes) - anyNA(folds) < 2) {
    abort_one_fold(call)
  }
  if (!is.null(data$clusters)) {
    check_whole_clusters(codes, data, call)
  }
  codes
}

abort_one_fold <- function(call) {
  abort("`folds` must name at least two folds.", call = call)
}

check_whole_clusters <- function(folds, data, call) {
  units <- vctrs::data_frame(cluster = data$clusters, group = group_of_rows(data))
  units$cluster[!is_assigned(data)] <- NA
  is_split <- folds != folds[vctrs::vec_match(units, units, na_equal = FALSE)]
  if (any(is_split, na.rm = TRUE)) {
    abort(
      sprintf("`folds` splits a cluster, first in row %.0f.", which(is_split)[1]),
      "Give all the rows of a cluster one fold, or give the number of folds.",
      call = call
    )
  }
}

# A censored row has no weight, yet needs a fold.
is_assigned <- function(data) {
  is_used(data, given_weights(data))
}

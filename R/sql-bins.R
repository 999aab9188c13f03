# Fetching a scan's bins, as a data frame. Besides the columns of grouped_query() it has `event`,
# `is_incomplete`, and `is_used` for the bins that are complete and have weight.

# The first scan of a table, which settles how its outcomes are treated. Returns both.
first_bins <- function(scan, query_of, model) {
  bins <- receive_bins(scan, query_of(scan))
  treatment <- treatment_for(bins, scan$outcome)
  if (treatment != scan$outcome$treatment) {
    scan$outcome$treatment <- treatment
    bins <- receive_bins(scan, query_of(scan))
  }
  scan$has_fractions <- treatment == "shares" && 0.5 %in% bins$y[bins$is_used]
  scan$has_bare_proportions <- treatment == "shares" && any(bins$uneven[bins$is_used] > 0) &&
    !scan$is_weighted && scan$outcome$type != "counts"
  list(scan = scan, bins = with_events(bins, scan, model))
}

fetch_bins <- function(scan, query, model) {
  with_events(receive_bins(scan, query), scan, model)
}

receive_bins <- function(scan, query) {
  source <- scan$source
  bins <- run_query(source, query)
  if (nrow(bins) >= most_result_rows) {
    abort(
      paste0("The summary has over ", counted(most_result_rows, "bin"), "."),
      c("Check that the outcome has two values, or fit fewer groups at a time.",
        if (scan$scale == "log_odds") "If the scores spread over thousands, scale them down."),
      call = source$call
    )
  }
  names(bins) <- tolower(names(bins))
  bins[scan$texts] <- lapply(bins[scan$texts], received_text, source = source)
  # A driver may round the last digits, which matters only where they tell bins apart.
  is_marked <- which(abs(bins$low) > mark_unit / 2)
  bins$low[is_marked] <- round(bins$low[is_marked] / mark_unit) * mark_unit
  labels <- c(Filter(is_plain_double, bins[scan$keys]), list(replace(bins$bin, is_marked, 0)))
  if (any(vapply(labels, \(x) any(x != round(x) | abs(x) >= 1e15, na.rm = TRUE), TRUE))) {
    require_ability(source, "digits")
  }
  bins$sum0 <- bins[["sum0"]] %||% bins$row_count
  if (scan$wants_squares) {
    bins$square0 <- bins[["square0"]] %||% bins$row_count
  }
  bins$is_incomplete <- Reduce(`|`, lapply(bins[c(scan$keys, "y", "low")], is.na))
  bins$is_used <- !bins$is_incomplete & bins$low != marks[["no_weight"]]
  bins
}

with_events <- function(bins, scan, model) {
  if (scan$outcome$treatment == "shares") {
    bins <- split_fractions(bins)
  }
  y <- if (is.factor(bins$y)) as.character(bins$y) else bins$y
  bins$y <- as_outcomes(y, model$event, label_of(model$outcome), scan$source$call)$y
  bins$event <- as.double(equals_event(bins$y, model$event))
  bins
}

group_keys <- function(bins, scan, model) {
  keys <- rlang::set_names(bins[scan$keys], model$by)
  is_rounded <- vapply(keys, \(key) is_plain_double(key) && any(abs(key) >= 2^53), TRUE)
  if (any(is_rounded)) {
    abort(
      sprintf("%s holds numbers too large to tell apart in R.", listed(code(model$by[is_rounded]))),
      "Convert it to text in the table, with `mutate()` and `as.character()`.",
      call = scan$source$call
    )
  }
  keys
}

check_marks <- function(bins, scan, about) {
  call <- scan$source$call
  offenders <- function(mark, least, greatest = least) {
    ends <- run_query(scan$source, sql_select(
      c(low = sprintf("MIN(%s)", least), high = sprintf("MAX(%s)", greatest)),
      scan$rows, "WHERE z =", sql_number(scan$source, marks[[mark]])
    ))
    ends <- unlist(ends, use.names = FALSE)
    ends <- ifelse(abs(ends) >= .Machine$double.xmax, ends * Inf, ends)
    rows <- counted(sum(bins$row_count[bins$low == marks[[mark]]]), "row")
    shown <- format_values(ends)
    list(ends = ends, where = sprintf("%s, from %s to %s", rows, shown[1], shown[2]))
  }
  if (marks[["bad_weight"]] %in% bins$low) {
    abort_weights(offenders("bad_weight", "w")$where, call)
  }
  if (marks[["bad_count"]] %in% bins$low) {
    where <- offenders("bad_count", "LEAST(ones, zeros)", "GREATEST(ones, zeros)")$where
    abort_counts(about$y_name, where, call)
  }
  if (marks[["outside"]] %in% bins$low) {
    outside <- offenders("outside", "x")
    if (scan$scale == "log_odds") {
      abort_huge_scores(about$x_name, outside$where, call)
    }
    abort_outside(about$x_name, outside$where, outside$ends, call)
  }
}

# Fetching a scan's bins, as a data frame. Besides the columns of grouped_query() it has `event`,
# `is_incomplete`, and `is_used` for the bins that are complete and have weight.

# The first scan of a table, which settles how its outcomes are treated. Returns both.
first_bins <- function(scan, query_of, source, receive = receive_bins) {
  bins <- receive(scan, query_of(scan))
  treatment <- treatment_for(bins, scan$outcome)
  if (treatment != scan$outcome$treatment) {
    scan$outcome$treatment <- treatment
    bins <- receive_again(scan, query_of(scan))
  }
  scan$has_fractions <- treatment == "shares" && 0.5 %in% bins$y[bins$is_used]
  scan$has_bare_proportions <- treatment == "shares" && any(bins$uneven[bins$is_used] > 0) &&
    !scan$is_weighted && scan$outcome$type != "counts"
  list(scan = scan, bins = with_events(bins, scan, source))
}

fetch_bins <- function(scan, query, source) {
  with_events(receive_again(scan, query), scan, source)
}

# For rows that an earlier scan has seen.
receive_again <- function(scan, query) {
  bins <- receive_bins(scan, query)
  if (nrow(bins) == 0) abort_rescan(scan$remote$call) else bins
}

receive_bins <- function(scan, query) {
  remote <- scan$remote
  bins <- run_query(remote, query)
  if (nrow(bins) >= most_result_rows) {
    abort(
      paste0("The summary has over ", counted(most_result_rows, "bin"), "."),
      c("Check that the outcome has two values, or fit fewer groups at a time.",
        if ("log_odds" %in% scan$scales) "If the scores spread over thousands, scale them down."),
      call = remote$call
    )
  }
  names(bins) <- tolower(names(bins))
  keys <- names(scan$likes)
  bins[keys] <- Map(\(sent, like) received_key(remote, sent, like), bins[keys], scan$likes)
  bins$f <- as.integer(bins[["f"]] %||% rep(scan$forecasters[1], nrow(bins)))
  # A driver may round the last digits, which matters only where they tell bins apart.
  is_marked <- which(abs(bins$low) > mark_unit / 2)
  bins$low[is_marked] <- round(bins$low[is_marked] / mark_unit) * mark_unit
  # Spark's integer keys for the marks are all one double.
  bins$bin[is_marked] <- bins$low[is_marked]
  labels <- Filter(is_plain_double, bins[names(scan$keys)])
  labels <- c(labels, list(replace(bins$bin, is_marked, 0)))
  if (any(vapply(labels, \(x) any(x != round(x) | abs(x) >= 1e15, na.rm = TRUE), TRUE))) {
    require_probes(remote, "digits")
  }
  bins$sum0 <- bins[["sum0"]] %||% bins$row_count
  if (scan$wants_squares) {
    bins$square0 <- bins[["square0"]] %||% bins$row_count
  }
  bins$is_incomplete <- Reduce(`|`, lapply(bins[c(names(scan$keys), "y", "low")], is.na))
  bins$is_used <- !bins$is_incomplete & bins$low != marks[["no_weight"]]
  bins
}

with_events <- function(bins, scan, source) {
  if (scan$outcome$treatment == "shares") {
    bins <- split_fractions(bins)
  }
  y <- if (is.factor(bins$y)) as.character(bins$y) else bins$y
  bins$y <- as_outcomes(y, source$event, label_of(source$outcome), scan$remote$call)$y
  bins$event <- as.double(equals_event(bins$y, source$event))
  bins
}

group_keys <- function(bins, scan, source) {
  keys <- rlang::set_names(bins[names(scan$keys)], source$by)
  is_rounded <- vapply(keys, \(key) is_plain_double(key) && any(abs(key) >= 2^53), TRUE)
  if (any(is_rounded)) {
    names <- listed(code(source$by[is_rounded]))
    abort(
      sprintf("%s holds numbers too large to tell apart in R.", names),
      "Convert it to text in the table, with `mutate()` and `as.character()`.",
      call = scan$remote$call
    )
  }
  keys
}

# The `ends` of the values that got a mark, and `where` they are, in words. This takes a scan.
offenders <- function(bins, scan, mark, least, greatest = least) {
  ends <- run_query(scan$remote, sql_select(
    c(low = sprintf("MIN(%s)", least), high = sprintf("MAX(%s)", greatest)),
    rows_query(scan), "WHERE z =", sql_number(scan$remote, marks[[mark]])
  ))
  ends <- unlist(ends, use.names = FALSE)
  ends <- ifelse(abs(ends) >= .Machine$double.xmax, ends * Inf, ends)
  where <- counted(sum(bins$row_count[bins$low %in% marks[[mark]]]), "row")
  # A stream or a random sample may not give them twice.
  if (anyNA(ends)) {
    return(list(ends = c(0.5, Inf), where = where))
  }
  shown <- format_values(ends)
  list(ends = ends, where = sprintf("%s, from %s to %s", where, shown[1], shown[2]))
}

# What predict() would say of the rows that a fit is given.
check_input <- function(bins, scan, source) {
  if (marks[["bad_input"]] %in% bins$low) {
    outside <- offenders(bins, scan, "bad_input", "input")
    abort_outside(label_of(source$fit$prediction), outside$where, outside$ends, source$call)
  }
  groups <- source$fit$groups
  if (length(groups) > 0) {
    keys <- rlang::set_names(bins[names(scan$keys)], source$by)[names(groups)]
    is_unseen <- is.na(match_groups(keys, groups)) & is_complete(keys)
    warn_of_unseen(vctrs::vec_slice(keys, is_unseen), sum(bins$row_count[is_unseen]),
                   is_pooled(source$fit))
  }
}

check_marks <- function(bins, scan, about) {
  call <- scan$remote$call
  if (marks[["bad_weight"]] %in% bins$low) {
    abort_weights(offenders(bins, scan, "bad_weight", "w")$where, call)
  }
  if (marks[["bad_count"]] %in% bins$low) {
    where <- offenders(bins, scan, "bad_count", "LEAST(ones, zeros)", "GREATEST(ones, zeros)")$where
    abort_counts(about$y_name, where, call)
  }
  if (marks[["outside"]] %in% bins$low) {
    outside <- offenders(bins, scan, "outside", "x")
    if (scan$scales[scan$forecasters] == "log_odds") {
      abort_huge_scores(about$x_name, outside$where, call)
    }
    abort_outside(about$x_name, outside$where, outside$ends, call)
  }
}

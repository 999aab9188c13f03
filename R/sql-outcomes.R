# Outcomes in SQL. A scan treats them in one of three ways:
# - "values": each value has its own bins.
# - "watched": the same, but all fractions share the bins of 0.5. This is the quick first look at a
#   column of doubles, which usually has none.
# - "shares": as "watched", but each sum is taken twice, for the 1s in a fraction and for the 0s.

# The outcome's `columns`, its `type`, its `treatment`, and a vector that `y` is `like`.
sql_outcome <- function(remote, source) {
  outcome <- source$outcome
  if (rlang::is_call(outcome, "cbind", n = 2, ns = c("", "base"))) {
    counts <- vapply(as.list(outcome)[-1], sql_amount, "", remote = remote, env = source$env)
    columns <- rlang::set_names(counts, c("ones", "zeros"))
    return(list(columns = columns, type = "counts", treatment = "shares", like = double()))
  }
  key <- sql_key(remote, outcome, source$env)
  may_be_shares <- key$type == "number" && is_plain_double(key$like) && source$event %in% 0:1
  treatment <- if (!may_be_shares) "values" else if (is.symbol(outcome)) "watched" else "shares"
  list(columns = c(y = key$sql), type = key$type, treatment = treatment, like = key$like)
}

# The columns that the outcome's own become: `y`, and for counts their `total` and the share of 0s.
outcome_columns <- function(remote, outcome) {
  if (outcome$type != "counts") {
    return(c(y = "y"))
  }
  is_usable <- sprintf("NOT (%s) AND ones + zeros > 0", sql_has_bad_count(remote))
  where_usable <- function(sql) sql_case(is_usable, sql, sql_number(remote, 0))
  c(
    y = where_usable("ones / (ones + zeros)"),
    # 1 - y would lose the digits of a small share.
    rest = where_usable("zeros / (ones + zeros)"),
    total = where_usable("ones + zeros")
  )
}

sql_has_bad_count <- function(remote) {
  sprintf("ones < 0 OR zeros < 0 OR ones >= %1$s OR zeros >= %1$s", sql_number(remote, Inf))
}

# SQL for the outcome `y` to group by and, for "shares", for the row's `share` that goes to `y` or
# to 1, and the `rest` that goes to 0.
outcome_classes <- function(remote, outcome) {
  if (outcome$treatment == "values") {
    return(c(y = "y"))
  }
  if_fraction <- function(sql, otherwise) sql_case("y > 0 AND y < 1", sql, otherwise)
  is_split <- outcome$treatment == "shares"
  rest <- if (outcome$type == "counts") "rest" else "1 - y"
  c(
    y = if_fraction(sql_number(remote, 0.5), "y"),
    share = if (is_split) if_fraction("y", sql_number(remote, 1)),
    rest = if (is_split) if_fraction(rest, sql_number(remote, 0))
  )
}

# The treatment that is right for a table with these bins. Fractions are shares of events only
# where every outcome lies in [0, 1].
treatment_for <- function(bins, outcome) {
  if (outcome$treatment == "values") {
    return("values")
  }
  y <- bins$y[bins$is_used]
  if (!0.5 %in% y) outcome$treatment else if (all(y >= 0 & y <= 1)) "shares" else "values"
}

# Makes two of each bin of fractions: one of 1s, which keeps the count of rows, and one of 0s.
split_fractions <- function(bins) {
  bins$is_fraction <- is_fraction <- bins$y %in% 0.5
  is_rest <- startsWith(names(bins), "rest_")
  bins$y[is_fraction] <- 1
  ones <- bins[!is_rest]
  zeros <- ones[is_fraction, ]
  zeros[grep("^(y$|row_count$|tie)", names(zeros))] <- list(double(nrow(zeros)))
  zeros[sub("^rest_", "", names(bins)[is_rest])] <- bins[is_fraction, is_rest]
  vctrs::vec_rbind(ones, zeros)
}

# The log odds about which a watch's changes of slope turn, in some `groups` and in all others.
new_pivots <- function(groups, log_odds, otherwise = 0) {
  list(groups = groups, log_odds = as.double(log_odds), otherwise = otherwise)
}

# One for each row of `keys`.
pivots_of <- function(pivots, keys) {
  pivots$log_odds[groups_in(pivots$groups, keys)] %|% pivots$otherwise
}

# Each row's place among `groups`, which are NULL before a watch has begun.
groups_in <- function(groups, keys) {
  if (is.null(groups) || length(keys) == 0) {
    return(rep(if (is.null(groups)) NA_integer_ else 1L, nrow(keys)))
  }
  match_groups(keys, groups)
}

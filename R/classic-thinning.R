# Returns a function that picks which of n rows to draw.
thinner <- function(thin_to, thin_prop, thin_by, seed, call = caller_env()) {
  if (sum(lengths(list(thin_to, thin_prop, thin_by)) > 0) > 1) {
    abort("Give only one of `thin_to`, `thin_prop` and `thin_by`.", call = call)
  }
  if (!is.null(seed)) {
    check_numbers(seed, "one whole number or NULL", function(seed) abs(seed) < 2^31, call = call)
  }
  pick <- function(n, size) {
    size <- min(max(floor(size), 1), n)
    if (is.null(seed)) sample_rows(n, size) else withr::with_seed(seed, sample_rows(n, size))
  }
  if (!is.null(thin_to)) {
    check_numbers(thin_to, "one number from 2 up", function(size) size >= 2, call = call)
    function(n) pick(n, thin_to)
  } else if (!is.null(thin_prop)) {
    check_numbers(thin_prop, "one number above 0 and up to 1", \(p) p > 0 & p <= 1, call = call)
    function(n) pick(n, n * thin_prop)
  } else if (!is.null(thin_by)) {
    check_count(thin_by, 1, call = call)
    function(n) seq(1, n, by = thin_by)
  } else {
    seq_len
  }
}

# The same rows as sample(n, size), which up to 1e7 rows first lays all n of them out in memory.
sample_rows <- function(n, size) {
  if (n > 1e7 || size > n / 5000) sample.int(n, size) else sparse_sample(n, size)
}

# Each draw takes a place, and the last row left moves into it. So a place holds its own row unless
# it was drawn before.
sparse_sample <- function(n, size) {
  places <- vapply(n + 1 - seq_len(size), sample.int, 0, size = 1)
  row_at <- function(place, draw) {
    moved <- max(which(places[seq_len(draw - 1)] == place), 0)
    if (moved == 0) place else row_at(n + 1 - moved, moved)
  }
  again <- which(duplicated(places))
  replace(places, again, vapply(again, \(draw) row_at(places[draw], draw), 0))
}

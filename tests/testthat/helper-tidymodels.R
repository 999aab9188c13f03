# Under `make test-tidymodels`, a missing package is a failure.
skip_without <- function(...) {
  # Loading some of them asks the system for its time zone, which warns in a container.
  withr::local_envvar(TZ = "UTC")
  is_required <- nzchar(Sys.getenv("BRCAL_HAS_TIDYMODELS"))
  lapply(c(...), if (is_required) loadNamespace else testthat::skip_if_not_installed)
}

# Predictors `u` and `v`, and an outcome `y` whose levels are not in alphabetical order.
training_rows <- function(n = 900, levels = c("yes", "no"), seed = 1) {
  withr::with_seed(seed, {
    u <- rnorm(n)
    v <- rnorm(n)
    odds <- exp(cbind(1.5 * u + 0.5, 0, v))[, seq_along(levels)]
    y <- apply(odds, 1, \(row) sample(levels, 1, prob = row))
    data.frame(y = factor(y, levels), u = u, v = v)
  })
}

# The same with a timid classifier's output, as tidymodels names it.
predicted_rows <- function(n = 900, levels = c("yes", "no"), seed = 1) {
  rows <- training_rows(n, levels, seed)
  odds <- exp(cbind(rows$u, 0, 0.7 * rows$v))[, seq_along(levels)]
  rows$.pred_class <- factor(levels[max.col(odds, "first")], levels)
  rows[paste0(".pred_", levels)] <- as.data.frame(odds / rowSums(odds))
  rows
}

three_levels <- c("win", "no result", "loss")

pred_columns <- function(rows) {
  as.data.frame(rows)[paste0(".pred_", levels(rows$y))]
}

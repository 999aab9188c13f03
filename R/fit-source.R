# A fit in place of a formula. Its source has two forecasters: the predictions that it takes, and
# those that it makes of them.

#' @export
as_source.brcal_fit <- function(x, request) {
  call <- request$call
  if (!"fit" %in% request$takes) {
    abort_formula(x, call)
  }
  fit <- readable(x, call)
  source <- with_weighting_of(fit, read_settings(request, fit))
  own <- c("event", "epsilon", if (!is.null(call$horizon)) "horizon")
  refuse_settings(intersect(request$given, own), "a fit, which has its own", call)
  warn_of_lost_design(fit, source$columns, request$given)
  source <- c(source, list(
    fit = fit, outcome = fit$outcome, predictions = list(before = fit$prediction, after = NULL),
    env = rlang::eval_bare(quote(parent.frame()), call)
  ))
  if (is_lazy(source$data)) lazy_before_and_after(fit, source) else before_and_after(fit, source)
}

before_and_after <- function(fit, source) {
  call <- source$call
  new <- read_new(fit, source$data, "data", source$env, call)
  after <- as_values(apply_fit(fit, new, "response", call), ".after", call)
  if (!is.matrix(after$x) && max(after$x, 0, na.rm = TRUE) > nearly_one) {
    after <- list(x = apply_fit(fit, new, "link", call), is_log_odds = TRUE)
  }
  source$predictions$after <- quote(.after)
  local_source(source, list(before = new$values, after = after))
}

lazy_before_and_after <- function(fit, source) {
  source$needs <- c(source$needs, if (fit_kind(fit) != "rows") columns_ability)
  # The scan computes it.
  source$predictions$after <- quote(.after)
  new_source(source, "lazy")
}

# Weights, and the trials of `cbind(events, non_events)`, mean what they meant to the fit, unless
# the call says otherwise.
with_weighting_of <- function(fit, source) {
  has_trials <- !fit$is_weighted && any(fit$results$n > fit$results$rows + 0.5, na.rm = TRUE)
  if (fit$weighting == "sampling" && (has_trials || !rlang::quo_is_null(source$weights))) {
    source$weighting <- source$weighting %||% "sampling"
  }
  source
}

# New rows may have been gathered in another way, so a fit does not lend them its own.
warn_of_lost_design <- function(fit, columns, given) {
  is_lost <- c(
    weights = fit$is_weighted && fit$weighting == "sampling",
    cluster = length(fit$cluster) > 0 && all(fit$cluster %in% columns)
  )
  for (arg in setdiff(names(which(is_lost)), given)) {
    warn(
      sprintf("The fit was made with `%s`, but these rows are scored without.", arg),
      sprintf("Give `%s` again, or `%s = NULL` if these rows need none.", arg, arg),
      c(weights = "weights", cluster = "clusters")[[arg]]
    )
  }
}

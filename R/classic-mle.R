# The maximum likelihood fit of the classic functions: exact, or by optim() if `dots` ask for it.
fit_mle <- function(data, dots, prior = 0.5, applies_mle = FALSE, call = caller_env()) {
  if (length(dots) == 0) {
    fit <- fit_vectors(data, list(prior = prior), applies_mle, call)
    evaluations <- as.integer(fit$mle$evaluations)
    fit$details <- list(
      par = parameters(fit$mle),
      value = fit$verdict$loss,
      counts = c("function" = evaluations, gradient = evaluations),
      convergence = 0L,
      message = NULL
    )
    return(fit)
  }
  details <- run_optim(data, optim_arguments(dots, call), call)
  fit <- fit_vectors(data, list(prior = prior, estimate = details$par), applies_mle, call)
  warn_if_optim_fell_short(fit$verdict$optim_gap)
  fit$details <- replace(details, c("par", "value"), list(parameters(fit$mle), fit$verdict$loss))
  fit
}

mle_fields <- function(fit, wants_details) {
  warn_of_overflow(fit$mle)
  c(list(MLEs = parameters(fit$mle)), if (wants_details) list(optim_details = fit$details))
}

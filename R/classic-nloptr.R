# What brcal() reports of its solver, in the form of the nloptr package.

status_messages <- c(
  "1" = "NLOPT_SUCCESS: The solver converged.",
  "2" = "NLOPT_STOPVAL_REACHED: The objective reached stopval.",
  "3" = "NLOPT_FTOL_REACHED: The objective changed by less than ftol_rel or ftol_abs.",
  "4" = "NLOPT_XTOL_REACHED: The parameters changed by less than xtol_rel or xtol_abs.",
  "5" = "NLOPT_MAXEVAL_REACHED: maxeval ran out. This is the best feasible point so far.",
  "6" = "NLOPT_MAXTIME_REACHED: maxtime ran out. This is the best feasible point so far.",
  "-1" = "NLOPT_FAILURE: The algorithm failed.",
  "-2" = "NLOPT_INVALID_ARGS: The algorithm cannot take this problem.",
  "-3" = "NLOPT_OUT_OF_MEMORY: The algorithm ran out of memory.",
  "-4" = "NLOPT_ROUNDOFF_LIMITED: Rounding error stopped the algorithm.",
  "-10" = "No adjustment within the bounds reaches t. This is the best calibrated one."
)

# `functions` are the objective and the constraint, which only a run of NLopt reports.
nloptr_report <- function(fit, solver, functions, call) {
  point <- fit$boldest
  options <- solver$options
  is_exact <- is.null(options$algorithm) || was_kept_from_nlopt(point)
  if (is_exact) {
    options <- c(list(algorithm = "BRCAL_EXACT"), options[c("maxeval", "maxtime", "print_level")])
  }
  on_scale <- function(start) c(if (solver$tau) start[1] else exp(start[1]), start[2])
  bounds <- if (solver$tau) solver[c("lower", "upper")] else solver$bounds
  start <- on_scale(solver$start %||% c(fit$mle$tau, fit$mle$gamma))
  limits <- unlist(options[c("maxeval", "maxtime", if (!is_exact) "xtol_rel")])
  limits <- limits[limits > 0]
  report <- list(
    x0 = pmin(pmax(start, bounds$lower), bounds$upper),
    lower_bounds = bounds$lower,
    upper_bounds = bounds$upper,
    num_constraints_ineq = 1L,
    num_constraints_eq = 0L,
    options = options,
    local_options = if (!is_exact) solver$local_options,
    call = call,
    termination_conditions = paste(sprintf("%s: %g", names(limits), limits), collapse = "\t"),
    status = as.integer(if (point$status == unreachable_status) -1 else point$status),
    message = if (is_exact && point$status == 1) {
      "The exact solver found the global optimum."
    } else {
      status_messages[[as.character(point$status)]]
    },
    iterations = as.integer(point$evaluations),
    objective = -point$boldness,
    solution = if (solver$tau) c(point$tau, point$gamma) else bounded_parameters(point, solver),
    version = if (is_exact) unname(getNamespaceVersion("BRcal")) else ask(engine_nlopt)$version
  )
  structure(c(report, if (!is_exact) functions), class = c("brcal_nloptr", "nloptr"))
}

# The exact solver answers an unreachable `t`, and a degenerate problem with its own status.
was_kept_from_nlopt <- function(point) {
  point$status == unreachable_status || (point$evaluations == 0 && point$status %in% c(1, -4))
}

# Central differences. The steps are relative, which keeps delta above 0.
slopes <- function(f, par) {
  steps <- 1e-6 * c(if (par[1] == 0) 1 else abs(par[1]), max(abs(par[2]), 1))
  apply(diag(steps), 1, function(step) f(par + step) - f(par - step)) / (2 * steps)
}

#' @export
print.brcal_nloptr <- function(x, ...) {
  algorithms <- paste(c(x$options$algorithm, x$local_options$algorithm), collapse = " around ")
  lines <- c(
    "Solver" = paste0(algorithms, ", version ", x$version),
    "Status" = sprintf("%d (%s)", x$status, x$message),
    "Evaluations" = x$iterations,
    "Limits" = if (nzchar(x$termination_conditions)) gsub("\t", ", ", x$termination_conditions),
    "Objective" = format(x$objective, decimal.mark = "."),
    "Solution" = paste(format(x$solution, decimal.mark = "."), collapse = " ")
  )
  writeLines(paste(format(paste0(names(lines), ":")), lines))
  invisible(x)
}

print_iterates <- function(trace, t, solver) {
  level <- solver$options$print_level
  if (level == 0 || length(trace) == 0) {
    return()
  }
  first <- if (solver$tau) trace$tau else exp(trace$tau)
  writeLines(rbind(
    sprintf("iteration: %d", seq_along(first)),
    if (level >= 3) sprintf("\tx = ( %f, %f )", first, trace$gamma),
    sprintf("\tf(x) = %f", -trace$boldness),
    if (level >= 2) sprintf("\tg(x) = %f", t - trace$posterior)
  ))
}

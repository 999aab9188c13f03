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

nloptr_report <- function(fit, solver, call) {
  point <- fit$boldest
  options <- solver$options
  is_exact <- is.null(options$algorithm) || point$status == unreachable_status
  if (is_exact) {
    options <- c(list(algorithm = "BRCAL_EXACT"), options[c("maxeval", "maxtime", "print_level")])
  }
  on_scale <- function(start) c(if (solver$tau) start[1] else exp(start[1]), start[2])
  bounds <- if (solver$tau) solver[c("lower", "upper")] else solver$bounds
  limits <- unlist(options[c("maxeval", "maxtime", if (!is_exact) "xtol_rel")])
  limits <- limits[limits > 0]
  report <- list(
    x0 = on_scale(solver$start %||% c(fit$mle$tau, fit$mle$gamma)),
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
    version = if (is_exact) unname(getNamespaceVersion("BRcal")) else engine_nlopt()$version
  )
  structure(report, class = c("brcal_nloptr", "nloptr"))
}

#' @export
print.brcal_nloptr <- function(x, ...) {
  algorithms <- paste(c(x$options$algorithm, x$local_options$algorithm), collapse = " around ")
  lines <- c(
    "Solver" = paste0(algorithms, ", version ", x$version),
    "Status" = sprintf("%d (%s)", x$status, x$message),
    "Evaluations" = x$iterations,
    "Limits" = if (nzchar(x$termination_conditions)) gsub("\t", ", ", x$termination_conditions),
    "Objective" = format(x$objective),
    "Solution" = paste(format(x$solution), collapse = " ")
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

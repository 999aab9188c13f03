# NLopt's options, with the values that leave them off or at the published settings.
solver_defaults <- list(
  maxeval = 500, maxtime = -1, xtol_rel = 1e-6, xtol_abs = c(0, 0), ftol_rel = 0, ftol_abs = 0,
  stopval = -Inf, print_level = 0, tol_constraints_ineq = 1e-8,
  ranseed = 0, population = 0, vector_storage = 0
)

# nloptr's other options, which old scripts may set. None bears on the result here.
inert_options <- c(
  "check_derivatives", "check_derivatives_tol", "check_derivatives_print", "print_options_doc",
  "tol_constraints_eq"
)

exact_solver_advice <- "Leave out `algorithm` and `local_opts` to get the exact optimum."

# Describes a boldness solver to the engine. `opts` overrides `arguments`, which are brcal()'s.
boldness_solver <- function(opts, arguments = list(),
                            bounds = list(lower = c(0, -Inf), upper = c(Inf, Inf)),
                            start = NULL, tau = FALSE, arg = "opts", call = caller_env()) {
  opts <- check_solver_options(opts, "local_opts", arg, call)
  uses_nlopt <- !is.null(opts$algorithm) || !is.null(opts$local_opts)
  given <- function(name, option = name) {
    if (!is.null(arguments[[name]])) {
      rlang::set_names(list(check_solver_option(arguments[[name]], option, name, call)), option)
    }
  }
  outer <- overlay(
    solver_defaults, if (!uses_nlopt) list(maxeval = -1), given("maxeval"), given("maxtime"),
    given("print_level"), given("xtol_rel_outer", "xtol_rel"), opts[names(opts) != "local_opts"]
  )
  inner <- overlay(
    solver_defaults, list(algorithm = "NLOPT_LD_SLSQP", maxeval = -1),
    given("xtol_rel_inner", "xtol_rel"),
    check_solver_options(opts$local_opts, NULL, paste0(arg, "$local_opts"), call)
  )
  if (uses_nlopt) {
    nlopt <- nlopt_algorithms(arg, call)
    outer$algorithm <- check_choice(
      outer$algorithm %||% "NLOPT_LD_AUGLAG", nlopt$outer, paste0(arg, "$algorithm"), call
    )
    check_choice(inner$algorithm, nlopt$inner, paste0(arg, "$local_opts$algorithm"), call)
    # NLopt has one random stream, which either list may seed.
    if (outer$ranseed <= 0) outer$ranseed <- inner$ranseed
  }
  list(
    options = outer,
    local_options = if (uses_nlopt && outer$algorithm %in% nlopt$nested) inner,
    bounds = bounds, lower = to_tau(bounds$lower), upper = to_tau(bounds$upper),
    start = if (!is.null(start)) to_tau(start),
    tau = tau
  )
}

nlopt_algorithms <- function(arg, call, nlopt = ask(engine_nlopt)) {
  if (length(nlopt$outer) == 0) {
    abort(
      sprintf("`%s` asks for NLopt, but BRcal was installed without it.", arg),
      c(exact_solver_advice, "To add NLopt, install CMake and then install BRcal again."),
      class = "brcal_error_nlopt",
      call = call
    )
  }
  nlopt
}

check_solver_options <- function(opts, others, arg, call) {
  if (is.null(opts)) {
    return(list())
  }
  if (is.list(opts)) {
    opts <- Filter(function(option) !is.function(option) && !is.null(option), opts)
    opts[intersect(names(opts), inert_options)] <- NULL
  }
  opts <- check_options(opts, c("algorithm", names(solver_defaults), others), arg, call)
  for (name in intersect(names(opts), names(solver_defaults))) {
    opts[[name]] <- check_solver_option(opts[[name]], name, paste0(arg, "$", name), call)
  }
  opts
}

check_solver_option <- function(value, option, arg, call) {
  check <- function(expected, accept, size = 1) {
    check_numbers(value, expected, accept, size, arg, call)
  }
  switch(option,
    print_level = check("0, 1, 2 or 3", function(level) level %in% 0:3),
    population = , vector_storage = check("one number up to 10,000", function(size) size <= 1e4),
    xtol_abs = rep_len(check("one or two numbers", Negate(is.na), 1:2), 2),
    check("one number", Negate(is.na))
  )
}

warn_if_nlopt_fell_short <- function(points, solver) {
  if (is.null(solver$options$algorithm)) {
    return()
  }
  ran_its_course <- !points$status %in% c(5, 6, unreachable_status)
  is_infeasible <- points$posterior < points$t - 1e-7
  is_short <- points$boldness < points$exact_boldness * (1 - 1e-5)
  for (i in which(ran_its_course & (is_infeasible | is_short))) {
    problem <- if (is_infeasible[i]) {
      sprintf("with a probability of calibration of %.8g, below `t`", points$posterior[i])
    } else {
      sprintf("at a boldness of %.7g, short of %.7g", points$boldness[i], points$exact_boldness[i])
    }
    warn(sprintf("%s ended %s.", solver$options$algorithm, problem), exact_solver_advice,
         "convergence")
  }
}

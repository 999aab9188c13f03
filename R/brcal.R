#' Boldness-recalibration
#'
#' Finds the [LLO()] adjustment that spreads the predictions most, as measured by their standard
#' deviation, while their posterior probability of calibration stays at least `t`.
#'
#' The highest reachable `t` is \eqn{n / (n + 1)} at `Pmc = 0.5`. Above it you get a warning and
#' the best calibrated adjustment.
#'
#' @section Using NLopt:
#' By default an exact solver finds the global optimum, and needs no start or tolerance. Setting
#' `opts$algorithm` or `opts$local_opts` hands the search to NLopt, whose result is checked against
#' the exact one. A run that ends below `t` or short of the optimum warns. NLopt is there only if
#' CMake was found when the package was installed.
#'
#' The exact solver still answers, and `nloptr` says so, if the problem is degenerate: the outcomes
#' are separated or all alike, the predictions are all equal, or `t` or the bounds leave no room.
#'
#' * `algorithm` may be `NLOPT_LD_AUGLAG` (the default), `NLOPT_LN_AUGLAG`, `NLOPT_LD_SLSQP`,
#'   `NLOPT_LD_MMA`, `NLOPT_LN_COBYLA`, or another that takes an inequality. An unknown name gives
#'   the full list.
#' * `local_opts` is a list like `opts` for AUGLAG's inner algorithm, `NLOPT_LD_SLSQP` by default.
#' * `maxeval`, `maxtime`, `xtol_rel`, `xtol_abs`, `ftol_rel`, `ftol_abs`, `stopval`,
#'   `print_level`, `tol_constraints_ineq`, `ranseed`, `population` and `vector_storage` mean what
#'   they do in nloptr, and override the matching argument. Without `ranseed` the seed is fixed.
#'   Functions in `opts` are ignored, as are nloptr's other options, such as `check_derivatives`.
#'
#' @inheritParams bayes_ms
#' @param t The least posterior probability of calibration to keep.
#' @param tau Whether NLopt works in \eqn{\tau = \log\delta}. The parameters in `nloptr` and in the
#'   printed iterates are then \eqn{(\tau, \gamma)}.
#' @param start_at_MLEs Whether NLopt starts at the maximum likelihood estimates.
#' @param x0 The start, `c(delta, gamma)`. Required if `start_at_MLEs` is `FALSE`.
#' @param lb,ub Bounds on `c(delta, gamma)`. The default `lb` binds only if you pass it.
#' @param maxeval,maxtime Limits on evaluations and seconds. Running out gives the best feasible
#'   point so far, with status 5 or 6 and no warning. The default `maxeval` binds the exact solver
#'   only if you pass it.
#' @param xtol_rel_inner,xtol_rel_outer NLopt's relative tolerances on the parameters.
#' @param print_level 0 is silent. Level 1 prints each iterate's objective, 2 adds the constraint
#'   (`t` minus the probability of calibration) and 3 the parameters. The exact solver prints only
#'   its improvements.
#' @param opts A list of solver options. See the section on NLopt.
#' @param optim_options A list, which has no effect: there is no inner fit to steer.
#' @return A list:
#' * `nloptr`, the solver's report. Its `status` is 1 to 4 on convergence, 5 or 6 at a limit, and
#'   negative on failure or if `t` is out of reach.
#' * `Pmc` and `t`, as given.
#' * `BR_params`, the boldest `c(delta, gamma)`.
#' * `sb`, the standard deviation of the adjusted predictions.
#' * `probs`, the adjusted predictions, with the names of `x`.
#' @inherit BRcal-package references
#' @family classic functions
#' @seealso [recalibrate()], for a fit that predicts on new data.
#' @examples
#' fit <- with(simulated_matches, brcal(cautious, home_win, print_level = 0))
#' fit$BR_params
#' c(before = sd(simulated_matches$cautious), after = fit$sb)
#' @export
brcal <- function(x, y, t = 0.95, Pmc = 0.5, tau = FALSE, event = 1, start_at_MLEs = TRUE,
                  x0 = NULL, lb = c(1e-05, -Inf), ub = c(Inf, Inf), maxeval = 500, maxtime = NULL,
                  xtol_rel_inner = 1e-06, xtol_rel_outer = 1e-06, print_level = 3,
                  epsilon = .Machine$double.eps, opts = NULL, optim_options = NULL) {
  call <- current_env()
  prior <- check_probability(Pmc)
  t <- check_targets(t, prior, size = 1)
  check_options(optim_options)
  solver <- boldness_solver(
    opts,
    arguments = list(
      maxeval = if (!missing(maxeval)) maxeval, maxtime = maxtime, print_level = print_level,
      xtol_rel_outer = xtol_rel_outer, xtol_rel_inner = xtol_rel_inner
    ),
    bounds = check_bounds(if (missing(lb)) c(0, -Inf) else lb, ub, c("lb", "ub"), call),
    start = if (!check_flag(start_at_MLEs)) check_start(x0, "x0", call),
    tau = check_flag(tau)
  )
  data <- vector_data(x, y, event, epsilon)

  request <- list(prior = prior, t = t, solver = solver, trace = solver$options$print_level > 0)
  fit <- fit_vectors(data, request)
  print_iterates(fit$trace, t, solver)
  warn_if_nlopt_fell_short(fit$boldest, solver)
  warn_of_overflow(fit$boldest)

  report <- nloptr_report(
    fit, solver, nloptr_functions(x, y, t, prior, event, solver), match.call()
  )
  list(
    nloptr = report,
    Pmc = prior,
    t = t,
    BR_params = bounded_parameters(fit$boldest, solver),
    sb = fit$boldest$boldness,
    probs = adjusted(data, fit$boldest)
  )
}

# The problem as nloptr would be given it, for callers to inspect. The engine never calls these.
nloptr_functions <- function(x, y, t, prior, event, solver) {
  # Unforced arguments would keep all of the caller's variables alive.
  list(x, y, t, prior, event)
  adjust <- function(par) LLO(x, if (solver$tau) exp(par[1]) else par[1], par[2])
  posterior <- \(probs) suppressWarnings(bayes_ms(probs, y, prior, event))$posterior_model_prob
  uses_slopes <- startsWith(solver$options$algorithm, "NLOPT_LD")
  with_slopes <- function(f, names) {
    function(par) if (uses_slopes) rlang::set_names(list(f(par), slopes(f, par)), names) else f(par)
  }
  list(
    eval_f = with_slopes(function(par) -stats::sd(adjust(par)), c("objective", "gradient")),
    eval_g_ineq = with_slopes(\(par) t - posterior(adjust(par)), c("constraints", "jacobian"))
  )
}

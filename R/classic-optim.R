optim_methods <- c("Nelder-Mead", "BFGS", "CG", "L-BFGS-B", "SANN")

# The arguments from `...`, checked, with `par`, `lower` and `upper` on the optimizer's scale.
optim_arguments <- function(dots, call) {
  known <- c("method", "par", "control", "hessian", "lower", "upper", "gr", "tau")
  dots <- check_options(dots, known, "...", call)
  in_tau <- check_flag(dots$tau %||% TRUE, "tau", call)
  par <- check_start(dots$par %||% c(0.5, 0.5), "par", call)
  bounds <- check_bounds(dots$lower %||% -Inf, dots$upper %||% Inf, c("lower", "upper"), call, 1:2)
  method <- optim_method(dots$method, any(is.finite(unlist(lapply(bounds, to_tau)))), call)

  if (method != "L-BFGS-B") {
    bounds <- list(lower = -Inf, upper = Inf)
  } else if (in_tau) {
    bounds <- lapply(bounds, to_tau)
  } else {
    # L-BFGS-B evaluates at its bounds, and needs a finite value there.
    bounds$lower[1] <- max(bounds$lower[1], min(1e-10, bounds$upper[1]))
  }
  dots[c("method", "tau", "par")] <- list(method, in_tau, if (in_tau) to_tau(par) else par)
  dots[names(bounds)] <- bounds
  dots
}

optim_method <- function(method, is_bounded, call) {
  if (is.null(method)) {
    return(if (is_bounded) "L-BFGS-B" else "Nelder-Mead")
  }
  # optim() takes abbreviations.
  full_name <- if (rlang::is_string(method)) optim_methods[pmatch(method, optim_methods, 0)]
  method <- check_choice(c(full_name, method)[1], optim_methods, "method", call)
  if (is_bounded && method != "L-BFGS-B") {
    warn(sprintf("%s cannot keep to bounds, so L-BFGS-B is used.", method), kind = "method")
  }
  if (is_bounded) "L-BFGS-B" else method
}

# Returns optim()'s result, with `par` as c(tau, gamma).
run_optim <- function(data, arguments, call) {
  likelihood <- ask(engine_likelihood, data, call = call)
  # The constant matters, since optim() stops on a relative change.
  constant <- likelihood$constant
  in_tau <- arguments$tau
  natural <- if (in_tau) identity else to_tau
  loss <- function(par) ask(engine_loss, likelihood$nodes, natural(par)[1], par[2], call = call)
  objective <- function(par) if (in_tau || par[1] > 0) loss(par)[1] + constant else Inf

  if (is.function(arguments$gr)) {
    arguments$gr <- users_gradient(arguments$gr, data, in_tau)
  } else if (!"gr" %in% names(arguments) && arguments$method != "SANN") {
    arguments$gr <- function(par) loss(par)[2:3] / c(if (in_tau) 1 else par[1], 1)
  }
  arguments$tau <- NULL
  result <- withCallingHandlers(
    with_cause(rlang::inject(stats::optim(fn = objective, !!!arguments)), "`optim()` failed.",
               "Leave out its arguments to get the exact fit.", call),
    warning = function(cause) {
      warn(paste("From `optim()`:", conditionMessage(cause)), kind = "optim")
      invokeRestart("muffleWarning")
    }
  )
  result$par <- natural(result$par)
  result
}

# Passes those of the data's arguments that the user's function takes.
users_gradient <- function(gr, data, in_tau) {
  offered <- list(x = data$x, y = event_shares(data), tau = in_tau)
  taken <- offered[names(offered) %in% names(formals(gr))]
  function(par) rlang::exec(gr, par, !!!taken)
}

warn_if_optim_fell_short <- function(shortfall) {
  if (shortfall > 0.01) {
    warn(
      sprintf("`optim()` stopped %.3g below the maximum of the log likelihood.", shortfall),
      "Bounds or `control` may have held it back. Leave out its arguments to get the exact fit.",
      "convergence"
    )
  }
}

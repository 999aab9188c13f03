# The published optimizers beside the exact solvers, on the two published data sets.

library(BRcal)
source("bench/timing.R")
options(width = 120)
if (!exists("hockey") || !exists("foreclosure")) {
  stop("This needs the published data. See ?hockey.")
}

# `fit` is a function that runs the route, and `read` takes the parameters and evaluations from it.
route_row <- function(route, tau, rows, fit, read) {
  warned <- FALSE
  result <- withCallingHandlers(read(fit()), brcal_warning = function(warning) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  })
  probs <- LLO(rows$x, result$parameters[1], result$parameters[2])
  seconds <- median_times(suppressWarnings(fit()), NULL, rounds = 3, calls = 5)[[1]]
  data.frame(
    route, tau, delta = result$parameters[1], gamma = result$parameters[2], s_b = sd(probs),
    P = bayes_ms(probs, rows$y)$posterior_model_prob, evaluations = result$evaluations,
    status = result$status, warned, ms = round(1000 * seconds, 2)
  )
}

mle_row <- function(route, in_tau, rows, ...) {
  route_row(route, in_tau, rows, function() bayes_ms(rows$x, rows$y, ...), function(fit) {
    details <- fit$optim_details
    list(parameters = fit$MLEs, evaluations = details$counts[[1]], status = details$convergence)
  })
}

boldness_row <- function(outer, inner, tau, rows) {
  opts <- list(algorithm = outer, local_opts = if (!is.null(inner)) list(algorithm = inner))
  route <- gsub("NLOPT_", "", paste(c(outer, inner, if (is.null(outer)) "exact"), collapse = " + "))
  fit <- function() brcal(rows$x, rows$y, tau = tau, opts = opts, print_level = 0)
  route_row(route, tau, rows, fit, function(fit) {
    list(
      parameters = fit$BR_params, evaluations = fit$nloptr$iterations, status = fit$nloptr$status
    )
  })
}

algorithms <- c("NLOPT_LD_SLSQP", "NLOPT_LD_MMA", "NLOPT_LN_COBYLA")
for (name in c("hockey", "foreclosure")) {
  rows <- get(name)
  mle <- mle_row("exact", TRUE, rows)
  boldness <- boldness_row(NULL, NULL, TRUE, rows)
  for (tau in c(FALSE, TRUE)) {
    for (method in c("Nelder-Mead", "BFGS", "CG", "L-BFGS-B")) {
      mle <- rbind(mle, mle_row(method, tau, rows, method = method, tau = tau))
    }
    for (algorithm in algorithms) {
      boldness <- rbind(
        boldness,
        boldness_row(algorithm, NULL, tau, rows),
        boldness_row("NLOPT_LD_AUGLAG", algorithm, tau, rows),
        boldness_row("NLOPT_LN_AUGLAG", algorithm, tau, rows)
      )
    }
  }
  cat("\nMaximum likelihood on", name, "\n")
  print(mle, row.names = FALSE)
  cat("\nBoldness at t = 0.95 on", name, "\n")
  print(boldness, row.names = FALSE)
}

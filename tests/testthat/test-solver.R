nlopt <- function(outer, inner = NULL, ...) {
  local_opts <- if (!is.null(inner)) list(algorithm = paste0("NLOPT_", inner))
  list(algorithm = paste0("NLOPT_", outer), local_opts = local_opts, ...)
}

expect_routes_agree <- function(rows) {
  exact <- boldest(rows$x, rows$y)$sb
  for (name in c("LD_SLSQP", "LD_MMA", "LN_COBYLA")) {
    routes <- list(nlopt(name), nlopt("LD_AUGLAG", name), nlopt("LN_AUGLAG", name))
    for (opts in routes) for (tau in c(FALSE, TRUE)) {
      fit <- testthat::expect_silent(boldest(rows$x, rows$y, tau = tau, opts = opts))
      testthat::expect_equal(fit$sb, exact, tolerance = 1e-5)
      testthat::expect_gte(bayes_ms(fit$probs, rows$y)$posterior_model_prob, 0.95 - 1e-7)
      testthat::expect_identical(fit$nloptr$options$algorithm, opts$algorithm)
    }
  }
}

test_that("every published route reaches the exact boldness", {
  expect_routes_agree(rows)
  expect_routes_agree(published("hockey"))
  expect_routes_agree(published("foreclosure"))
})

test_that("the other algorithms run too", {
  exact <- boldest(x, y)$sb
  names <- lapply(engine_nlopt()[c("outer", "inner")], sub, pattern = "NLOPT_", replacement = "")
  for (opts in c(lapply(names$outer, nlopt), lapply(names$inner, nlopt, outer = "LD_AUGLAG"))) {
    fit <- suppressWarnings(boldest(x, y, maxeval = 4000, opts = opts), "brcal_warning_convergence")
    expect_equal(fit$sb, exact, tolerance = 1e-3, label = toString(unlist(opts)))
  }
})

test_that("NLopt honours a start and bounds", {
  expect_output(
    fit <- brcal(x, y, start_at_MLEs = FALSE, x0 = c(2, 3), opts = nlopt("LD_SLSQP")),
    "^iteration: 1\n\tx = \\( 2.000000, 3.000000 \\)"
  )
  expect_equal(fit$sb, boldest(x, y)$sb, tolerance = 1e-6)
  for (tau in c(FALSE, TRUE)) {
    fit <- boldest(x, y, tau = tau, ub = c(1.05, 1.6), opts = nlopt("LD_SLSQP"))
    expect_equal(fit$BR_params, boldest(x, y, ub = c(1.05, 1.6))$BR_params, tolerance = 1e-5)
  }
})

test_that("a run that ends short or infeasible says so", {
  expect_trouble(boldest(x, y, opts = nlopt("LN_COBYLA", xtol_rel = 0.2)), "convergence")
  expect_trouble(boldest(x, y, opts = nlopt("LD_MMA", stopval = -0.01)), "convergence", "short of")
  loose <- nlopt("LD_AUGLAG", tol_constraints_ineq = 0.04, xtol_rel = 0.5)
  expect_trouble(boldest(x, y, opts = loose), "convergence", "below `t`")
})

test_that("opts override arguments, and functions in them are ignored", {
  opts <- list(maxeval = 2, print_level = 0, eval_grad_f = sum, check_derivatives = TRUE)
  expect_identical(expect_silent(brcal(x, y, maxeval = 99, opts = opts))$nloptr$iterations, 2L)
  report <- boldest(x, y, opts = list(local_opts = list(xtol_rel = 1e-7, eval_f = sum)))$nloptr
  expect_output(print(report), "NLOPT_LD_AUGLAG around NLOPT_LD_SLSQP")
})

test_that("unknown algorithms and options list the valid ones", {
  expect_refusal(boldest(x, y, opts = nlopt("LD_LBFGS")), "NLOPT_LD_MMA")
  expect_refusal(boldest(x, y, opts = nlopt("LD_AUGLAG", "%s")), "NLOPT_LN_COBYLA")
  expect_refusal(boldest(x, y, opts = list(xtol = 1)), "xtol_rel")
  expect_refusal(boldest(x, y, opts = list(xtol_abs = 1:3)), "opts\\$xtol_abs")
})

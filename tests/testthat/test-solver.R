test_that("without NLopt, asking for it says how to get it", {
  absent <- list(outer = character())
  expect_refusal(nlopt_algorithms("opts", NULL, absent), "install CMake")
  if (length(ask(engine_nlopt)$outer) == 0) {
    expect_refusal(boldest(x, y, opts = nlopt("LD_MMA")), "`opts` asks for NLopt")
    expect_refusal(lineplot(x, y, 0.9, nloptr_options = nlopt("LD_MMA")), "`nloptr_options` asks")
  }
})

skip_without_nlopt()

algorithms <- lapply(ask(engine_nlopt)[c("outer", "inner")], substring, nchar("NLOPT_") + 1)
every_route <- c(
  lapply(algorithms$outer, nlopt), lapply(algorithms$inner, nlopt, outer = "LD_AUGLAG")
)
has_global_inner <- function(opts) startsWith(opts$local_opts$algorithm %||% "", "NLOPT_G")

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
  for (opts in Filter(Negate(has_global_inner), every_route)) {
    fit <- suppressWarnings(boldest(x, y, maxeval = 4000, opts = opts), "brcal_warning_convergence")
    expect_equal(fit$sb, exact, tolerance = 1e-3, label = toString(unlist(opts)))
  }
})

test_that("a global inner search runs to its limit, and ends feasible and bolder than it began", {
  for (opts in Filter(has_global_inner, every_route)) {
    fit <- expect_silent(boldest(x, y, opts = opts))
    expect_identical(fit$nloptr$status, 5L)
    expect_gt(fit$sb, sd(mle_recal(x, y)$probs))
    expect_gte(direct_posterior(fit$probs, y), 0.95 - 1e-7)
  }
})

test_that("a degenerate problem gets the exact solver, whatever the algorithm", {
  problems <- list(
    one_row = list(0.9, 1, t = 0.5),
    one_outcome = list(c(0.2, 0.6, 0.9), c(1, 1, 1), t = 0.5),
    constant = list(rep(0.3, 4), c(0, 1, 1, 0), t = 0.5),
    separated = list(c(0.1, 0.4, 0.6, 0.9), c(0, 0, 1, 1), t = 0.5),
    immovable = list(c(0, 1, 1), c(0, 1, 1), t = 0.5),
    no_allowance = list(x, y, t = 600 / 601),
    fixed_delta = list(x, y, lb = c(1.2, -Inf), ub = c(1.2, Inf)),
    fixed_gamma = list(x, y, lb = c(0, 1.4), ub = c(Inf, 1.4))
  )
  for (problem in problems) for (tau in c(FALSE, TRUE)) {
    solve <- function(opts) suppressWarnings(do.call(boldest, c(problem, tau = tau, opts = opts)))
    answer <- function(fit) c(fit[c("BR_params", "sb")], fit$nloptr$options["algorithm"])
    answers <- lapply(every_route, function(opts) answer(solve(list(opts))))
    expect_identical(unique(answers), list(answer(solve(NULL))))
  }
})

test_that("a limit ends an inner search that has no tolerance, from any start", {
  for (opts in every_route) {
    opts$xtol_rel <- opts$local_opts$xtol_rel <- 0
    fit <- suppressWarnings(
      boldest(x, y, maxeval = 9, start_at_MLEs = FALSE, x0 = c(1e300, 1e300), opts = opts)
    )
    expect_lte(fit$nloptr$iterations, 9)
    expect_gte(direct_posterior(fit$probs, y), 0.95 - 1e-7)
  }
})

test_that("nloptr accepts the report, whose functions are the problem's", {
  skip_if_not_installed("nloptr")
  routes <- list(nlopt("LD_AUGLAG"), nlopt("LN_COBYLA", xtol_rel = 1e-9))
  for (opts in routes) for (tau in c(FALSE, TRUE)) {
    report <- boldest(x, y, tau = tau, ub = c(1.15, Inf), opts = opts)$nloptr
    expect_true(expect_silent(nloptr::is.nloptr(report)))
    expect_equal(report$eval_f(report$solution)[[1]], report$objective)
    expect_within(report$eval_g_ineq(report$solution)[[1]], 0, 1e-6)
  }
  report <- boldest(x, y, opts = nlopt("LD_SLSQP"))$nloptr
  theirs <- nloptr::nloptr(
    0.98 * report$solution, report$eval_f, eval_g_ineq = report$eval_g_ineq,
    opts = list(algorithm = "NLOPT_LD_SLSQP", xtol_rel = 1e-8)
  )
  expect_equal(theirs$solution, report$solution, tolerance = 1e-4)
})

test_that("a negative tolerance is turned off, and ranseed and population steer a random search", {
  point <- function(...) boldest(x, y, maxeval = 200, opts = nlopt(...))$BR_params
  expect_identical(
    point("LD_MMA", xtol_rel = -1, xtol_abs = -1, ftol_rel = -1, ftol_abs = -1),
    point("LD_MMA", xtol_rel = 0)
  )
  expect_identical(point("GN_ISRES", ranseed = 7), point("GN_ISRES", ranseed = 7))
  expect_false(identical(point("GN_ISRES", ranseed = 7), point("GN_ISRES", ranseed = 8)))
  expect_false(identical(point("GN_ISRES", population = 20), point("GN_ISRES")))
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

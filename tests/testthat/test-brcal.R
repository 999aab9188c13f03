test_that("the result is on the edge, and nothing on a grid beats it", {
  fit <- boldest(x, y, t = 0.8)
  expect_equal(fit$probs, LLO(x, fit$BR_params[1], fit$BR_params[2]))
  expect_equal(fit$sb, sd(fit$probs), tolerance = 1e-12)
  expect_within(direct_posterior(fit$probs, y), 0.8, 1e-9)

  floor <- direct_log_likelihood(fit$probs, y)
  grid <- expand.grid(delta = seq(0.7, 2, by = 0.02), gamma = seq(0.8, 2.2, by = 0.02))
  grid <- grid[mapply(\(d, g) direct_log_likelihood(x, y, d, g) >= floor, grid$delta, grid$gamma), ]
  best <- max(mapply(\(d, g) sd(plogis(log(d) + g * qlogis(x))), grid$delta, grid$gamma))
  expect_lte(best, fit$sb)
  expect_gt(best, 0.995 * fit$sb)
})

test_that("exact 0s and 1s stay, and count in the boldness", {
  fit <- boldest(c(x, 0, 1, 1), c(y, 0, 1, 1))
  expect_identical(tail(fit$probs, 3), c(0, 1, 1))
  expect_equal(fit$sb, sd(fit$probs), tolerance = 1e-12)
})

test_that("bounds bind, but the default lower bound only when passed", {
  fit <- boldest(x, y, ub = c(1.1, 1.5))
  expect_all(fit$BR_params <= c(1.1, 1.5))
  expect_identical(fit$BR_params[2], 1.5)

  inflated <- plogis(qlogis(x) + 14)
  expect_lt(boldest(inflated, y)$BR_params[1], 1e-5)
  expect_gte(suppressWarnings(boldest(inflated, y, lb = c(1e-5, -Inf)))$BR_params[1], 1e-5)
  expect_refusal(boldest(x, y, lb = c(2, 0), ub = c(1, 9)), "must not be above")
})

test_that("a limit gives the best feasible point so far, without a warning", {
  for (algorithm in list(NULL, "NLOPT_LD_AUGLAG", "NLOPT_LN_COBYLA")) {
    if (!is.null(algorithm)) skip_without_nlopt()
    opts <- list(algorithm = algorithm)
    fit <- expect_silent(boldest(x, y, maxeval = 3, opts = opts))
    expect_identical(fit$nloptr[c("status", "iterations")], list(status = 5L, iterations = 3L))
    expect_gte(direct_posterior(fit$probs, y), 0.95 - 1e-7)
    fit <- expect_silent(boldest(x, y, maxtime = 1e-9, opts = opts))
    expect_identical(fit$nloptr$status, 6L)
    expect_gte(direct_posterior(fit$probs, y), 0.95 - 1e-7)
  }
})

test_that("an unreachable t gives the best calibrated point", {
  fit <- expect_trouble(boldest(x, y, t = 0.999), "unreachable", "0.9983361")
  expect_equal(fit$BR_params, direct_mle(x, y))
  expect_lt(fit$nloptr$status, 0)
  expect_equal(
    expect_silent(boldest(x, y, t = 600 / 601))$BR_params, direct_mle(x, y), tolerance = 1e-6
  )

  fit <- expect_trouble(boldest(x, y, ub = c(Inf, 0.5)), "unreachable")
  shift <- coef(glm(y ~ offset(0.5 * qlogis(x)), binomial()))[[1]]
  expect_equal(fit$BR_params, c(exp(shift), 0.5), tolerance = 1e-7)
})

test_that("a fit with no maximum, or no start, is refused", {
  expect_refusal(boldest(x, y, t = 0), "every adjustment passes")
  expect_refusal(boldest(x, y, Pmc = 1), "every adjustment passes")
  expect_refusal(boldest(x, y, start_at_MLEs = FALSE), "x0")
  expect_refusal(boldest(x, y, start_at_MLEs = FALSE, x0 = c(0, 1)), "x0")
  expect_refusal(boldest(x, y, optim_options = 1), "must be a list")
})

test_that("each print level adds a line, and the report names its solver", {
  first_lines <- function(level) {
    substr(capture.output(invisible(brcal(x, y, print_level = level))), 1, 5)
  }
  expect_identical(first_lines(0), character())
  expect_identical(unique(first_lines(1)), c("itera", "\tf(x)"))
  expect_identical(unique(first_lines(2)), c("itera", "\tf(x)", "\tg(x)"))
  expect_identical(unique(first_lines(3)), c("itera", "\tx = ", "\tf(x)", "\tg(x)"))

  fit <- boldest(x, y, tau = TRUE)
  expect_equal(fit$nloptr$solution, c(log(fit$BR_params[1]), fit$BR_params[2]))
  expect_output(print(fit$nloptr), "BRCAL_EXACT")
})

test_that("what is printed does not depend on the decimal mark", {
  printed <- function() capture.output(print(brcal(x, y, maxtime = 99.5)$nloptr))
  expect_identical(withr::with_options(list(OutDec = ","), printed()), printed())
})

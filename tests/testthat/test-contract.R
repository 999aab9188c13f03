test_that("the classic functions keep the arguments of BRcal 1.0.1", {
  expect_formals <- function(fun, arguments) {
    expected <- str2lang(sprintf("function(%s) NULL", arguments))[[2]]
    expect_identical(lapply(formals(fun), deparse), lapply(expected, deparse))
  }
  expect_formals(LLO, "x, delta, gamma")
  expect_formals(bayes_ms, "
    x, y, Pmc = 0.5, event = 1, optim_details = TRUE, epsilon = .Machine$double.eps, ...
  ")
  expect_formals(llo_lrt, "
    x, y, event = 1, optim_details = TRUE, epsilon = .Machine$double.eps, ...
  ")
  expect_formals(mle_recal, "
    x, y, probs_only = FALSE, event = 1, optim_details = TRUE, ...
  ")
  expect_formals(brcal, "
    x, y, t = 0.95, Pmc = 0.5, tau = FALSE, event = 1, start_at_MLEs = TRUE, x0 = NULL,
    lb = c(1e-05, -Inf), ub = c(Inf, Inf), maxeval = 500, maxtime = NULL, xtol_rel_inner = 1e-06,
    xtol_rel_outer = 1e-06, print_level = 3, epsilon = .Machine$double.eps, opts = NULL,
    optim_options = NULL
  ")
  expect_formals(plot_params, "
    x = NULL, y = NULL, z = NULL, t_levels = NULL, Pmc = 0.5, event = 1, k = 100, dlim = c(1e-04,
    5), glim = c(1e-04, 5), zlim = c(0, 1), return_z = FALSE, epsilon = .Machine$double.eps,
    contours_only = FALSE, main = 'Posterior Model Probability of Calibration', xlab = 'delta',
    ylab = 'gamma', optim_options = NULL, imgplt_options = list(legend.lab = ''),
    contour_options = list(drawlabels = TRUE, labcex = 0.6, lwd = 1, col = ifelse(contours_only,
    'black', 'white'))
  ")
  expect_formals(lineplot, "
    x = NULL, y = NULL, t_levels = NULL, plot_original = TRUE, plot_MLE = TRUE, df = NULL,
    Pmc = 0.5, event = 1, return_df = FALSE, epsilon = .Machine$double.eps, title = 'Line Plot',
    ylab = 'Probability', xlab = 'Posterior Model Probability', ylim = c(0, 1), breaks = seq(0, 1,
    by = 0.2), thin_to = NULL, thin_prop = NULL, thin_by = NULL, thin_percent = deprecated(),
    seed = 0, optim_options = NULL, nloptr_options = NULL, ggpoint_options = list(alpha = 0.35,
    size = 1.5, show.legend = FALSE), ggline_options = list(alpha = 0.25, linewidth = 0.5,
    show.legend = FALSE)
  ")
})

test_that("results keep the names of BRcal 1.0.1", {
  verdict <- c("Pmc", "BIC_Mc", "BIC_Mu", "BF", "posterior_model_prob", "MLEs")
  expect_named(bayes_ms(x, y), c(verdict, "optim_details"))
  expect_named(bayes_ms(x, y, optim_details = 0), verdict)
  expect_named(llo_lrt(x, y), c("test_stat", "pval", "MLEs", "optim_details"))
  expect_named(mle_recal(x, y), c("probs", "MLEs", "optim_details"))
  expect_identical(mle_recal(x, y, probs_only = TRUE), mle_recal(x, y)$probs)
  expect_named(boldest(x, y), c("nloptr", "Pmc", "t", "BR_params", "sb", "probs"))

  details <- c("par", "value", "counts", "convergence", "message")
  expect_named(bayes_ms(x, y)$optim_details, details)
  expect_named(bayes_ms(x, y, method = "BFGS")$optim_details, details)
  report <- c(
    "x0", "lower_bounds", "upper_bounds", "options", "local_options", "call",
    "termination_conditions", "status", "message", "iterations", "objective", "solution", "version"
  )
  expect_length(setdiff(report, names(boldest(x, y)$nloptr)), 0)
  expect_s3_class(boldest(x, y)$nloptr, "nloptr")
})

test_that("parameters are unnamed, and predictions keep their names", {
  named <- stats::setNames(x, seq_along(x))
  fit <- boldest(named, y, t = c(level = 0.9), lb = c(delta = 0.1, gamma = 0))
  expect_named(fit$BR_params, NULL)
  expect_named(bayes_ms(named, y, par = c(a = 1, b = 1))$MLEs, NULL)
  expect_named(fit$probs, names(named))
  expect_named(mle_recal(named, y)$probs, names(named))
  expect_named(LLO(named, 1, 2), names(named))
})

# The reference values were computed directly from all rows. The rest are from Guthrie and Franck.

test_that("the verdicts match the reference values", {
  hockey <- published("hockey")
  foreclosure <- published("foreclosure")
  check <- function(x, y, mles, bics, statistic, p, posterior) {
    fit <- bayes_ms(x, y)
    expect_within(fit$MLEs, mles, 1e-9)
    expect_within(c(fit$BIC_Mc, fit$BIC_Mu, llo_lrt(x, y)$test_stat), c(bics, statistic), 1e-6)
    expect_identical(signif(llo_lrt(x, y)$pval, 7), signif(p, 7))
    expect_identical(signif(fit$posterior_model_prob, 6), signif(posterior, 6))
  }
  check(hockey$x, hockey$y, c(0.945385362, 1.401401469), c(1148.636557, 1157.901510),
        4.267431, 0.1183966, 0.9903631)
  check(hockey$rand, hockey$y, c(1.139556969, 0.072169558), c(1269.664249, 1212.527474),
        70.669158, 4.512189e-16, 3.91658e-13)
  check(foreclosure$x, foreclosure$y, c(11.107460435, 1.270487180), c(8344.346318, 4159.783376),
        4201.597329, 0, 0)
})

test_that("the boldest points match the reference values", {
  hockey <- published("hockey")
  foreclosure <- published("foreclosure")
  check <- function(fit, parameters, boldness) {
    expect_within(fit$BR_params, parameters, 1e-5)
    expect_within(fit$sb, boldness, 1e-9)
  }
  check(boldest(hockey$x, hockey$y), c(0.87292, 1.95858), 0.165338765)
  check(boldest(hockey$x, hockey$y, t = 0.9, Pmc = 0.25), c(0.87631, 1.93176), 0.163475168)
  check(boldest(hockey$x, hockey$y, t = 0.1), c(0.83495, 2.26577), 0.185775543)
  check(boldest(hockey$rand, hockey$y), c(1.12254, 0.37741), 0.057588739)
  check(boldest(foreclosure$x, foreclosure$y), c(12.13086, 1.41154), 0.199055076)
  check(boldest(foreclosure$x, foreclosure$y, tau = TRUE), c(12.13086, 1.41154), 0.199055076)
  check(boldest(foreclosure$x, foreclosure$y, t = 0.2), c(12.49426, 1.45903), 0.205509417)
})

test_that("Nelder-Mead gives the published digits and counts", {
  hockey <- with(published("hockey"), bayes_ms(x, winner, event = "home", method = "Nelder-Mead"))
  expect_equal(round(hockey$MLEs, 7), c(0.9453966, 1.4005730))
  expect_identical(hockey$optim_details$counts[[1]], 63L)
  foreclosure <- with(published("foreclosure"), mle_recal(x, y, method = "Nelder-Mead"))
  expect_equal(round(foreclosure$MLEs, 6), c(11.109412, 1.270519))
  expect_identical(foreclosure$optim_details$counts[[1]], 85L)
})

test_that("the other published figures hold", {
  hockey <- assess_calibration(y ~ x, published("hockey"))
  expect_within(with(hockey, c(brier, spiegelhalter_z)), c(0.234555197, -1.922862745), 1e-9)
  pairs <- with(published("hockey"), sign(outer(x[y == 1], x[y == 0], "-")))
  expect_equal(hockey$auc, mean(pairs + 1) / 2)
  fit <- glance(recalibrate(y ~ x, published("foreclosure"), "mle"))
  expect_equal(round(with(fit, c(boldness_before, boldness_after)), 2), c(0.16, 0.18))
  expect_equal(round(fit$posterior_after, 4), 0.9998)

  lines <- with(published("hockey"), lineplot(x, y, 0.95, return_df = TRUE))$df
  expect_identical(levels(lines$label),
                   c("Original \n(0.99036)", "MLE Recal. \n(0.99885)", "95% B-R\n(0.95)"))
  expect_output(
    with(published("hockey"), brcal(x, y)),
    "iteration: 1\n\tx = ( 0.945385, 1.401401 )\n\tf(x) = -0.123991\n\tg(x) = -0.048849",
    fixed = TRUE
  )
})

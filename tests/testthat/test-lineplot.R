lines_of <- function(...) lineplot(..., return_df = TRUE)$df
whole <- lines_of(x, y, c(0.98, 0.975), Pmc = 0.4)

test_that("the data frame holds each set's predictions and probability", {
  expect_named(whole, c("probs", "outcome", "post", "id", "set", "label"))
  expect_identical(levels(whole$set), c("Original", "MLE Recal", "98% B-R", "97.5% B-R"))
  expect_identical(whole$outcome, factor(rep(y, 4)))
  expect_identical(whole$id, rep(1:600, 4))
  bold <- lapply(c(0.98, 0.975), function(t) boldest(x, y, t, Pmc = 0.4)$probs)
  expect_equal(whole$probs, c(x, mle_recal(x, y)$probs, unlist(bold)))
  expect_equal(unique(whole$post), c(direct_posterior(x, y, 0.4), 400 / 401, 0.98, 0.975))
})

test_that("the plot draws the chosen sets, with the user's options over the defaults", {
  result <- lineplot(
    x, y, 0.9, plot_MLE = FALSE, return_df = TRUE, ggpoint_options = list(size = 3)
  )
  expect_identical(nlevels(result$df$set), 3L)
  points <- ggplot2::layer_data(result$plot, 1)
  expect_equal(points$y, result$df$probs[result$df$set != "MLE Recal"])
  expect_identical(points$colour, rep(c("red", "blue")[y + 1], 2))
  expect_identical(c(points$size[1], points$alpha[1]), c(3, 0.35))
  expect_length(unique(ggplot2::layer_data(result$plot, 2)$group), 600)
  local_device()
  expect_silent(print(lineplot(x, y, plot_MLE = FALSE, ylim = c(0.4, 0.6))))
})

test_that("thinning picks the documented rows, from x and y or from df", {
  expect_rows <- function(picked, ...) {
    thinned <- lines_of(x, y, 0.98, Pmc = 0.4, ...)
    expect_identical(thinned$probs, whole$probs[c(picked, 600 + picked, 1200 + picked)])
    expect_identical(lines_of(df = whole, t_levels = 0.98, ...), thinned)
  }
  expect_rows(withr::with_seed(0, sample(600, 20)), thin_to = 20)
  expect_rows(withr::with_seed(5, sample(600, 150)), thin_prop = 0.25, seed = 5)
  expect_rows(seq(1, 600, by = 7), thin_by = 7)
  expect_identical(
    withr::with_seed(0, lines_of(x, y, thin_to = 9, seed = NULL)), lines_of(x, y, thin_to = 9)
  )
  lifecycle::expect_deprecated(old <- lines_of(x, y, thin_percent = 0.1))
  expect_identical(old, lines_of(x, y, thin_prop = 0.1))
  expect_refusal(lineplot(x, y, thin_to = 5, thin_by = 2), "only one")
  expect_refusal(lineplot(x, y, thin_to = 1), "thin_to")
})

test_that("sparse sampling is sample()", {
  for (seed in 1:20) {
    expect_equal(withr::with_seed(seed, sparse_sample(30, 30)), withr::with_seed(seed, sample(30)))
  }
  expect_equal(withr::with_seed(1, sample_rows(1e6, 100)), withr::with_seed(1, sample(1e6, 100)))
})

test_that("a saved df redraws, with the rounded names of BRcal 1.0.1 too", {
  expect_identical(lines_of(df = whole, t_levels = c(0.98, 0.975)), whole)
  expect_identical(levels(lines_of(df = whole)$set), c("Original", "MLE Recal"))
  expect_trouble(lineplot(df = whole, t_levels = 0.5), "missing_level", "0.5")

  old <- lines_of(x, y, 0.975)
  levels(old$set)[3] <- "98% B-R"
  expect_identical(lines_of(df = old, t_levels = 0.975), old)
  expect_refusal(lineplot(df = rows), "columns")
})

test_that("nloptr_options reach the solver", {
  skip_without_nlopt()
  limited <- lines_of(x, y, 0.9, nloptr_options = list(algorithm = "NLOPT_LD_MMA", maxeval = 1))
  expect_equal(limited$probs[1201:1800], mle_recal(x, y)$probs)
})

test_that("the decimal mark changes nothing, in a saved df either", {
  with_commas <- whole
  levels(with_commas$set) <- chartr(".", ",", levels(whole$set))
  expect_identical(lines_of(df = with_commas, t_levels = c(0.98, 0.975)), with_commas)

  withr::local_options(OutDec = ",")
  expect_identical(lines_of(x, y, c(0.98, 0.975), Pmc = 0.4), whole)
  expect_identical(lines_of(df = whole, t_levels = c(0.98, 0.975)), whole)
  local_device()
  expect_silent(print(lineplot(df = whole, t_levels = 0.975)))
})

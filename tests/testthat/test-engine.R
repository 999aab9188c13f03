large <- forecasts(6e5)

test_that("the thread count changes no digit", {
  fit <- function(threads) {
    withr::local_options(BRcal.threads = threads)
    list(boldest(large$x, large$y)[-1], assess_calibration(y ~ x, large))
  }
  expect_identical(fit(1), fit(2))
  expect_refusal(fit(0), "BRcal.threads")
})

test_that("forked children work after the parent has used its threads", {
  skip_on_os("windows")
  skip_on_cran()
  in_parent <- bayes_ms(large$x, large$y)
  children <- parallel::mclapply(1:2, function(i) bayes_ms(large$x, large$y), mc.cores = 2)
  expect_identical(children, list(in_parent, in_parent))
})

endless <- quote(brcal(
  simulated_matches$cautious, simulated_matches$home_win, print_level = 0,
  maxeval = 0, maxtime = 60, opts = list(algorithm = "NLOPT_GN_ISRES", xtol_rel = 0)
))

test_that("Ctrl-C stops the engine, and R carries on", {
  skip_without_nlopt()
  skip_on_cran()
  skip_if_not_installed("callr")
  process <- callr::r_bg(function(endless) {
    library(BRcal)
    options(cli.progress_show_after = 0, cli.dynamic = FALSE)
    outcome <- tryCatch(eval(endless), interrupt = function(condition) "interrupted")
    list(outcome, LLO(rep(0.5, 2e5), 1, 1)[1])
  }, list(endless))
  # The progress bar shows that the engine is running.
  process$poll_io(30000)
  expect_match(process$read_error(), "BRcal")
  process$interrupt()
  process$wait(30000)
  expect_identical(process$get_result(), list("interrupted", 0.5))
})

test_that("a time limit stops the engine with R's own error", {
  skip_without_nlopt()
  limited <- function() {
    on.exit(setTimeLimit())
    setTimeLimit(elapsed = 0.3, transient = TRUE)
    eval(endless)
  }
  expect_error(limited(), gettext("reached elapsed time limit", domain = "R"))
})

test_that("the binding survives gctorture()", {
  skip_on_cran()
  data <- vector_data(x, y, 1, 0)
  request <- list(prior = 0.5, t = 0.9, trace = TRUE, curve = "spline", keeps = TRUE)
  session <- list(tick = identity)
  answers <- function() {
    fit <- engine_fit(data, request, session)
    summaries <- engine_summarize(data, 1 / 64, session)$value
    list(
      fit, engine_adjust(data, fit$value$boldest, FALSE, session),
      engine_assess(data, list(prior = 0.5, level = 0.9), session),
      engine_merge(list(summaries), 1L, 1 / 64, session),
      engine_surface(data, list(tau = c(0, 1), gamma = c(1, 2), prior = 0.5), session),
      engine_spans(data, TRUE, 3, session), engine_code(list(key = c("a", "b", "a")), session),
      engine_recalibrate(data, request, session),
      engine_watch(c(9, 0, 0, 0), 1L, double(4), 2, session), engine_fit(list(), request, session)
    )
  }
  calm <- replicate(3, answers(), simplify = FALSE)[[3]]
  # Two failures would be identical too. Only the last call, which has no data, should fail.
  has_failed <- vapply(calm, function(reply) !is.null(reply$failure), TRUE)
  expect_identical(which(has_failed), length(calm))
  gctorture(TRUE)
  tortured <- tryCatch(answers(), finally = gctorture(FALSE))
  expect_identical(tortured, calm)
})

test_that("the random stream is left alone", {
  skip_without_nlopt()
  local_device()
  withr::local_seed(1)
  before <- .Random.seed
  boldest(x, y, opts = list(algorithm = "NLOPT_GN_ISRES"))
  recalibrate(y ~ x, rows)
  plot_params(x, y)
  lineplot(x, y, thin_to = 10)
  plot_reliability(y ~ x, rows)
  expect_identical(.Random.seed, before)
})

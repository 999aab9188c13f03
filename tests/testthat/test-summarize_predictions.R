grouped <- cbind(forecasts(6000), g = rep(c("a", "b", "c"), each = 2000), w = c(1, 0, 2.5))
grouped[1:2, c("x", "y")] <- list(c(0, NA), 0)
summarize <- function(rows, ...) summarize_predictions(y ~ x, rows, ...)

test_that("merged chunks answer as the rows do", {
  chunks <- split(grouped, cut(1:6000, c(0, 1, 2, 2500, 6000, 7000)))
  total <- do.call(c, lapply(chunks, summarize, weights = w, by = "g", weighting = "counts"))
  on_rows <- function(fun) fun(y ~ x, grouped, weights = w, by = "g", weighting = "counts")
  expect_equal(summary(recalibrate(total)), summary(on_rows(recalibrate)))
  expect_equal(boldness_path(total), on_rows(boldness_path))

  ranked <- c("auc", "miscalibration", "discrimination", "ici", "e50", "e90", "emax")
  merged <- assess_calibration(total)
  direct <- on_rows(assess_calibration)
  expect_equal(merged, replace(direct, ranked, NA_real_))
  expect_relative(c(merged$posterior, merged$lrt_p), c(direct$posterior, direct$lrt_p))
  expect_output(print(total), "7,000 predictions.*3 groups; 1 row with missing")
})

test_that("a summary is small and plain", {
  refuse <- function(reference) stop("the summary holds a reference")
  expect_lt(length(serialize(summarize(forecasts(5e5)), NULL, refhook = refuse)), 2e5)
})

test_that("different settings are refused", {
  plain <- summarize(grouped)
  expect_refusal(c(plain, summarize(grouped, event = 0)), "`event` is 1 in one and 0")
  expect_refusal(c(plain, summarize(grouped, by = "g")), "`by`")
  expect_refusal(c(plain, summarize(grouped, epsilon = 0.01)), "`epsilon`")
  expect_refusal(c(plain, summarize(grouped, weighting = "sampling")), "`weighting`")
  expect_refusal(c(plain, summarize_predictions(y ~ 1 - x, grouped)), "`prediction`")
  expect_refusal(c(plain, 1), "summaries")
  expect_refusal(recalibrate(plain, by = "g"), "`by` cannot be given")
})

test_that("outcomes are checked over all chunks together", {
  text <- transform(rows, y = c("no", "yes")[y + 1])
  parts <- lapply(split(text, text$y), summarize, event = "yes")
  expect_refusal(recalibrate(parts$no), "not among")
  expect_equal(coef(recalibrate(c(parts$no, parts$yes))), coef(recalibrate(y ~ x, rows)))
  untidy <- summarize(data.frame(x = 0.5, y = "Yes"), event = "yes")
  expect_trouble(recalibrate(c(parts$no, parts$yes, untidy)), "levels")
})

test_that("a summary that is too coarse says how fine it must be", {
  timid <- forecasts(5000, gamma = 2000, spread = 1e-3)
  error <- expect_error(
    recalibrate(summarize(timid)), "bin_width = 2\\^-", class = "brcal_error_coarse"
  )
  finer <- summarize(timid, bin_width = error$bin_width)
  expect_equal(coef(recalibrate(finer)), coef(recalibrate(y ~ x, timid)), tolerance = 1e-9)
})

test_that("sparse bins are exact at a steep slope, and a coarse group is named", {
  z <- rep(-2:2 / 16, each = 4) + c(0.002, 0.002, 0.009, 0.009)
  won <- c(rep(0, 5), 1, 0, 0, 0, 1, 0, 1, 1, 1, 0, rep(1, 5))
  sparse <- data.frame(x = plogis(z), y = won, g = "sparse")
  fit <- recalibrate(summarize(sparse), method = "mle")
  expect_equal(unname(coef(fit)), direct_mle(sparse$x, sparse$y))
  dense <- cbind(forecasts(5000, gamma = 100, spread = 0.02), g = "dense")
  both <- summarize(rbind(sparse, dense), by = "g")
  grouped <- expect_trouble(recalibrate(both, method = "mle"), "groups", "coarse: dense.*bin_width")
  expect_identical(glance(grouped)$status, c("too coarse", "ok"))
  expect_equal(predict(grouped, rbind(dense[1, ], sparse)), c(NA, predict(fit, sparse)))
  expect_output(print(grouped), "too coarse")
  expect_identical(is.na(expect_trouble(assess_calibration(both), "groups")$brier), c(TRUE, FALSE))
  expect_identical(
    is.na(expect_trouble(boldness_path(both, t = 0.5), "groups")$gamma), c(TRUE, FALSE)
  )
})

test_that("small groups all fit, and take little room", {
  many <- withr::with_seed(1, {
    rows <- data.frame(g = rep(1:1000, each = 20), x = runif(2e4, 0.4, 0.6))
    transform(rows, y = rbinom(2e4, 1, x))
  })
  summary <- summarize(many, by = "g")
  expect_lt(object.size(summary), 2 * object.size(many))
  results <- function(...) {
    suppressWarnings(glance(recalibrate(..., method = "mle")), "brcal_warning")
  }
  expect_equal(results(summary), results(y ~ x, many, by = "g"))
})

test_that("widths may differ, and many small chunks stay small", {
  large <- forecasts(30000)
  expected <- coef(recalibrate(y ~ x, large))
  merged <- c(summarize(large[1:15000, ], bin_width = 1 / 32), summarize(large[-(1:15000), ]))
  expect_equal(coef(recalibrate(merged)), expected)
  total <- NULL
  for (chunk in split(large, 1:30)) total <- c(summarize(chunk), total)
  expect_equal(coef(recalibrate(total)), expected)
  expect_lt(object.size(total), 1.5e5)
  expect_refusal(recalibrate(c(NULL, total)), "total <- c(summary, total)", fixed = TRUE)
  expect_refusal(recalibrate(list(total, total)), "do.call")
})

test_that("merged groups come in the order of a factor's levels, as those of the rows do", {
  for (is_ordered in c(FALSE, TRUE)) {
    grouped$g <- factor(grouped$g, c("c", "unused", "a", "b"), ordered = is_ordered)
    parts <- lapply(split(grouped, as.character(grouped$g)), summarize, by = "g")
    wanted <- glance(recalibrate(y ~ x, grouped, by = "g"))
    expect_equal(glance(recalibrate(c(c(parts$b, parts$a), parts$c))), wanted)
    # Earlier releases kept only the levels that had rows.
    parts$b$groups <- droplevels(parts$b$groups)
    expect_equal(glance(recalibrate(c(parts$b, parts$a, parts$c))), wanted)
  }
})

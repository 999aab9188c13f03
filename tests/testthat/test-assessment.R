# An assessment as it is read, and the words of every verdict.

said_of <- function(result) paste(capture.output(print(result)), collapse = "\n")
matches <- simulated_matches

test_that("an assessment is a data frame that prints in 25 lines", {
  one <- assess_calibration(home_win ~ cautious, matches, conf.level = 0.95)
  many <- assess_calibration(home_win ~ cautious + brash, matches, by = c(league, season))
  classes <- assess_calibration(outcome ~ cbind(home, draw, away), simulated_results)
  for (result in list(one, many, classes)) {
    expect_lte(length(capture.output(print(result))), 25)
    plain <- list(result[1, ], result[1:5], head(result), as.data.frame(result))
    for (part in plain) {
      expect_identical(class(part), "data.frame")
      expect_setequal(names(attributes(part)), c("names", "row.names", "class"))
    }
  }
  slope <- sprintf("Calibration slope +%.3f +%.3f to %.3f +1",
                   one$gamma, one$gamma_low, one$gamma_high)
  expect_match(said_of(one), slope)
  expect_match(said_of(many), "north / 2021 / brash +400 .* and 12 more rows")
  edited <- one
  edited$model <- "mine"
  for (changed in list(edited, rbind(one, one))) {
    expect_identical(said_of(changed), said_of(as.data.frame(changed)))
  }
})

test_that("tidy() gives each measure with its interval", {
  wide <- assess_calibration(home_win ~ cautious + brash, matches, by = league, conf.level = 0.9)
  long <- tidy(wide)
  expect_named(long, c("league", "forecaster", "measure", "estimate", "conf.low", "conf.high"))
  auc <- long[long$measure == "auc", ]
  expect_equal(unname(as.list(auc[-3])),
               unname(as.list(wide[c("league", "forecaster", "auc", "auc_low", "auc_high")])))
  expect_identical(long$conf.low[long$measure == "ici"], rep(NA_real_, 6))
})

test_that("reports knit as tables, in which a tiny p-value is not 0", {
  skip_if_not_installed("knitr")
  env <- list2env(list(matches = matches))
  knitted <- function(code) {
    knitr::knit(text = c("```{r, echo = FALSE}", code, "```"), quiet = TRUE, envir = env)
  }
  expect_match(knitted("assess_calibration(home_win ~ cautious, matches)"),
               "\n\\|Test of calibration, p-value +\\| +5.6e-20\\|")
  report <- knitted("summary(recalibrate(home_win ~ cautious, matches))")
  expect_match(report, "\n\\|gamma +\\| +1.533")
  expect_match(report, "\\| +5.6e-20\\|")
  expect_no_match(report, "##")
})

test_that("calibrated predictions show the index that is given for them", {
  for (design in list(c(100, 0), c(1000, -3))) {
    sets <- withr::with_seed(1, {
      x <- plogis(rnorm(150 * design[1], design[2]))
      data.frame(x, y = rbinom(length(x), 1, x), set = 1:150)
    })
    result <- suppressWarnings(assess_calibration(y ~ x, sets, by = set))
    expect_equal(mean(result$ici_calibrated) / mean(result$ici), 1, tolerance = 0.15)
  }
})

test_that("the verdict does not vouch for what a test rejects, or what the data cannot tell", {
  is_vouched <- function(result) grepl("are (very )?likely to be", said_of(result))
  verdicts <- vapply(1:40, function(seed) {
    is_vouched(assess_calibration(y ~ x, forecasts(100, 0, 0.6, seed = seed)))
  }, TRUE)
  expect_lte(sum(verdicts), 1)
  expect_match(said_of(recalibrate(y ~ x, forecasts(100, 0, 1))), "cannot tell")
  expect_true(is_vouched(recalibrate(y ~ x, forecasts(5000, 0, 1))))

  # With a million rows, the probability needs a statistic of 28, and p = 0.001 only 14.
  counts <- data.frame(x = c(0.3, 0.7), k = c(151000, 351000))
  slight <- recalibrate(cbind(k, 5e5 - k) ~ x, counts)
  expect_gt(glance(slight)$posterior_before, 0.9)
  expect_match(said_of(slight), "not calibrated: the likelihood ratio.*0.2 percentage.*is small")
  grouped <- recalibrate(cbind(k, 5e5 - k) ~ x, cbind(counts, g = c(1, 1, 2, 2)), by = g)
  expect_no_match(said_of(grouped), "likely in")
})

test_that("the verdict gives the size of an error, against the rate of a rare event", {
  size <- mean(abs(fitted(glm(home_win ~ qlogis(brash), binomial, matches)) - matches$brash))
  for (fun in c(recalibrate, assess_calibration)) {
    expect_match(said_of(fun(home_win ~ brash, matches)), paste(signif(100 * size, 2), "perc"))
  }
  rare <- data.frame(x = c(0.002, 0.004), k = c(5000, 7000))
  said <- said_of(assess_calibration(cbind(k, 1e6 - k) ~ x, rare))
  expect_match(said, "0.3 percentage points")
  expect_no_match(said, "is small")
})

test_that("the words on shape agree with its p-value", {
  said <- vapply(seq(0, 3000, 500), function(bend) {
    counts <- data.frame(x = c(0.2, 0.5, 0.8), k = 1e6 * c(0.2, 0.5, 0.8) + bend * c(-0.5, 1, -0.5))
    result <- assess_calibration(cbind(k, 1e6 - k) ~ x, counts)
    text <- said_of(result)
    expect_identical(grepl("No other shape", text), result$shape_p >= 0.05)
    expect_identical(grepl("likely to be", text), result$shape_p >= 0.001)
    text
  }, "")
  expect_match(said, "Another shape may fit better", all = FALSE)
  expect_match(said, "not quite right", all = FALSE)
})

test_that("several classes have a confidence and an accuracy, and a panel for them", {
  results <- transform(simulated_results, w = 1:3)
  result <- outcome ~ cbind(home, draw, away)
  direct <- function(probs) {
    is_right <- colnames(probs)[max.col(probs, "first")] == results$outcome
    c(weighted.mean(apply(probs, 1, max), results$w), weighted.mean(is_right, results$w))
  }
  probs <- as.matrix(results[c("home", "draw", "away")])
  wanted <- direct(probs / rowSums(probs))
  for (curve in c("llo", "matrix")) {
    fit <- recalibrate(result, results, weights = w, curve = curve)
    after <- direct(predict(fit, results))
    both <- assess_calibration(fit, results, weights = w)
    expect_equal(rbind(both$confidence, both$accuracy), cbind(wanted, after), ignore_attr = TRUE)
    expect_match(said_of(fit), sprintf("Confidence[^\n]* %.4f +%.4f", wanted[1], after[1]))
  }
  bin <- reliability_table(result, results, 1, weights = w, class = "likeliest")
  expect_equal(c(bin$predicted, bin$observed), wanted)
  plot <- plot_reliability(result, results, class = "likeliest")
  expect_equal(nrow(ggplot2::ggplot_build(plot)$layout$layout), 1)
  expect_refusal(plot_reliability(y ~ x, rows, class = "likeliest"), "one column")
})

test_that("a table of groups hides no name, no row and no rejection", {
  long <- paste("The national league of the", c("north", "south", "west"))
  named <- transform(matches, league = long[factor(league)])
  result <- assess_calibration(home_win ~ cautious + brash, named, by = c(league, season))
  said <- said_of(result)
  expect_lte(length(capture.output(print(result))), 25)
  expect_match(said, "of the north / 2021 / brash")
  expect_match(said, "\ncautious: [^\n]*\nbrash: ")
  expect_no_match(said, "west / 2024")
  whole <- capture.output(print(result, n = Inf))
  rows <- grep("^The national", whole, value = TRUE)
  expect_length(rows, 24)
  is_marked <- grepl("*", rows, fixed = TRUE)
  expect_true(any(is_marked))
  expect_identical(is_marked, result$lrt_p < 0.05 & !grepl("unlikely|  no[ :]", rows))
  expect_refusal(print(result, n = "all"), "`n` must be")
})

test_that("a table of censored groups or forecasters gives the horizon", {
  skip_if_not_installed("survival")
  trial <- transform(survival::gbsg, risk = plogis(nodes / 10 - 0.5), flat = plogis(size / 100))
  lost <- sum(trial$status == 0 & trial$rfstime < 1000)
  result <- survival::Surv(rfstime, status) ~ risk + flat
  for (by in list(NULL, "hormon")) {
    expect_match(said_of(assess_calibration(result, trial, by = !!by, horizon = 1000)),
                 sprintf("^Horizon 1,?000: %d rows censored before it\n", lost))
  }
  plot <- plot_reliability(result, trial, horizon = 1000)
  expect_match(plot$labels$y, "by time 1,?000")
})

test_that("a validation of many groups plots them on one axis", {
  validation <- validate_recalibration(home_win ~ cautious, matches, by = c(league, season),
                                       folds = rep_len(1:3, nrow(matches)))
  built <- ggplot2::ggplot_build(autoplot(validation))
  expect_equal(nrow(built$layout$layout), 3)
  points <- built$data[[2]]
  expect_equal(points$x[points$PANEL == 3], validation$log_loss_change)
  expect_equal(round(as.double(points$y[points$PANEL == 3])), rep(12:1, each = 3))
})

test_that("a pooled fit says that its new rows are those of all the groups", {
  fit <- recalibrate(home_win ~ cautious, matches, by = league, pool = TRUE, n_new = 900)
  expect_match(said_of(fit), "from all the groups, not from each")
})

test_that("an assessment plots each group's measures with their intervals", {
  scores <- assess_calibration(home_win ~ cautious + brash, simulated_matches, by = league,
                               conf.level = 0.9)
  bars <- ggplot2::layer_data(autoplot(scores), 2)
  expect_equal(unname(split(bars$xmin, bars$PANEL)),
               unname(as.list(scores[c("gamma_low", "oe_ratio_low", "auc_low")])))
  expect_length(unique(bars$y), nrow(scores))
  classes <- assess_calibration(outcome ~ cbind(home, draw, away), simulated_results)
  expect_equal(ggplot2::layer_data(autoplot(classes), 3)$x, c(classes$gamma, classes$brier))
})

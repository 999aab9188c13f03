# What users read, kept as snapshots so that a reviewer reads it too.

said <- function(code) {
  withCallingHandlers(
    tryCatch(
      invisible(code), brcal_error = \(error) writeLines(paste("Error:", error_text(error)))
    ),
    brcal_warning = function(warning) {
      writeLines(paste("Warning:", error_text(warning)))
      invokeRestart("muffleWarning")
    }
  )
}

# Without the call and the bullets, whose form changes with rlang's version.
error_text <- function(condition) {
  gsub("(^|\n)(i|\u2139) ", "\\1", rlang::cnd_message(condition, inherit = FALSE))
}

quietly <- function(code) suppressWarnings(code, classes = "brcal_warning")
matches <- simulated_matches
rounded <- transform(rows, x = round(x, 2), g = c("a", "b"), w = seq(0.5, 3, 0.5), day = 1:600)

test_that("verdicts", {
  zigzag <- data.frame(x = c(0.2, 0.5, 0.8), k = c(400, 100, 990))
  calibrated <- forecasts(tau = 0, gamma = 1)
  expect_snapshot({
    recalibrate(home_win ~ cautious, matches)
    recalibrate(y ~ x, calibrated)
    recalibrate(y ~ x, rows)
    recalibrate(cbind(k, 1000 - k) ~ x, zigzag)
    quietly(recalibrate(y ~ x, rbind(calibrated, list(1, 0))))
    recalibrate(y ~ x, calibrated[1:15, ], "mle")
    recalibrate(home_win ~ brash, matches, curve = "spline")
    recalibrate(home_win ~ cautious, matches, by = "league")
    recalibrate(y ~ x, rounded, weights = w, weighting = "sampling", cluster = day)
  })
})

test_that("reports", {
  expect_snapshot({
    summary(recalibrate(home_win ~ cautious, matches))
    summary(recalibrate(home_win ~ cautious, matches, by = "league"))
    summarize_predictions(y ~ x, rounded, weights = day)
    monitor_calibration(home_win ~ brash, matches, season, by = "league")
  })
})

test_that("complaints about input", {
  expect_snapshot({
    said(recalibrate(y ~ 100 * x, rounded))
    said(recalibrate(y ~ 1 / x, rounded))
    said(recalibrate(y ~ paste0(x, "%"), rounded))
    said(recalibrate(y ~ p, rounded))
    said(recalibrate(g ~ x, rounded))
    said(recalibrate(pmin(day, 3) ~ x, rounded, "mle"))
    said(recalibrate(y ~ x, rounded, weights = w))
    said(recalibrate(y ~ x, rounded, weights = -w))
    said(recalibrate(y ~ x / (1 + max(x)), rounded))
    said(recalibrate(y ~ x, rounded, t = 2))
    said(assess_calibration(y ~ x, rounded, wieghts = w))
    said(summarize_predictions(y ~ x, rounded, cluster = g))
    said(monitor_calibration(y ~ x, rounded, g))
    said(bayes_ms(x, y[-1]))
  })
})

test_that("troubles of a fit", {
  fit <- recalibrate(y ~ x, rounded, by = "g")
  expect_snapshot({
    said(recalibrate(x > 0.5 ~ x, rounded))
    said(recalibrate(y ~ pmin(x, 0.01), rounded))
    said(recalibrate(y ~ 1 - x, rounded))
    said(recalibrate(y ~ pmax(x, day == 1), rounded, t = 0.999))
    said(recalibrate(y ~ x, rounded, "mle", cluster = w))
    said(recalibrate(y ~ x, rounded[1:18, ], "mle", curve = "beta"))
    said(recalibrate(y ~ x, rounded[1:30, ], by = "g"))
    said(predict(fit, data.frame(x = 0.5, g = "c")))
    said(glance(fit, newdata = rounded))
    said(update(fit, t = 0.9))
    said(coef(replace(fit, "groups", list(fit$groups[1, , drop = FALSE]))))
  })
})

result <- outcome ~ cbind(home, draw, away)
south <- subset(simulated_results, league == "south")
pair <- transform(rounded, obs = factor(y, 0:1, c("no", "yes")), no = 1 - x, yes = x)

test_that("verdicts and reports of several classes", {
  expect_snapshot({
    recalibrate(result, south)
    recalibrate(result, subset(simulated_results, league == "north"), "mle", curve = "temperature")
    recalibrate(result, south, curve = "matrix")
    recalibrate(result, south[1:25, ], "mle")
    recalibrate(result, simulated_results, by = "league")
    recalibrate(obs ~ cbind(no, yes), pair)
    summary(recalibrate(result, south))
    summary(recalibrate(result, simulated_results, by = "league"))
  })
})

test_that("complaints about several classes", {
  fit <- recalibrate(result, south)
  expect_snapshot({
    said(recalibrate(outcome ~ cbind(home, tie = draw, away), south))
    said(recalibrate(outcome ~ I(100 * cbind(home, draw, away)), south))
    said(recalibrate(outcome ~ home + draw + away, south))
    said(recalibrate(result, south, event = "draw"))
    said(recalibrate(obs ~ cbind(no, yes), pair, event = "maybe"))
    said(predict(fit, 0.5))
  })
})

test_that("troubles of several classes", {
  likeliest <- c("home", "draw", "away")[max.col(south[c("home", "draw", "away")], "first")]
  missed <- rbind(south, transform(south[1, ], home = 0, draw = 0.5, away = 0.5, outcome = "home"))
  expect_snapshot({
    said(recalibrate(result, subset(south, outcome != "draw")))
    said(recalibrate(likeliest ~ cbind(home, draw, away), south))
    said(recalibrate(outcome ~ cbind(home = away, draw, away = home), south))
    said(recalibrate(result, transform(south, home = 0.5, draw = 0.2, away = 0.3)))
    said(recalibrate(result, missed))
    said(recalibrate(result, missed, by = "league"))
    said(recalibrate(result, south, t = 0.999999))
  })
})

test_that("refusals of what a kind of data cannot do", {
  fit <- recalibrate(result, south)
  summary <- summarize_predictions(y ~ x, rows)
  expect_snapshot({
    said(net_benefit(result, south))
    said(monitor_calibration(fit, south, date))
    said(summarize_predictions(obs ~ cbind(no, yes), pair))
    said(assess_calibration(result, south, conf.level = 0.9))
    said(recalibrate(result, south, curve = "spline"))
    said(confint(fit))
    said(plot(fit))
    said(recalibrate(y ~ x, rows, curve = "matrix"))
    said(recalibrate(summary, curve = "isotonic"))
    said(recalibrate(summary, by = "g"))
    said(validate_recalibration(summary))
  })
})

season <- transform(
  forecasts(2400, tau = 0.5, gamma = 1), week = rep(1:120, each = 20), g = c("a", "b")
)
monitor <- function(rows, ...) monitor_calibration(y ~ x, rows, "week", ...)

direct_evidence <- function(rows, change, run_length, pivot = 0) {
  deltas <- c(change, 1 / change, 1 + 0 * change, 1 + 0 * change)
  statistics <- 0
  vapply(split(rows, rows$week), function(week) {
    gain <- function(delta, gamma) {
      delta <- delta * exp((1 - gamma) * pivot)
      direct_log_likelihood(week$x, week$y, delta, gamma) - direct_log_likelihood(week$x, week$y)
    }
    statistics <<- (1 + statistics) * exp(mapply(gain, deltas, rev(deltas)))
    evidence <- mean(statistics)
    if (evidence >= run_length) statistics <<- 0
    evidence
  }, 0, USE.NAMES = FALSE)
}

test_that("the evidence is that of Shiryaev and Roberts, whatever the rows' order", {
  result <- monitor(season[2400:1, ], run_length = 200)
  expect_named(
    result, c("time", "n", "events", "expected", "evidence", "alarm", "direction", "log_evidence")
  )
  expect_equal(result$evidence, direct_evidence(season, c(1.25, 2), 200))
  expect_identical(result$alarm, result$evidence >= 200)
  expect_equal(result$expected, as.vector(tapply(season$x, season$week, sum)))
  expect_output(print(result), "the predictions are too low")
  repeated <- season[rep(1:2400, rep_len(1:3, 2400)), ]
  expect_equal(monitor(season, weights = rep_len(1:3, 2400)), monitor(repeated))
})

test_that("each direction is named, and large periods do not overflow", {
  truths <- list(
    "too low" = c(1, 1), "too high" = c(-1, 1), "too timid" = c(0, 2), "too sure" = c(0, 0.5)
  )
  for (direction in names(truths)) {
    result <- monitor(
      cbind(forecasts(1e5, truths[[direction]][1], truths[[direction]][2]), week = 1)
    )
    expect_identical(result$direction, direction)
    expect_true(is.finite(result$evidence) && result$log_evidence > 1000)
  }
})

test_that("it reproduces the figures for the NBA", {
  path <- file.path(Sys.getenv("BRCAL_DATA"), "nba_538.rds")
  skip_if_not(file.exists(path), "the NBA forecasts are not here")
  result <- monitor_calibration(y ~ p, readRDS(path), date)
  expect_identical(c(nrow(result), sum(result$alarm)), c(1436L, 13L))
  expect_within(result$evidence[1:3], c(0.925839396, 2.527691980, 3.568206179), 1e-9)
  first <- result[which.max(result$alarm), ]
  expect_identical(c(format(first$time), first$direction), c("2016-12-05", "too high"))
  expect_within(first$evidence, 2333.8003, 1e-4)
})

test_that("calibrated predictions keep the promised time between false alarms", {
  for (size in c(1, 20)) {
    calm <- cbind(forecasts(size * 2e4, tau = 0, gamma = 1), week = rep(1:2e4, each = size))
    periods_apart <- 2e4 / sum(monitor(calm, change = 2, run_length = 50)$alarm)
    expect_gt(periods_apart, 50)
    # A monitor that never raised an alarm would keep that promise too.
    expect_lt(periods_apart, 250)
  }
})

test_that("carrying on gives what one long call would", {
  # Group b rests in the second part, and group c starts in it.
  season$g[season$week > 40 & season$week <= 80 & season$g == "b"] <- "c"
  for (week in list(season$week, as.Date("2024-01-01") + season$week, ordered(season$week))) {
    parts <- lapply(
      split(replace(season, "week", list(week)), (season$week - 1) %/% 40), droplevels
    )
    results <- list()
    for (part in parts) {
      previous <- if (length(results) > 0) unserialize(serialize(results[[length(results)]], NULL))
      results <- c(results, list(monitor(part, by = "g", previous = previous)))
    }
    whole <- monitor(do.call(rbind, parts), by = "g")
    joined <- do.call(rbind, results)
    expect_identical(joined$evidence, whole$evidence)
    expect_identical(joined$time, whole$time)
  }
})

test_that("overlaps, other settings and dependent rows are refused", {
  first <- monitor(season[1:400, ])
  expect_refusal(monitor(season[381:800, ], previous = first), "already covers. The first is 20")
  later <- season[401:800, ]
  expect_refusal(monitor(later, previous = first, run_length = 9), "`run_length`")
  expect_refusal(
    monitor(transform(later, week = Sys.Date() + week), previous = first), "was numeric"
  )
  expect_refusal(monitor(later, previous = season), "must be a result")
  stale <- rbind.data.frame(first, monitor(later, previous = first))
  expect_refusal(monitor(season[801:900, ], previous = stale), "latest")
  expect_refusal(monitor(transform(season, week = format(week))), "as.Date")
  expect_refusal(monitor(season, weights = x), "independent rows")
  expect_refusal(monitor(season, weighting = "sampling"), "independent rows")
  expect_refusal(monitor(season, cluster = g), "independent rows")
})

test_that("a fit's predictions can be watched, and the chart drawn", {
  fit <- recalibrate(y ~ x, season, "mle", by = "g")
  result <- monitor_calibration(fit, season, week)
  expect_identical(
    result$evidence, monitor(transform(season, x = predict(fit, season)), by = "g")$evidence
  )
  alarms <- monitor(season)
  expect_within(ggplot2::layer_data(autoplot(alarms), 4)$x, alarms$time[alarms$alarm], 1e-9)
  local_device()
  expect_silent(plot(result))
})

test_that("the largest change is exact on extreme scores, with or without weights", {
  z <- rep(c(-800, -30, -1e-3, 0, 2, 30, 800), 100)
  rows <- data.frame(z, y = as.double(z > 1 | seq_along(z) == 2), week = 1, w = 1)
  log_likelihood <- function(u) sum(plogis(ifelse(rows$y == 1, u, -u), log.p = TRUE))
  moved <- list(z + log(1e6), z - log(1e6), z * 1e6, z / 1e6)
  gains <- vapply(moved, log_likelihood, 0) - log_likelihood(z)
  expected <- max(gains) + log(mean(exp(gains - max(gains))))
  for (weights in list(NULL, rows$w)) {
    result <- monitor_calibration(y ~ plogis(z), rows, "week", change = 1e6, weights = weights)
    expect_equal(result$log_evidence, expected, tolerance = 1e-12)
  }
})

test_that("a quiet week does not hide the alarms before it", {
  past <- monitor(subset(season, week < 120), run_length = 200)
  latest <- monitor(subset(season, week == 120), run_length = 200, previous = past)
  expect_output(print(latest), paste("Other periods of this watch raised", sum(past$alarm)))
  expect_no_match(capture.output(rbind(past, latest)), "Other periods")
})

# A risk of 4%, in periods of 500 rows, whose true log odds are `truth` of the predicted ones.
rare <- function(truth, periods = 30, seed = 1) {
  withr::with_seed(seed, {
    z <- rnorm(500 * periods, -3.5, 0.8)
    data.frame(x = plogis(z), y = rbinom(length(z), 1, plogis(truth(z))), week = seq_len(periods))
  })
}
halved <- function(z) -1.53 + z / 2
pivot_of <- function(x) weighted.mean(qlogis(x), x * (1 - x))

test_that("for rare events a change of slope is caught, and a shift has its name", {
  first_alarm <- function(rows) as.data.frame(monitor(rows))[monitor(rows)$alarm, ][1, ]
  slope <- first_alarm(rare(halved))
  expect_identical(slope$direction, "too sure")
  expect_lt(slope$time, 15)
  shift <- first_alarm(rare(\(z) z + log(5), 2))
  expect_identical(list(shift$time, shift$direction), list(1L, "too low"))
})

test_that("slopes turn about each group's own pivot, or the one that is given", {
  low <- rare(halved, 6)
  high <- transform(low, x = 1 - x, y = 1 - y)
  rows <- rbind(cbind(low, g = "a"), cbind(high, g = "b"), transform(season[1:120, ], g = "c"))
  direct <- function(pivots) {
    unlist(Map(direct_evidence, split(rows, ~g), list(c(1.25, 2)), 1000, pivots), use.names = FALSE)
  }
  result <- monitor(rows, by = "g")
  expect_equal(result$evidence, direct(c(pivot_of(low$x), pivot_of(high$x), 0)))
  expect_output(print(result), "turn about a prediction of 0.0[0-9]+ to 0.9[0-9]+, by group")
  expect_equal(monitor(rows, by = "g", pivot = 0.2)$evidence, direct(qlogis(0.2)))
  counts <- rep_len(1:3, 3000)
  expect_equal(monitor(low, weights = counts), monitor(low[rep(1:3000, counts), ]))
  expect_refusal(monitor(low, pivot = 1), "`pivot`")
})

test_that("a pivot is exact on extreme scores, and exact 0s and 1s have none", {
  rows <- data.frame(z = c(-1e30, -800, -4, -3, -1, 2, 1e30), y = c(0, 0, 1, 0, 0, 1, 1), week = 1)
  expect_equal(
    monitor_calibration(y ~ plogis(z), rows, week, pivot = 0.1)$evidence,
    direct_evidence(transform(rows[3:6, ], x = plogis(z)), c(1.25, 2), 1000, qlogis(0.1))
  )
  expect_equal(monitor(data.frame(x = 0, y = 0, week = 1:2))$evidence, c(1, 2))
})

test_that("a watch keeps a group's pivot, and one from 2.1.0 keeps 0.5", {
  rows <- rare(halved, 6)
  early <- subset(rows, week <= 2)
  late <- transform(subset(rows, week > 2), x = x / 2)
  carried <- function(previous, pivot) {
    expect_equal(
      monitor(late, previous = previous)$evidence,
      direct_evidence(rbind(early, late), c(1.25, 2), 1000, pivot)[3:6]
    )
  }
  first <- monitor(early)
  carried(first, pivot_of(early$x))
  expect_refusal(monitor(late, previous = first, pivot = 0.5), "keeps its pivot")
  attr(first, "watch")$pivots <- NA_real_
  expect_refusal(monitor(late, previous = first), "damaged")
  old <- monitor(early, pivot = 0.5)
  attr(old, "watch")[c("version", "pivots")] <- list(2L, NULL)
  carried(old, 0)
})

test_that("a bold fit warns, and the promise leaves out any fit's error", {
  bold <- recalibrate(y ~ x, season)
  expect_trouble(monitor_calibration(bold, season, week), "bold", "method = \"mle\"")
  result <- expect_silent(monitor_calibration(recalibrate(y ~ x, season, "mle"), season, week))
  expect_output(print(result), "leaves out the fit's own error")
  expect_no_match(capture.output(monitor(season)), "fit's own error")
})

test_that("a watch carries on in another class of date, zone or unit", {
  dates <- function(days) as.Date("2024-01-01") + days
  idates <- function(days) structure(as.integer(dates(days)), class = c("IDate", "Date"))
  instants <- function(zone) \(hours) .POSIXct(1.7e9 + 3600 * hours, zone)
  pairs <- list(
    list(idates, dates), list(dates, idates), list(instants("UTC"), instants("America/New_York")),
    list(\(days) as.difftime(24 * days, units = "hours"), \(days) as.difftime(days, units = "days"))
  )
  whole <- monitor(season[1:200, ], by = "g", pivot = 0.5)
  for (pair in pairs) {
    part <- function(rows, as_time) {
      transform(season[rows, ], week = as_time(week), g = as_time(match(g, letters)))
    }
    first <- monitor(part(1:100, pair[[1]]), by = "g")
    second <- expect_silent(monitor(part(101:200, pair[[2]]), by = "g", previous = first))
    joined <- expect_silent(rbind(first, second))
    expect_equal(joined$evidence, whole$evidence)
    expect_identical(nrow(monitor(part(201:220, pair[[1]]), by = "g", previous = joined)), 2L)
    expect_refusal(monitor(part(81:200, pair[[2]]), by = "g", previous = first), "already covers")
  }
})

test_that("a watch carries on when its groups are an ordered factor", {
  weekly <- transform(rows, week = rep(1:2, each = 300), risk = c("low", "mid", "high"))
  weekly$risk <- ordered(weekly$risk, c("low", "mid", "high"))
  for (kept in list(weekly, subset(weekly, week == 2 | risk != "low"))) {
    watch <- function(rows, ...) monitor_calibration(y ~ x, rows, week, by = risk, ...)
    whole <- watch(kept)
    later <- watch(kept[kept$week == 2, ], previous = watch(kept[kept$week == 1, ]))
    expect_equal(later$evidence, whole$evidence[whole$time == 2])
  }
})

test_that("a near-certain event has the mirror of a rare one's pivot", {
  rare <- data.frame(z = c(-120, -60), y = 0, day = 1:2)
  pivot <- function(rows) attr(monitor_calibration(y ~ plogis(z), rows, day), "watch")$pivots
  expect_equal(c(pivot(rare), pivot(transform(rare, z = -z, y = 1))), c(-60, 60))
})

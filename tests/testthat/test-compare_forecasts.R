rows <- transform(censored_rows(500), y = as.double(status == 1), coarse = round(risk, 1) / 2 + 0.2)
three <- y ~ risk + rival + coarse

losses <- function(p, y) cbind((p - y)^2, -log(ifelse(y == 1, p, 1 - p)))

# What each row adds to the AUC, for each unit of its weight.
auc_terms <- function(p, y, weight) {
  wins <- outer(p, p, ">") + outer(p, p, "==") / 2
  shares <- cbind(1 - y, y) * weight / rep(colSums(cbind(1 - y, y) * weight), each = length(y))
  auc <- c(shares[, 2] %*% wins %*% shares[, 1])
  placements <- ifelse(y == 1, wins %*% shares[, 1], crossprod(wins, shares[, 2]))
  (placements - auc) / ifelse(y == 1, sum(y * weight), sum((1 - y) * weight))
}

test_that("there is a row for each rival and score, whose difference is the assessment's", {
  ours <- compare_forecasts(three, rows)
  expect_named(ours, c(
    "forecaster", "reference", "score", "difference", "std.error", "conf.low", "conf.high",
    "p.value"
  ))
  expect_equal(ours$forecaster, rep(c("rival", "coarse"), each = 3))
  expect_equal(ours$reference, rep("risk", 6))
  expect_equal(ours$score, rep(c("brier", "log_loss", "auc"), 2))
  scores <- t(as.data.frame(assess_calibration(three, rows))[c("brier", "log_loss", "auc")])
  expect_equal(ours$difference, c(scores[, -1] - scores[, 1]))
  changes <- losses(rows$rival, rows$y) - losses(rows$risk, rows$y)
  expect_equal(ours$std.error[1:2], apply(changes, 2, sd) / sqrt(500))
})

test_that("the AUC's test is pROC's, with ties too", {
  skip_if_not_installed("pROC")
  curve <- function(p) pROC::roc(rows$y, p, levels = 0:1, direction = "<")
  ours <- compare_forecasts(three, rows, conf.level = 0.9)
  for (name in c("rival", "coarse")) {
    theirs <- pROC::roc.test(curve(rows[[name]]), curve(rows$risk), conf.level = 0.9)
    own <- ours[ours$forecaster == name & ours$score == "auc", ]
    expect_relative(own$p.value, theirs$p.value)
    expect_equal(c(own$conf.low, own$conf.high), c(theirs$conf.int))
  }
})

test_that("sampling weights and clusters give survey's means", {
  skip_if_not_installed("survey")
  terms <- cbind(
    losses(rows$rival, rows$y) - losses(rows$risk, rows$y),
    sum(rows$w) * (auc_terms(rows$rival, rows$y, rows$w) - auc_terms(rows$risk, rows$y, rows$w))
  )
  colnames(terms) <- c("brier", "log_loss", "auc")
  for (cluster in list(NULL, "id")) {
    design <- survey::svydesign(reformulate(c(cluster, "1")[1]), weights = ~w, data = rows)
    theirs <- survey::svymean(terms, design)
    ours <- compare_forecasts(y ~ risk + rival, rows, weights = w, weighting = "sampling",
                              cluster = cluster)
    expect_equal(ours$std.error, survey::SE(theirs), ignore_attr = TRUE)
    expect_equal(cbind(ours$conf.low, ours$conf.high)[1:2, ],
                 confint(theirs, df = survey::degf(design))[1:2, ], ignore_attr = TRUE)
  }
})

test_that("counts, and counts of events and non-events, are repeated rows", {
  repeated <- compare_forecasts(three, rows[rep(1:500, rows$w), ])
  expect_equal(compare_forecasts(three, rows, weights = w), repeated)
  totals <- aggregate(cbind(yes = y, no = 1 - y) ~ coarse + w, rows, sum)
  expect_equal(compare_forecasts(cbind(yes, no) ~ coarse + I(w / 5), totals),
               compare_forecasts(y ~ coarse + I(w / 5), rows))
})

test_that("groups are compared on their own, on the rows that all forecasters share", {
  withr::local_options(rlib_message_verbosity = "quiet")
  rows$coarse[1:40] <- rows$risk[41:60] <- NA
  ours <- compare_forecasts(three, rows, by = "site")
  expect_equal(ours$site, rep(c("a", "b"), each = 6))
  expect_equal(ours[7:12, -1], compare_forecasts(three, subset(rows[-(1:60), ], site == "b")),
               ignore_attr = TRUE)
  expect_equal(compare_forecasts(three, rows), compare_forecasts(three, rows[-(1:60), ]))
})

test_that("a fit is compared after against before, and leaves the AUC as it was", {
  fit <- recalibrate(y ~ rival, rows)
  ours <- compare_forecasts(fit, rows)
  expect_equal(c(ours$forecaster[1], ours$reference[1]), c("after", "before"))
  expect_equal(ours[-(1:2)], compare_forecasts(y ~ rival + predict(fit, rows), rows)[-(1:2)])
  expect_identical(c(ours$difference[3], ours$std.error[3], ours$p.value[3]), c(0, 0, 1))
  same <- compare_forecasts(y ~ risk + plogis(qlogis(risk)), rows)
  expect_identical(same$p.value, rep(1, 3))
})

test_that("a censored outcome gives riskRegression's contrasts", {
  skip_if_not_installed("riskRegression")
  for (data in list(rows, censored_rows(500, competing = 0.4))) {
    theirs <- their_scores(data, c("risk", "rival"), 1.01)
    theirs <- lapply(theirs[c("Brier", "AUC")], `[[`, "contrasts")
    ours <- compare_forecasts(survival::Surv(time, factor(status)) ~ risk + rival, data,
                              horizon = 1.01)[-2, ]
    expect_equal(ours$difference, c(theirs$Brier$delta.Brier, theirs$AUC$delta.AUC))
    expect_relative(ours$std.error, c(theirs$Brier$se, theirs$AUC$se), 0.02)
  }
})

test_that("censoring combines with weights, clusters and groups", {
  skip_if_not_installed("survival")
  censored <- function(data, ...) {
    compare_forecasts(survival::Surv(time, status) ~ risk + rival, data, horizon = 1, ...)
  }
  own <- rows[rows$site == "b", ]
  censoring <- direct_censoring(own$time, own$status, 1, own$w)
  y <- censoring$y
  changes <- losses(own$rival, y) - losses(own$risk, y)
  means <- apply(changes, 2, weighted.mean, censoring$weight)
  terms <- cbind(
    t(t(changes) - means) / sum(own$w),
    auc_terms(own$rival, y, censoring$weight) - auc_terms(own$risk, y, censoring$weight)
  )
  ours <- censored(rows, weights = w, cluster = "id", by = "site")[4:6, ]
  errors <- sqrt(diag(direct_meat(censoring$influence(terms), own$id)))
  expect_equal(ours$std.error, errors)
  expect_equal(ours$p.value[1:2], 2 * pt(-abs(means / errors[1:2]), length(unique(own$id)) - 1))
  expect_equal(censored(rows, weights = w), censored(rows[rep(1:500, rows$w), ]))
})

test_that("several classes have the Brier score and log loss, and two are as one column", {
  spread <- function(p) cbind("0" = 1 - p, "1" = 0.7 * p, "2" = 0.3 * p)
  rows <- censored_rows(500, competing = 0.4)
  happened <- outer(rows$status, 0:2, "==")
  scores <- \(p) cbind(rowSums((spread(p) - happened)^2) / 2, -log(rowSums(spread(p) * happened)))
  changes <- scores(rows$rival) - scores(rows$risk)
  formula <- status ~ spread(risk) + spread(rival)
  ours <- compare_forecasts(formula, rows)
  expect_equal(ours$score, c("brier", "log_loss"))
  expect_equal(ours$difference, colMeans(changes))
  expect_equal(ours$std.error, apply(changes, 2, sd) / sqrt(500))

  ours <- compare_forecasts(formula, rows, weights = w, cluster = "id", by = "site")[3:4, ]
  w <- (rows$w / sum(rows$w[rows$site == "b"]))[rows$site == "b"]
  changes <- changes[rows$site == "b", ]
  centred <- w * t(t(changes) - colSums(w * changes))
  expect_equal(ours$std.error, sqrt(diag(direct_meat(centred, rows$id[rows$site == "b"]))))

  fit <- recalibrate(status ~ spread(rival), rows, "mle")
  expect_equal(compare_forecasts(fit, rows)$difference[2],
               fit$results$log_loss_after - fit$results$log_loss_before)

  pair <- function(p) cbind("FALSE" = 1 - p, "TRUE" = p)
  pairs <- compare_forecasts(status == 1 ~ pair(risk) + pair(rival), rows, event = TRUE)
  expect_equal(pairs[-(1:2)], compare_forecasts(status == 1 ~ risk + rival, rows)[-(1:2)])
})

test_that("what cannot be estimated is NA, and one forecaster is refused", {
  eventless <- compare_forecasts(y ~ risk + rival, rows[rows$y == 0, ])
  expect_equal(is.na(eventless$p.value), c(FALSE, FALSE, TRUE))
  expect_equal(compare_forecasts(y ~ risk + rival, rows[1, ])$p.value, rep(NA_real_, 3))
  expect_warning(lone <- compare_forecasts(y ~ risk + rival, cbind(rows, all = 1), cluster = "all"),
                 class = "brcal_warning_clusters")
  expect_equal(lone$std.error, rep(NA_real_, 3))
  expect_refusal(compare_forecasts(y ~ risk, rows), "two or more")
  expect_refusal(compare_forecasts(summarize_predictions(y ~ risk, rows)), "a summary")
})

test_that("the plot shows each interval", {
  for (by in list(NULL, "site")) {
    ours <- compare_forecasts(three, rows, by = by)
    drawn <- expect_silent(ggplot2::layer_data(ggplot2::autoplot(ours), 2))
    expect_setequal(drawn$xmin, ours$conf.low)
    expect_setequal(drawn$xmax, ours$conf.high)
  }
})

test_that("a certain prediction that failed warns, as it sets the log loss", {
  sure <- forecasts(200)
  sure$sure <- replace(sure$x, 1:2, sure$y[1:2])
  sure$wrong <- replace(sure$x, 1:2, 1 - sure$y[1:2])
  expect_silent(compare_forecasts(y ~ x + sure, sure))
  expect_trouble(compare_forecasts(y ~ x + sure + wrong, sure), "certain", "^`wrong` gave no")
  expect_trouble(compare_forecasts(y ~ wrong + x, sure), "certain", "^`wrong` gave no")
  expect_silent(compare_forecasts(y ~ wrong + x, sure, epsilon = 1e-4))
  games <- simulated_results[1:300, ]
  games$never <- with(games, cbind(home = home + draw, draw = 0, away))
  expect_trouble(compare_forecasts(outcome ~ cbind(home, draw, away) + never, games), "certain",
                 "^`never` gave no")
})

test_that("`by = FALSE` scores a grouped fit over all its groups", {
  fit <- recalibrate(home_win ~ cautious, simulated_matches, by = league)
  scored <- augment(fit, simulated_matches)
  expect_equal(compare_forecasts(fit, simulated_matches, by = FALSE)$std.error,
               compare_forecasts(home_win ~ cautious + .fitted, scored)$std.error)
  expect_equal(assess_calibration(fit, simulated_matches, by = FALSE)[-1],
               assess_calibration(home_win ~ cautious + .fitted, scored)[-1])
  many <- transform(simulated_matches, round = seq_along(season) %% 61)
  expect_message(plot_reliability(home_win ~ cautious, many, bins = 3, by = round), "61 panels")
})

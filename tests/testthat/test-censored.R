skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.

rows <- censored_rows(600)
outcome <- Surv(time, status) ~ risk
causes <- transform(censored_rows(600, competing = 0.4), cause = factor(
  status, 0:2, c("censored", "relapse", "death")
))

assess <- function(data, ..., formula = outcome, horizon = 1) {
  as.data.frame(assess_calibration(formula, data, horizon = horizon, conf.level = 0.95, ...))
}

# The standard errors that an assessment's intervals imply.
errors_of <- function(scores, units) {
  width <- function(name, scale) diff(scale(unlist(scores[paste0(name, c("_low", "_high"))])))
  c(
    brier = width("brier", qlogis) * scores$brier * (1 - scores$brier), auc = width("auc", identity)
  ) / (2 * qt(0.975, units - 1))
}

test_that("the breast cancer trial has its reference values", {
  trial <- gbsg_risks()
  fit <- recalibrate(outcome, trial, "mle", horizon = 1825)
  expect_within(c(fit$results$tau, fit$results$gamma), c(0.0649153, 1.1271497), 1e-7)
  expect_within(sqrt(c(fit$results$tau_variance, fit$results$gamma_variance)), c(0.10197, 0.19879),
                1e-5)
  scores <- assess(trial, horizon = 1825)
  expect_equal(scores$n, 686)
  expect_within(scores$n / scores$n_effective, 1.784, 1e-3)
  expect_within(c(scores$events / 686, scores$brier, scores$auc),
                c(0.50835513, 0.22381292, 0.67884073), 1e-8)
  expect_relative(unname(errors_of(scores, 686)), c(0.00691, 0.0279), 2e-3)
})

test_that("event rates are Kaplan-Meier's and Aalen-Johansen's, in each group and with weights", {
  curves <- survival::survfit(Surv(time, status) ~ site, rows, weights = w)
  scores <- assess(rows, by = "site", weights = w)
  expect_equal(scores$events / scores$n, 1 - summary(curves, times = 1)$surv, tolerance = 1e-12)
  expect_equal(scores$n, as.vector(tapply(rows$w, rows$site, sum)))

  incidence <- summary(survival::survfit(Surv(time, cause) ~ 1, causes), times = 1)$pstate
  rate <- function(event) {
    scores <- assess(causes, formula = Surv(time, cause) ~ I(0 * risk + 0.3), event = event)
    scores$events / scores$n
  }
  rates <- suppressWarnings(c(rate("relapse"), rate("death")), classes = "brcal_warning_constant")
  expect_equal(rates, incidence[2:3], tolerance = 1e-12)
  expect_equal(
    net_benefit(Surv(time, cause) ~ risk, causes, 0, event = "relapse", horizon = 1)$treat_all,
    incidence[2]
  )
})

test_that("scores and their errors are riskRegression's", {
  skip_if_not_installed("riskRegression")
  for (data in list(rows, causes, censored_rows(20000, 0.3, unit = 1e-9))) {
    theirs <- their_scores(data, "risk", 1.01)
    ours <- assess(data, formula = Surv(time, factor(status)) ~ risk, horizon = 1.01)
    expect_equal(c(ours$brier, ours$auc), c(theirs$Brier$score$Brier, theirs$AUC$score$AUC),
                 tolerance = 1e-10)
    expect_relative(unname(errors_of(ours, nrow(data))),
                    c(theirs$Brier$score$se, theirs$AUC$score$se), 0.02)
  }
})

test_that("the sandwich allows for the estimated censoring, with weights and clusters", {
  expect_direct <- function(direct, data, ..., tolerance = 1e-7) {
    results <- recalibrate(outcome, data, "mle", horizon = 1, ...)$results
    expect_equal(c(results$tau, results$gamma), direct$estimate, tolerance = 1e-7)
    expect_equal(c(results$tau_variance, results$covariance, results$gamma_variance),
                 direct$covariance[-2], tolerance = tolerance)
    expect_equal(results$n / results$n_effective, direct$effect, tolerance = tolerance)
  }
  expect_direct(direct_censored_fit(rows), rows)
  expect_direct(direct_censored_fit(rows, rows$w), rows, weights = w, weighting = "sampling")
  expect_direct(direct_censored_fit(rows, rows$w, rows$id), rows, weights = w, cluster = "id")
  # So many close times of censoring are merged for the variance.
  many <- censored_rows(20000, unit = 1e-9)
  many$time <- ifelse(many$time < 0.03, many$time, ceiling(many$time * 20) / 20)
  expect_direct(direct_censored_fit(many), many, tolerance = 1e-4)
})

test_that("counts are repeated rows, and sampling weights have no scale", {
  repeated <- rows[rep(seq_len(600), rows$w), ]
  # Quantiles of weighted gaps depend on how the weight is divided.
  shared <- function(scores) scores[setdiff(names(scores), c("e50", "e90"))]
  expect_equal(shared(assess(rows, weights = w)), shared(assess(repeated)), tolerance = 1e-6)
  expect_equal(
    reliability_table(outcome, rows, 4, weights = w, horizon = 1),
    reliability_table(outcome, repeated, 4, horizon = 1)
  )
  sampled <- function(scale) assess(rows, weights = w * scale, weighting = "sampling")[-(1:2)]
  expect_equal(sampled(1e6), sampled(1), tolerance = 1e-6)
})

test_that("each group is on its own, and one with no censoring is plain binary rows", {
  rows$status[rows$site == "b" & rows$time < 1] <- 1
  scores <- assess(rows, by = "site")[-1]
  expect_equal(scores[1, ], assess(rows[rows$site == "a", ]), ignore_attr = TRUE)
  whole <- rows[rows$site == "b", ]
  binary <- assess(whole, formula = (status == 1 & time <= 1) ~ risk, horizon = NULL)
  expect_equal(scores[2, ], binary, ignore_attr = TRUE)
  expect_equal(assess(whole), binary)
})

test_that("follow-up may end exactly at the horizon", {
  ended <- transform(rows, status = status * (time <= 1), time = pmin(time, 1))
  expect_equal(expect_silent(assess(ended)), assess(rows))
  expect_equal(assess(transform(ended, time = time * 0.3), horizon = 0.1 * 3), assess(rows))
  expect_equal(assess(transform(rows, time = ifelse(time > 1, Inf, time))), assess(rows))
})

test_that("rows with a missing value play no part in the censoring", {
  withr::local_options(rlib_message_verbosity = "quiet")
  gappy <- rows
  gappy$risk[1:30] <- gappy$time[31:60] <- gappy$status[61:90] <- gappy$w[91:120] <- NA
  gappy$w[121:150] <- 0
  expect_equal(assess(gappy, weights = w), assess(rows[-(1:150), ], weights = w))
  expect_equal(assess(gappy[-(91:150), ]), assess(rows[-(1:150), ]))
  expect_equal(assess(gappy, weights = w, cluster = "id"),
               assess(rows[-(1:150), ], weights = w, cluster = "id"))
  expect_refusal(assess(gappy, na.action = na.fail), "missing")
})

test_that("bins and net benefit use the weights, and a bin's interval allows for them", {
  censoring <- direct_censoring(rows$time, rows$status, 1)
  table <- reliability_table(outcome, rows, c(0, 0.4, 1), horizon = 1)
  for (bin in 1:2) {
    inside <- (rows$risk >= 0.4) == (bin == 2)
    rate <- weighted.mean(censoring$y, censoring$weight * inside)
    variance <- direct_meat(censoring$influence(cbind((censoring$y - rate) * inside))) /
      sum(censoring$weight * inside)^2
    size <- c(rate * (1 - rate) / variance)
    wilson <- prop.test(rate * size, size, correct = FALSE)$conf.int
    expect_equal(unlist(table[bin, c("observed", "observed_low", "observed_high")]),
                 c(rate, wilson), ignore_attr = TRUE)
  }
  gains <- (rows$risk >= 0.3) * (censoring$y - (1 - censoring$y) * 0.3 / 0.7)
  expect_equal(net_benefit(outcome, rows, 0.3, horizon = 1)$net_benefit,
               weighted.mean(gains, censoring$weight))
  for (method in c("isotonic", "quantile", "smooth")) {
    plot <- plot_reliability(outcome, rows, method = method, by = "site", horizon = 1)
    expect_silent(ggplot2::ggplot_build(plot))
  }
})

test_that("a bold fit keeps its level on its own rows, with every curve", {
  rows <- censored_rows(2000)
  censoring <- direct_censoring(rows$time, rows$status, 1)
  weighted <- data.frame(y = censoring$y, rival = rows$rival, w = censoring$weight)
  for (curve in c("llo", "beta", "spline", "isotonic")) {
    fit <- recalibrate(Surv(time, status) ~ rival, rows, t = 0.9, horizon = 1, curve = curve)
    expect_equal(assess_calibration(fit, rows)$posterior[2], 0.9, tolerance = 1e-4)
    path <- boldness_path(Surv(time, status) ~ rival, rows, t = 0.9, horizon = 1, curve = curve)
    expect_equal(path$boldness[nrow(path)], fit$results$boldness_after)
  }
  for (curve in c("temperature", "shift", "beta")) {
    ours <- recalibrate(Surv(time, status) ~ rival, rows, "mle", horizon = 1, curve = curve)
    plain <- recalibrate(y ~ rival, weighted, "mle", weights = w, weighting = "sampling",
                         curve = curve)
    expect_equal(predict(ours, rows), predict(plain, rows), tolerance = 1e-6)
  }
})

test_that("assurance works from the effective size", {
  rows <- censored_rows(3000)
  fit <- function(...) recalibrate(Surv(time, status) ~ rival, rows, horizon = 1, ...)$results
  plain <- fit()
  assured <- fit(assurance = 0.8)
  chance <- pchisq(log(assured$n_effective) - qlogis(0.95), 2, assured$shortfall)
  expect_equal(chance, 0.8, tolerance = 1e-4)
  expect_lt(assured$boldness_after, plain$boldness_after)
})

test_that("validation is the fit to each training set, scored with the weights of all rows", {
  folds <- rep(1:3, 200)
  for (cluster in list(NULL, "id")) {
    if (!is.null(cluster)) folds <- rows$id %% 3
    held_out <- double(600)
    for (fold in unique(folds)) {
      fit <- recalibrate(Surv(time, status) ~ rival, rows[folds != fold, ], weights = w,
                         weighting = "sampling", cluster = cluster, horizon = 1)
      held_out[folds == fold] <- predict(fit, rows[folds == fold, ])
    }
    ours <- validate_recalibration(Surv(time, status) ~ rival, rows, folds = folds, weights = w,
                                   weighting = "sampling", cluster = cluster, horizon = 1)[3, ]
    censoring <- direct_censoring(rows$time, rows$status, 1, rows$w)
    changes <- (held_out - censoring$y)^2 - (rows$rival - censoring$y)^2
    change <- weighted.mean(changes, censoring$weight)
    influence <- censoring$influence(cbind(changes - change)) / sum(rows$w)
    error <- sqrt(direct_meat(influence, if (is.null(cluster)) 1:600 else rows$id))
    expect_equal(c(ours$brier_change, ours$brier_se), c(change, error), tolerance = 1e-5)
  }
})

test_that("random folds keep the censored rows, and part the repeats of counts", {
  withr::local_seed(1)
  rows$risk <- round(rows$risk / 2, 1) + 0.1
  life_table <- aggregate(w ~ time + status + risk, rows, function(w) 50 * sum(w))
  ours <- validate_recalibration(outcome, life_table, weights = w, horizon = 1)
  fit <- recalibrate(outcome, life_table, "mle", weights = w, horizon = 1)
  within <- compare_forecasts(fit, life_table, weights = w)[1, ]
  expect_equal(ours$brier[1], fit$results$brier_before)
  # With so many repeats, every training set gives nearly the fit to all.
  expect_relative(c(-ours$brier_change[2], ours$brier_se[2]),
                  c(-within$difference, within$std.error), 0.02)
})

test_that("a validation's errors do not depend on the scale of sampling weights", {
  errors <- function(scale) {
    validate_recalibration(outcome, transform(rows, w = w * scale), folds = rep(1:3, 200),
                           weights = w, weighting = "sampling", horizon = 1)$brier_se
  }
  expect_equal(errors(1e-8), errors(1))
})

test_that("a censored row needs a fold", {
  folds <- replace(rep(1:3, 200), which(rows$status == 0 & rows$time < 1)[1], NA)
  expect_refusal(validate_recalibration(outcome, rows, folds = folds, horizon = 1), "missing in 1")
})

test_that("a fit remembers its horizon and its cause", {
  fit <- recalibrate(Surv(time, cause) ~ risk, causes, event = "relapse", horizon = 0.9)
  fit <- unserialize(serialize(fit, NULL))
  expect_equal(assess_calibration(fit, causes)$brier,
               c(fit$results$brier_before, fit$results$brier_after))
  expect_length(predict(fit, causes["risk"]), 600)
  censored <- sum(causes$status == 0 & causes$time < 0.9 - 1e-9)
  line <- sprintf("Horizon 0.9 for \"relapse\": %d rows censored before it", censored)
  expect_output(print(fit), line, fixed = TRUE)
  expect_output(print(summary(fit)), line, fixed = TRUE)
  expect_refusal(assess_calibration(fit, causes, horizon = 1), "`horizon` cannot be given")
  fit$horizon <- "soon"
  expect_refusal(predict(fit, causes), "damaged")
})

test_that("a horizon that the follow-up does not support is an error or a warning", {
  expect_refusal(assess(rows, horizon = 1825), "past the follow-up")
  late <- sort(rows$time, decreasing = TRUE)[4]
  expect_warning(assess(rows, horizon = late), "still at risk", class = "brcal_warning_horizon")
  short <- transform(rows, status = status * (site == "b" | time < 0.5),
                     time = ifelse(site == "a", pmin(time, 0.5), time))
  expect_warning(scores <- assess(short, by = "site"), "past the follow-up of 1 group",
                 class = "brcal_warning_horizon")
  expect_equal(scores, assess(rows[rows$site == "b", ], by = "site"))
})

test_that("survival in place of risk gets a warning, and a merely poor risk none", {
  benefit <- function(formula) net_benefit(formula, rows, 0.5, horizon = 1)
  expect_warning(benefit(Surv(time, status) ~ I(1 - risk)), "chance of survival",
                 class = "brcal_warning_reversed")
  expect_silent(benefit(Surv(time, status) ~ I(0.9 + risk / 10) + I(0 * risk + 0.9) + rival))
})

test_that("what cannot be done with a censored outcome says why", {
  expect_snapshot(error = TRUE, {
    recalibrate(outcome, rows)
    recalibrate(outcome, rows, horizon = 0)
    recalibrate(outcome, rows, horizon = 100)
    recalibrate(status ~ risk, rows, horizon = 1)
    recalibrate(Surv(time - 0.1, status) ~ risk, rows, horizon = 1)
    recalibrate(Surv(time, status, type = "left") ~ risk, rows, horizon = 1)
    recalibrate(Surv(time, time + 1, type = "interval2") ~ risk, rows, horizon = 1)
    recalibrate(Surv(time / 2, time, status) ~ risk, rows, horizon = 1)
    suppressWarnings(recalibrate(outcome, causes, horizon = 1))
    recalibrate(outcome, rows, event = 0, horizon = 1)
    recalibrate(Surv(time, cause) ~ risk, causes, horizon = 1)
    recalibrate(Surv(time, cause) ~ risk, causes, event = "censored", horizon = 1)
    recalibrate(Surv(time, status) ~ cbind(1 - risk, risk), rows, horizon = 1)
    recalibrate(summarize_predictions(status ~ risk, rows), horizon = 1)
    validate_recalibration(outcome, rows, time = "id", horizon = 1)
    recalibrate(outcome, rows, by = "site", pool = TRUE, horizon = 1)
    summarize_predictions(outcome, rows)
    summarize_predictions(outcome, rows, horizon = 1)
    monitor_calibration(outcome, rows, "id")
    monitor_calibration(outcome, rows, "id", horizon = 1)
  })
  skip_if_not_installed("dbplyr")
  lazy <- dbplyr::lazy_frame(time = 1, status = 1, risk = 0.5)
  expect_refusal(recalibrate(outcome, lazy, horizon = 1), "does not work with a lazy table")
  expect_refusal(recalibrate(outcome, lazy), "does not work with a lazy table")
})

test_that("threads change no digit", {
  many <- censored_rows(3e5, unit = 1e-6)
  with_threads <- \(count) withr::with_options(list(BRcal.threads = count), assess(many))
  expect_identical(with_threads(1), with_threads(3))
})

test_that("a cause that is named like censoring warns", {
  named <- function(labels, levels = sort(labels)) {
    transform(causes, cause = factor(labels[status + 1], levels))
  }
  fit_to <- function(data) {
    recalibrate(Surv(time, cause) ~ risk, data, event = "stroke", horizon = 1)
  }
  sorted <- named(c("lost", "stroke", "death"))
  fit <- expect_trouble(fit_to(sorted), "levels", 'takes "lost" as a cause.*is "death".*first')
  expect_trouble(assess_calibration(fit, sorted), "levels")
  expect_silent(fit_to(transform(sorted, cause = relevel(cause, "lost"))))
  for (label in c("CENS", "right-censored", "Alive", "None", "no_event", "Lost to follow-up",
                  "0: event-free", "withdrew")) {
    expect_trouble(fit_to(named(c(label, "stroke", "death"), c("death", "stroke", label))),
                   "levels", label)
  }
  for (label in c("graft lost", "discharged alive", "licensed", "not censored", "withdrew")) {
    labels <- c("censored", "stroke", label)
    expect_silent(fit_to(named(labels, labels)))
  }
})

test_that("competing risks ask for `event`", {
  competing <- Surv(time, cause) ~ risk
  expect_refusal(recalibrate(competing, causes, horizon = 1), '`event` is needed.*"relapse"')
  expect_refusal(recalibrate(competing, causes, event = 1, horizon = 1), "`event` is 1")
})

test_that("a plain Surv() call is read as Surv() itself would read it", {
  rows <- censored_rows(300)
  Surv <- survival::Surv # nolint: object_name_linter.
  scores <- function(formula, rows) {
    scores <- suppressMessages(assess_calibration(formula, rows, horizon = 1, conf.level = 0.9))
    as.data.frame(scores)
  }
  gappy <- replace(rows$status, 7, NA)
  for (status in list(rows$status, as.integer(rows$status), gappy, gappy == 1, rows$status + 1)) {
    rows$status <- status
    rows$made <- Surv(rows$time, status)
    expect_identical(scores(Surv(time, status) ~ risk, rows), scores(made ~ risk, rows))
  }
  rows$status <- (rows$status - 1) / 2
  expect_refusal(suppressWarnings(scores(Surv(time, status) ~ risk, rows)), "does not read")

  rows$status <- 2 * rows$status
  Surv <- function(time, status) survival::Surv(time / 2, status) # nolint: object_name_linter.
  expect_identical(scores(Surv(time, status) ~ risk, rows),
                   scores(survival::Surv(time / 2, status) ~ risk, rows))
})

test_that("new rows are counted against all the fitted ones, censored or not", {
  rows <- transform(censored_rows(3000), id = seq_along(id))
  for (design in list(list(), list(cluster = "id"))) {
    fit <- function(...) {
      arguments <- list(survival::Surv(time, status) ~ risk, rows, horizon = 1, assurance = 0.6)
      do.call(recalibrate, c(arguments, weights = "w", weighting = "sampling", design, ...))
    }
    expect_identical(glance(fit())$n_new, 3000)
    expect_equal(glance(fit(n_new = 3000)), glance(fit()))
    expect_output(print(fit()), "From 3,000 rows")
  }
})

result <- outcome ~ cbind(home, draw, away)
results <- simulated_results
south <- results[results$league == "south", ]
classes <- c("home", "draw", "away")

rescaled <- function(x) x / rowSums(x)
forecasts_of <- function(rows) rescaled(`rownames<-`(as.matrix(rows[classes]), NULL))
loss_of <- function(p, y) -sum(log(p[cbind(seq_along(y), match(y, colnames(p)))]))
posterior_of <- function(p, y) {
  assess_calibration(y ~ p, list(y = y, p = p))$posterior
}

hpc <- function() {
  skip_if_not_installed("modeldata")
  modeldata::hpc_cv
}
job <- obs ~ cbind(VF, `F`, M, L) # nolint: T_and_F_symbol_linter.

test_that("hpc_cv gives its reference values", {
  rows <- hpc()
  verdict <- assess_calibration(job, rows)
  expect_equal(verdict$boldness, 0.375916046, tolerance = 1e-8)
  expect_equal(verdict$lrt_statistic, 291.0211695, tolerance = 1e-9)
  expect_relative(verdict$lrt_p, pchisq(291.0211695, 4, lower.tail = FALSE))

  mle <- recalibrate(job, rows, method = "mle")
  taus <- c(delta_F = -0.127459090, delta_M = -0.259835242, delta_L = -0.301377985)
  expect_equal(coef(mle), c(exp(taus), gamma = 0.650472314), tolerance = 1e-8)
  expect_equal(glance(mle)$boldness_after, 0.311248573, tolerance = 1e-8)

  bold <- recalibrate(job, rows)
  expect_equal(glance(bold)$boldness_after, 0.333509233, tolerance = 1e-8)
  expect_equal(posterior_of(predict(bold, rows), rows$obs), 0.95)

  cool <- recalibrate(job, rows, method = "mle", curve = "temperature")
  gain <- as.double(logLik(cool)) + verdict$log_loss * nrow(rows)
  expect_equal(2 * gain, 276.577, tolerance = 1e-5)
})

test_that("the matrix beats LLO out of sample on hpc_cv", {
  scores <- validate_recalibration(job, hpc(), folds = Resample, curve = c("llo", "matrix"))
  losses <- scores$log_loss[scores$method == "mle"]
  expect_lt(losses[2], losses[1] - 0.01)
})

test_that("every league of football keeps t, and is bolder than its MLE", {
  path <- file.path(Sys.getenv("BRCAL_DATA"), "soccer_spi.rds")
  skip_if_not(file.exists(path), "BRCAL_DATA has no football")
  matches <- readRDS(path)
  fit <- suppressWarnings(recalibrate(result, matches, by = "league"))
  mle <- suppressWarnings(recalibrate(result, matches, by = "league", method = "mle"))
  matches$bold <- predict(fit, matches)
  after <- suppressWarnings(assess_calibration(outcome ~ bold, matches, by = "league"))
  is_reached <- !grepl("unreachable", glance(fit)$status)
  expect_gt(sum(is_reached), 35)
  expect_equal(after$posterior[is_reached], rep(0.95, sum(is_reached)), tolerance = 1e-7)
  expect_all(after$boldness[is_reached] > glance(mle)$boldness_after[is_reached])
})

test_that("the MLE and its covariance are those of a Poisson regression", {
  long <- data.frame(
    y = c(outer(south$outcome, classes, `==`))[c(outer(1:150, 0:2 * nrow(south), `+`))],
    class = factor(rep(classes, each = 150), classes), row = factor(1:150),
    z = c(log(forecasts_of(south[1:150, ])))
  )
  direct <- glm(y ~ row + class + z, poisson, long, epsilon = 1e-13)
  terms <- c("classdraw", "classaway", "z")
  fit <- recalibrate(result, south[1:150, ], method = "mle")
  rates <- unname(c(exp(coef(direct)[terms[1:2]]), 1))
  expect_equal(unname(coef(fit)), rates * c(1, 1, coef(direct)[["z"]]))
  expect_equal(unname(vcov(fit)), unname(vcov(direct)[terms, terms]) * outer(rates, rates),
               tolerance = 1e-6)
  expect_equal(tidy(fit)$std.error, unname(sqrt(diag(vcov(fit)))))

  # Making draws seem rarer makes their delta huge: first its variance overflows, then itself.
  with_rare_draws <- function(factor) {
    rows <- south[1:150, ]
    rows$draw <- rows$draw * factor
    replace(rows, classes, rescaled(rows[classes]))
  }
  rare <- with_rare_draws(1e-100)
  long$z <- c(log(forecasts_of(rare)))
  wanted <- coef(summary(update(direct, data = long)))["classdraw", "Std. Error"]
  huge <- tidy(recalibrate(result, rare, method = "mle"))[1, ]
  expect_gt(huge$mle, 1e160)
  expect_equal(huge$std.error / huge$mle, wanted, tolerance = 1e-6)
  rarer <- with_rare_draws(1e-200)
  beyond <- expect_trouble(recalibrate(result, rarer, method = "mle"), "overflow", "only as Inf")
  expect_equal(predict(beyond, rarer), predict(fit, south[1:150, ]))
})

test_that("predictions follow the coefficients, in every type", {
  fit <- recalibrate(result, south)
  terms <- unname(coef(fit))
  probs <- rescaled(t(t(forecasts_of(south)^terms[3]) * c(1, terms[1:2])))
  expect_equal(predict(fit, south), probs)
  expect_equal(predict(fit, as.matrix(south[rev(classes)])), probs)
  expect_equal(predict(fit, new_data = south, type = "link"), log(probs))
  expect_equal(predict(fit, south, "prob")$.pred_draw, probs[, "draw"])
  expect_equal(predict(fit, south, "class"), factor(classes[max.col(probs, "first")], classes))
  expect_equal(augment(fit, south)$.fitted_away, probs[, "away"])
  expect_equal(as.double(logLik(fit)), -loss_of(probs, south$outcome))
  expect_equal(dim(predict(fit, south[0, ])), c(0, 3))
  expect_equal(predict(fit, south[1, ]), probs[1, , drop = FALSE])
})

test_that("a matrix curve's terms remake its predictions", {
  fit <- recalibrate(result, south, method = "mle", curve = "matrix")
  terms <- coef(fit)
  u <- log(rescaled(forecasts_of(south)^terms[["temperature"]]))
  w <- outer(classes, classes, \(from, to) terms[paste("w", to, from, sep = "_")])
  logits <- t(t(u + u %*% w) + terms[paste0("b_", classes)])
  expect_equal(predict(fit, south), rescaled(exp(logits)))
  expect_all(is.na(vcov(fit)))
  expect_equal(tidy(fit)$estimate, unname(terms))
})

test_that("columns meet labels by name, and by order only without names", {
  expected <- coef(recalibrate(result, south))
  same <- function(formula, rows = south) expect_equal(coef(recalibrate(formula, rows)), expected)
  probs <- forecasts_of(south)
  same(outcome ~ cbind(away, home, draw))
  same(outcome ~ cbind(.pred_draw = draw, prob.home = home, away))
  same(outcome ~ as.data.frame(probs))
  same(as.character(outcome) ~ probs)
  same(outcome ~ softmax(log(probs) + 700))
  expect_message(same(outcome ~ unname(probs)), class = "brcal_message_order")
  expect_message(predict(recalibrate(outcome ~ probs, south), list(probs = unname(probs))),
                 class = "brcal_message_order")
  expect_error(recalibrate(outcome ~ cbind(home, tie = draw, away), south),
               'no column for "draw".*labels.*"draw".*columns.*"tie"', class = "brcal_error")
  expect_refusal(recalibrate(outcome ~ cbind(home, draw, away, home), south), "its own")
})

test_that("the right side is evaluated once", {
  calls <- 0
  counting <- function(value) {
    calls <<- calls + 1
    value
  }
  assess_calibration(outcome ~ counting(cbind(home, draw, away)), south)
  assess_calibration(outcome == "home" ~ counting(home), south)
  expect_equal(calls, 2)
})

test_that("rows that do not sum to 1 get their likely cause", {
  probs <- forecasts_of(south)
  causes <- list(
    percentages = 100 * probs, margin = 1.06 * probs, softmax = log(probs), odds = 1 / probs,
    "may be missing" = 0.8 * probs
  )
  for (cause in names(causes)) {
    x <- causes[[cause]]
    expect_error(recalibrate(outcome ~ x, south), paste0("do not sum to 1.*", cause),
                 class = "brcal_error")
  }
  expect_equal(coef(recalibrate(outcome ~ I(1.019 * probs), south)),
               coef(recalibrate(result, south)))
  expect_refusal(predict(recalibrate(result, south), 100 * probs), "percentages")
})

test_that("groups are fitted alone, counts are repeats, and missing rows are dropped", {
  fit <- recalibrate(result, results, by = "league")
  expect_equal(predict(fit, south), predict(recalibrate(result, south), south))
  expect_warning(unseen <- predict(fit, transform(south, league = "east")), "has not seen")
  expect_all(is.na(unseen))

  south$times <- rep_len(0:3, nrow(south))
  repeated <- south[rep(seq_len(nrow(south)), south$times), ]
  counted <- glance(recalibrate(result, south, weights = times))
  spelt_out <- glance(recalibrate(result, repeated))
  expect_equal(counted, spelt_out)
  expect_relative(counted$posterior_before, spelt_out$posterior_before)
  sampled <- function(scale) {
    coef(recalibrate(result, south, weights = scale * times, weighting = "sampling"))
  }
  expect_equal(sampled(1000), sampled(1))

  gappy <- south
  gappy$draw[1] <- gappy$outcome[2] <- NA
  fit <- recalibrate(result, gappy)
  expect_equal(coef(fit), coef(recalibrate(result, south[-(1:2), ])))
  expect_equal(fit$dropped, 2)
  expect_equal(which(is.na(predict(fit, gappy)[, 1])), 1)
  expect_refusal(recalibrate(result, gappy, na.action = na.fail), "missing values")
  expect_refusal(recalibrate(result, gappy[1:2, ]), "no rows")
})

test_that("each trouble warns, and harms no other group", {
  expect_warning(recalibrate(result, south[south$outcome != "draw", ]), '"draw" never happened')
  sure <- transform(south, outcome = classes[max.col(forecasts_of(south), "first")])
  expect_match(capture_warnings(recalibrate(result, sure)), "separates", all = FALSE)
  expect_warning(recalibrate(outcome ~ cbind(home = away, draw, away = home), south),
                 class = "brcal_warning_reversed")
  expect_warning(recalibrate(result, transform(south, home = 0.5, draw = 0.2, away = 0.3)),
                 class = "brcal_warning_constant")
  expect_warning(recalibrate(outcome ~ softmax(cbind(home, draw = draw - 2, away)), south,
                             curve = "temperature"),
                 class = "brcal_warning_unreachable")

  missed <- results
  missed[1, classes] <- as.list(0.5 * (classes != missed$outcome[1]))
  expect_warning(fit <- recalibrate(result, missed, by = "league"), "missed certainty")
  expect_equal(glance(fit)$status != "ok", glance(fit)$league == missed$league[1])
  expect_equal(sum(predict(fit, missed[1, ]) == 0), 1)
})

test_that("two columns give the binary result", {
  pair <- data.frame(label = factor(y, 0:1, c("no", "yes")), yes = x, no = 1 - x, z = qlogis(x))
  binary <- recalibrate(label ~ yes, pair, event = "yes")
  fit <- recalibrate(label ~ cbind(yes, no), pair)
  expect_identical(list(glance(fit), coef(fit)), list(glance(binary), coef(binary)))
  chance <- predict(binary, pair)
  expect_identical(predict(fit, pair), cbind(no = 1 - chance, yes = chance))
  expect_equal(predict(fit, pair, "link"), log(predict(fit, pair)))
  expect_identical(predict(fit, pair, "class"), predict(binary, pair, "class"))
  expect_equal(confint(fit), confint(binary))
  expect_equal(predict(recalibrate(label ~ softmax(cbind(no = 0, yes = z)), pair), pair),
               predict(fit, pair))
  flipped <- recalibrate(label ~ cbind(yes, no), pair, event = "no")
  expect_equal(coef(flipped)[["delta"]], 1 / coef(fit)[["delta"]], tolerance = 1e-6)
  expect_identical(assess_calibration(fit, pair)[-1], assess_calibration(binary, pair)[-1])
  expect_refusal(recalibrate(label ~ cbind(yes, no), pair, event = "maybe"), '"no" or "yes"')
})

test_that("caret's output goes in as it is", {
  # Loading caret asks the system for its time zone, which warns in a container.
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  withr::local_seed(1)
  for (kept in list(levels(iris$Species), c("versicolor", "virginica"))) {
    flowers <- droplevels(iris[iris$Species %in% kept, ])
    model <- suppressPackageStartupMessages(caret::train(
      Species ~ Sepal.Width, flowers, method = "lda", trControl = caret::trainControl("none")
    ))
    probs <- predict(model, flowers, type = "prob")
    fit <- recalibrate(Species ~ probs, flowers)
    expect_named(predict(fit, new_data = probs, type = "prob"), paste0(".pred_", kept))
    expect_equal(posterior_of(predict(fit, probs), flowers$Species), 0.95)
  }
})

test_that("validation scores each fold by a fit to the others, or to earlier ones", {
  south <- south[order(south$date), ]
  fold <- rep(1:4, each = nrow(south) / 4)
  held_out <- function(folds, trains) {
    loss <- function(k) {
      fit <- recalibrate(result, south[trains(fold, k), ])
      loss_of(predict(fit, south[fold == k, ]), south$outcome[fold == k])
    }
    sum(vapply(folds, loss, 0)) / sum(fold %in% folds)
  }
  expect_equal(validate_recalibration(result, south, folds = fold)$log_loss[3], held_out(1:4, `!=`))
  expect_equal(validate_recalibration(result, south, folds = 4, time = "date")$log_loss[3],
               held_out(2:4, `<`))

  few <- south[1:60, ]
  expect_equal(validate_recalibration(result, few, folds = 60),
               validate_recalibration(result, few, folds = 1:60))
})

test_that("random folds follow the seed, and split the repeats of counts", {
  random <- function(seed, ...) withr::with_seed(seed, validate_recalibration(result, ...))
  expect_identical(random(1, results, by = "league"), random(1, results, by = "league"))
  expect_false(identical(random(1, south), random(2, south)))
  # Each row is in every training set, so the scores are nearly those in sample.
  counted <- random(1, transform(south[1:30, ], times = 1000), weights = times)
  in_sample <- boldness_path(result, transform(south[1:30, ], times = 1000), 0.95, weights = times)
  expect_equal(counted$log_loss[3], in_sample$log_loss, tolerance = 1e-3)
})

test_that("paths, diagrams and tables agree with the fit and with each class alone", {
  fit <- recalibrate(result, south, t = 0.8)
  path <- boldness_path(result, south, c(0.95, 0.8))
  expect_equal(path$boldness[2], glance(fit)$boldness_after)
  expect_equal(assess_calibration(fit, south)$posterior[2], 0.8)

  table <- reliability_table(result, south, bins = 4)
  alone <- reliability_table(outcome == "draw" ~ I(draw / (home + draw + away)), south, bins = 4)
  expect_equal(table$observed[table$class == "draw"], alone$observed)
  panels <- function(plot) nrow(ggplot2::ggplot_build(plot)$layout$layout)
  expect_equal(panels(plot_reliability(result, south)), 3)
  expect_equal(panels(plot_reliability(fit, south)), 6)
  expect_equal(panels(autoplot(path)), 3)
})

test_that("a fit prints only what was tested, holds no rows, and is refused when damaged", {
  north <- recalibrate(result, results[results$league == "north", ])
  expect_output(print(north), "3 classes: home, draw, away.*Other shapes were not tested")
  expect_output(print(summary(north)), "Brier score.*delta_draw.*lrt_p")
  fit <- recalibrate(result, results, by = "league", curve = "matrix")
  expect_output(print(fit), "Other shapes were not tested.*south")
  saved <- serialize(fit, NULL)
  expect_lt(length(saved), 5000)
  expect_identical(predict(unserialize(saved), south), predict(fit, south))
  for (part in c("classes", "results", "groups", "applied", "mle", "covariances")) {
    damaged <- fit
    damaged[[part]] <- utils::head(fit[[part]], -1)
    expect_error(predict(damaged, south), class = "brcal_error_damaged")
  }
})

test_that("what takes one column only says so", {
  fit <- recalibrate(result, south)
  refused <- function(call) expect_error(call, class = "brcal_error_binary_only")
  refused(summarize_predictions(result, south))
  refused(net_benefit(result, south))
  refused(net_benefit(fit, south))
  refused(monitor_calibration(result, south, "date"))
  refused(assess_calibration(result, south, conf.level = 0.9))
  refused(recalibrate(result, south, curve = "spline"))
  refused(confint(fit))
  refused(plot(fit))
  expect_refusal(recalibrate(y ~ x, rows, curve = "matrix"), "works with several classes")

  wide <- function(k) list(y = 1, p = matrix(1 / k, 1, k, dimnames = list(NULL, 1:k)))
  expect_refusal(recalibrate(y ~ p, wide(2001)), "at most 2,000")
  expect_refusal(recalibrate(y ~ p, wide(201), curve = "matrix"), "at most 200")

  skip_if_not_installed("dbplyr")
  refused(recalibrate(result, dbplyr::lazy_frame(south)))
  refused(augment(fit, dbplyr::lazy_frame(south)))
})

test_that("two columns say which class is the event", {
  rows <- transform(forecasts(300), obs = factor(y, 1:0, c("yes", "no")), yes = x, no = 1 - x)
  both <- obs ~ cbind(yes, no)
  expect_message(net_benefit(both, rows), "\"no\"", class = "brcal_message_event")
  chosen <- expect_no_message(net_benefit(both, rows, event = "yes"))
  expect_equal(chosen, net_benefit(y ~ x, rows))
  expect_output(print(recalibrate(both, rows)), "The event is \"no\"")
  expect_identical(plot_reliability(both, rows)$labels$y, "Observed rate of \"no\"")
})

test_that("the columns that augment() adds are forecasts in their turn", {
  fit <- recalibrate(outcome ~ cbind(home, draw, away), simulated_results)
  after <- outcome ~ cbind(.fitted_away, .fitted_home, .fitted_draw)
  expect_equal(assess_calibration(after, augment(fit, simulated_results))$posterior, 0.95)
  probs <- simulated_results[c("home", "draw", "away")]
  of_table <- recalibrate(outcome ~ probs, simulated_results)
  added <- augment(of_table, probs)
  expect_identical(predict(of_table, added), predict(of_table, probs))
  expect_refusal(predict(of_table, added[4:6]), "no column `probs`")
  expect_refusal(assess_calibration(outcome ~ home + draw + away, simulated_results), "cbind")
  expect_refusal(monitor_calibration(fit, simulated_results, date), "augment")
})

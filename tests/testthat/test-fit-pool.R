# Sites of 5 to `largest` rows, whose shifts and slopes have these standard deviations.
sites <- function(count = 30, largest = 150, spreads = c(0.5, 0.25), seed = 1) {
  withr::with_seed(seed, {
    site <- rep(seq_len(count), round(seq(5, largest, length.out = count)))
    z <- rnorm(length(site), -0.5)
    truth <- rnorm(count, 0, spreads[1])[site] + rnorm(count, 0.8, spreads[2])[site] * z
    data.frame(site = site, x = plogis(z), y = rbinom(length(z), 1, plogis(truth)))
  })
}

class_sites <- function(count = 20, size = 80, seed = 1) {
  withr::with_seed(seed, {
    site <- rep(seq_len(count), each = size)
    logits <- matrix(rnorm(3 * length(site)), ncol = 3, dimnames = list(NULL, c("a", "b", "c")))
    truth <- matrix(rnorm(3 * count, sd = 0.4), count)[site, ] + rnorm(count, 1, 0.3)[site] * logits
    y <- colnames(logits)[max.col(truth - log(rexp(length(truth))))]
    data.frame(site = site, y = y, exp(logits) / rowSums(exp(logits)))
  })
}

pooled <- function(rows, formula = y ~ x, method = "mle", ...) {
  recalibrate(formula, rows, method, by = "site", pool = TRUE, ...)
}

of_classes <- y ~ cbind(a, b, c)

test_that("the MLE is glmer()'s", {
  skip_if_not_installed("lme4")
  rows <- transform(sites(), z = qlogis(x))
  control <- lme4::glmerControl(tolPwrss = 1e-12, optimizer = "bobyqa")
  model <- lme4::glmer(y ~ z + (z | site), rows, binomial, control = control)
  fit <- pooled(rows)
  expect_lt(max(abs(predict(fit, rows) - fitted(model))), 1e-5)
  expect_equal(c(logLik(fit)), c(logLik(model)), tolerance = 1e-9)
  expect_equal(attr(logLik(fit), "df"), 5)
  spread <- lme4::VarCorr(model)$site
  expect_equal(
    unlist(glance(fit)[1, c("sd_log_delta", "sd_gamma", "correlation")], use.names = FALSE),
    unname(c(attr(spread, "stddev"), attr(spread, "correlation")[2])), tolerance = 1e-4
  )
  new <- data.frame(site = 99, x = 0.8, z = qlogis(0.8))
  expect_message(mean <- predict(fit, new), class = "brcal_message_unseen")
  expect_equal(mean, unname(predict(model, new, re.form = NA, type = "response")), tolerance = 1e-5)
})

test_that("a group's covariance is that of the mixed model equations", {
  rows <- sites()
  fit <- pooled(rows)
  spread <- glance(fit)[1, ]
  r <- spread$correlation
  root <- cbind(c(spread$sd_log_delta, spread$sd_gamma * r), c(0, spread$sd_gamma * sqrt(1 - r^2)))
  terms <- cbind(1, qlogis(rows$x))
  own <- lapply(1:30, \(site) terms %*% root * (rows$site == site))
  p <- predict(fit, rows)
  information <- crossprod(do.call(cbind, c(list(terms), own)) * sqrt(p * (1 - p)))
  joint <- solve(information + diag(rep(0:1, c(2, 60))))
  third <- cbind(diag(2), kronecker(t(1:30 == 3), root))
  expected <- third %*% joint %*% t(third)
  estimate <- unlist(coef(fit)[3, c("delta", "gamma")])
  slopes <- c(estimate[[1]], 1)
  expect_equal(unname(vcov(fit)[[3]]), expected * outer(slopes, slopes), tolerance = 1e-6)
  expect_equal(confint(fit)$upper[6], estimate[[2]] + qnorm(0.975) * sqrt(expected[2, 2]),
               tolerance = 1e-6)
  expect_equal(tidy(fit, conf.int = TRUE)$conf.low, confint(fit)$lower)
})

test_that("groups that do not differ get the one fit", {
  one <- forecasts(200)
  rows <- cbind(site = rep(1:4, each = 200), one[rep(1:200, 4), ])
  for (method in c("mle", "boldness")) {
    fit <- pooled(rows, method = method)
    expect_equal(predict(fit, rows), predict(recalibrate(y ~ x, rows, method), rows))
    expect_equal(glance(fit)$chance, rep(glance(recalibrate(y ~ x, rows, method))$chance, 4))
  }
  expect_equal(glance(fit)$sd_gamma, rep(0, 4))
  expect_output(print(fit), "no differences beyond chance")
})

test_that("boldness is one more adjustment, of all the rows", {
  rows <- sites(10, 900)
  fit <- pooled(rows, method = "boldness", t = 0.9)
  expect_equal(predict(fit, rows), boldest(predict(pooled(rows), rows), rows$y, t = 0.9)$probs,
               tolerance = 1e-6)
  rows <- class_sites(5, 600)
  after <- list(y = rows$y, p = predict(pooled(rows, of_classes), rows))
  expect_equal(predict(pooled(rows, of_classes, "boldness"), rows),
               predict(recalibrate(y ~ p, after), after), tolerance = 1e-6)
})

test_that("boldness does not undo the pooling of small groups", {
  rows <- sites(400, 15)
  mle <- predict(pooled(rows), rows, type = "link")
  expect_gt(coef(glm(rows$y ~ mle, binomial))[[2]], 1.25)
  fit <- pooled(rows, method = "boldness")
  expect_lt(coef(fit)$gamma[1] / coef(pooled(rows))$gamma[1], 1.2)
  expect_output(print(fit), "leave-one-out")
})

test_that("assurance gives its chance, or the MLE", {
  for (case in list(list(sites(), y ~ x), list(class_sites(), of_classes))) {
    fit <- function(...) pooled(case[[1]], case[[2]], ...)
    assured <- fit("boldness", assurance = 0.7)
    expect_gt(glance(assured)$chance[1], 0.7 - 1e-6)
    expect_lt(glance(fit("boldness"))$chance[1], 0.6)
    expect_all(coef(assured)$gamma < coef(fit("boldness"))$gamma)
    expect_warning(hopeless <- fit("boldness", assurance = 0.9999), class = "brcal_warning")
    expect_equal(coef(hopeless), coef(fit()))
  }
})

test_that("tiny, separated and unseen groups get sensible predictions", {
  odd <- data.frame(site = c(31, 32, 32, 33, 33, 33), x = c(0.3, 0.2, 0.7, 0.5, 0.5, 0.5),
                    y = c(1, 0, 1, 0, 0, 0))
  fit <- expect_silent(pooled(rbind(sites(), odd)))
  expect_all(glance(fit)$status == "ok")
  new <- data.frame(site = c(31:34, NA), x = 0.7)
  p <- suppressMessages(predict(fit, new))
  expect_all(abs(p[1:3] - p[4]) < 0.1)
  expect_true(p[1] > p[4] && p[3] < p[4] && is.na(p[5]))

  rows <- class_sites()
  rows$y[rows$site == 1] <- "a"
  fit <- expect_silent(pooled(rows, of_classes))
  new <- data.frame(site = c(1, 99), a = 0.2, b = 0.3, c = 0.5)
  p <- suppressMessages(predict(fit, new))
  expect_true(p[1, "a"] > p[2, "a"] && p[1, "a"] < 0.95)
  expect_lt(max(abs(p[2, ] - c(0.2, 0.3, 0.5))), 0.1)
})

test_that("troubles of all the rows are reported", {
  rows <- sites()
  apart <- transform(rows, x = round(x) * 0.6 + 0.1 + x / 10, y = x > 0.5)
  expect_warning(fit <- pooled(apart), class = "brcal_warning_separation")
  expect_all(glance(fit)$status == "separated")
  expect_warning(fit <- pooled(transform(rows, x = 0.3)), class = "brcal_warning_constant")
  expect_true(all(coef(fit)$gamma == 1) && glance(fit)$sd_log_delta[1] > 0.2)

  rows <- transform(forecasts(600, tau = -3), site = 1:600)
  expect_warning(fit <- pooled(rows), "too small", class = "brcal_warning_pool")
  expect_equal(predict(fit, rows), predict(recalibrate(y ~ x, rows, "mle"), rows))
})

test_that("counts are repeats, and sampling weights have no scale, in any group", {
  for (case in list(list(sites(), y ~ x), list(class_sites(), of_classes))) {
    rows <- transform(case[[1]], w = rep_len(1:3, nrow(case[[1]])))
    fit <- function(rows, ...) coef(pooled(rows, case[[2]], ...))
    expect_equal(fit(rows, "boldness", weights = w),
                 fit(rows[rep(seq_len(nrow(rows)), rows$w), ], "boldness"), tolerance = 1e-5)
    sampled <- fit(rows, weights = w, weighting = "sampling")
    expect_equal(fit(rows, weights = w * 10^(site %% 7), weighting = "sampling"), sampled,
                 tolerance = 1e-5)
    expect_lt(sd(sampled$gamma), 0.9 * sd(fit(rows, weights = w)$gamma))
  }
})

test_that("nearly equal sampling weights give the chance of none", {
  rows <- sites(40, 60)
  rows$w <- rep_len(c(1, 1.0001), nrow(rows))
  for (method in c("mle", "boldness")) {
    chance <- function(...) glance(pooled(rows, y ~ x, method, ...))$chance[1]
    expect_within(chance(weights = "w", weighting = "sampling"), chance(), 0.01)
  }
})

test_that("with ties and sampling weights, the chance is the same for either event", {
  rows <- sites(6, 30, c(1, 0.5))
  rows$y[c(TRUE, FALSE, FALSE)] <- 0.5
  rows$w <- rep_len(1:7, nrow(rows))
  chance <- function(formula) {
    glance(pooled(rows, formula, "boldness", weights = "w", weighting = "sampling"))$chance
  }
  expect_equal(chance(I(1 - y) ~ I(1 - x)), chance(y ~ x), tolerance = 1e-6)
})

test_that("down-sampled non-events leave the mean curve unbiased", {
  rows <- transform(forecasts(1e5, tau = -4, gamma = 1), site = rep_len(1:400, 1e5))
  kept <- transform(subset(rows, y == 1 | seq_along(y) %% 49 == 0), w = ifelse(y == 1, 1, 49))
  fit <- pooled(kept, weights = w, weighting = "sampling")
  expect_equal(mean(predict(fit, rows)), mean(rows$y), tolerance = 0.06)
})

test_that("summaries, two columns and saved fits agree with rows", {
  rows <- sites(6, 4000)
  fit <- pooled(rows, method = "boldness")
  summary <- summarize_predictions(y ~ x, rows, by = "site")
  expect_equal(glance(recalibrate(summary, pool = TRUE)), glance(fit), tolerance = 1e-6)
  named <- transform(rows, y = c("no", "yes")[y + 1])
  pair <- pooled(named, y ~ cbind(no = 1 - x, yes = x), "boldness")
  new <- data.frame(site = c(2, 7), x = 0.3)
  suppressMessages({
    expect_equal(unname(predict(pair, new)[, "yes"]), predict(fit, new), tolerance = 1e-6)
    expect_identical(predict(unserialize(serialize(fit, NULL)), new), predict(fit, new))
  })
  fit$overall$variation$sd_gamma <- NULL
  expect_error(predict(fit, new), class = "brcal_error_damaged")

  timid <- summarize_predictions(y ~ x, transform(rows, x = 0.5 + (x - 0.5) / 50), by = "site")
  expect_error(recalibrate(timid, pool = TRUE), class = "brcal_error_coarse")
})

test_that("a pooled fit is assessed, monitored, summarized and plotted", {
  rows <- transform(sites(), day = seq_along(y) %% 4)
  fit <- pooled(subset(rows, site > 1))
  suppressMessages({
    rows$after <- predict(fit, rows)
    scores <- suppressWarnings(assess_calibration(fit, rows))
    expect_s3_class(monitor_calibration(fit, rows, time = day), "brcal_monitor")
  })
  expect_equal(scores$brier[c(FALSE, TRUE)],
               as.vector(with(rows, tapply((y - after)^2, site, mean))))
  expect_output(print(summary(fit)), "Between groups")
  expect_output(print(summary(pooled(class_sites(), of_classes))), "Between groups")
  expect_s3_class(ggplot2::autoplot(fit), "ggplot")
})

test_that("validation refits the pool without each fold", {
  for (case in list(list(sites(), y ~ x), list(class_sites(), of_classes))) {
    rows <- case[[1]]
    # The first site is never seen in training.
    rows$fold <- ifelse(rows$site == 1, 1, seq_len(nrow(rows)) %% 3)
    scores <- validate_recalibration(case[[2]], rows, folds = fold, by = "site", pool = TRUE)
    for (method in c("mle", "boldness")) {
      losses <- unsplit(f = rows$fold, lapply(split(rows, rows$fold), function(test) {
        fit <- pooled(rows[rows$fold != test$fold[1], ], case[[2]], method)
        p <- suppressMessages(predict(fit, test, type = "prob"))
        -log(as.matrix(p)[cbind(seq_along(test$y), match(paste0(".pred_", test$y), names(p)))])
      }))
      expect_equal(scores$log_loss[scores$method == method],
                   as.vector(tapply(losses, rows$site, mean)), tolerance = 1e-5)
    }
  }
})

test_that("with `time`, no group learns from another's future", {
  rows <- sites()
  rows$day <- rows$site + seq_len(nrow(rows)) %% 10
  validate <- function(rows) {
    validate_recalibration(y ~ x, rows, folds = 4, time = day, by = "site", pool = TRUE)
  }
  scores <- validate(rows)
  changed <- validate(transform(rows, y = ifelse(day > 34, 1 - y, y)))
  is_early <- scores$site %in% 12:20
  expect_false(anyNA(scores$log_loss[is_early]))
  expect_equal(changed[is_early, ], scores[is_early, ])
})

test_that("random folds split the repeats of counts", {
  rows <- transform(sites(8, 600), x = round(x, 1) * 0.9 + 0.05, w = 1)
  rows <- aggregate(w ~ site + x + y, rows, sum)
  scores <- validate_recalibration(y ~ x, rows, weights = w, by = "site", pool = TRUE)
  rows$loss <- -dbinom(rows$y, 1, rows$x, log = TRUE)
  expect_equal(scores$log_loss[scores$method == "original"],
               as.vector(by(rows, rows$site, with, weighted.mean(loss, w))))
})

test_that("what cannot be pooled is refused", {
  rows <- transform(sites(), ward = seq_along(y) %/% 3)
  refused <- function(code, words) expect_error(code, words, class = "brcal_error_unsupported")
  for (f in list(recalibrate, validate_recalibration)) {
    refused(f(y ~ x, rows, pool = TRUE), "needs groups")
    refused(f(y ~ x, subset(rows, site > 28), by = "site", pool = TRUE), "three groups, not 2")
    refused(f(y ~ x, rows, by = "site", pool = TRUE, curve = "beta"), "beta")
    refused(f(y ~ x, rows, by = "site", pool = TRUE, cluster = ward), "cluster")
    expect_error(f(y ~ x, rows, by = "site", pool = "yes"), "pool", class = "brcal_error")
  }
  many <- list(site = 1:202 %% 3, y = factor(1:202 %% 101), x = matrix(1 / 101, 202, 101))
  colnames(many$x) <- levels(many$y)
  refused(pooled(many), "at most 100 classes")
})

test_that("only an unpooled fit of small groups that could be pooled says so", {
  advises <- function(rows, ...) {
    fit <- suppressWarnings(recalibrate(y ~ x, rows, by = "site", ...))
    any(grepl("pool = TRUE", capture.output(print(fit))))
  }
  expect_true(advises(sites()))
  expect_false(advises(sites(), pool = TRUE))
  expect_false(advises(sites(), curve = "beta"))
  expect_false(advises(sites(2)))
  expect_false(advises(sites(3, 9000)))
})

test_that("a function that cannot pool names those that can", {
  expect_refusal(boldness_path(y ~ x, rows, pool = TRUE), "validate_recalibration")
})

test_that("a pooled fit of classes prints the confidence and accuracy of all its rows", {
  rows <- class_sites(6, 400)[-(1:250), ]
  rows$w <- rows$site * (1 + seq_len(nrow(rows)) %% 2)
  for (method in c("mle", "boldness")) {
    fit <- pooled(rows, of_classes, method, weights = w, weighting = "sampling")
    after <- function(title) {
      as.double(sub(".* ", "", grep(title, capture.output(fit), value = TRUE)))
    }
    expect_within(after("^Confidence"), weighted.mean(apply(predict(fit, rows), 1, max), rows$w),
                  5e-5)
    expect_within(after("^Accuracy"), weighted.mean(predict(fit, rows, "class") == rows$y, rows$w),
                  5e-5)
  }
  fit$overall$variation$left_out <- TRUE
  expect_length(after("^Confidence"), 0)
})

test_that("separated groups that weigh much are pooled, and keep their own answers", {
  rows <- withr::with_seed(1, {
    z <- rnorm(1200) * rep(c(1, 1e-4, 12, 1, 1e-4, 1), each = 200)
    site <- rep(1:6, each = 200)
    y <- ifelse(site <= 3, z > 0, runif(1200) < plogis(z))
    data.frame(site, x = plogis(z), y = ifelse(site == 6, 1, y))
  })
  for (weight in c(1, 500, 9000)) {
    fit <- suppressWarnings(pooled(transform(rows, w = weight), weights = w))
    reversed <- suppressWarnings(pooled(transform(rows, w = weight)[1200:1, ], weights = w))
    expect_within(predict(reversed, rows), predict(fit, rows), 1e-6)
    ordinary <- rows[rows$site == 4, ]
    expect_within(predict(fit, ordinary), fitted(direct_glm(ordinary$x, ordinary$y)), 0.01)
  }
})

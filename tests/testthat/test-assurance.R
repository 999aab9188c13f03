many <- transform(forecasts(3600), w = c(0.5, 1, 3), k = 1:3, g = 1:2, site = 1:300)
results <- outcome ~ cbind(home, draw, away)

direct_chance <- function(shortfall, n, m = n, t = 0.95, parameters = 2) {
  r <- m / n
  limit <- 2 * (parameters / 2 * log(m) - qlogis(t)) / (1 + r)
  pchisq(limit, parameters, 2 * shortfall * r / (1 + r))
}

shortfall_of <- function(fit, rows = many) {
  c(logLik(direct_glm(rows$x, rows$y))) - direct_log_likelihood(predict(fit, rows), rows$y)
}

test_that("the chance has its reference values", {
  fit <- recalibrate(y ~ x, many)
  chances <- function(fit) vapply(c(1200, 3600, 36000), \(m) glance(fit, n_new = m)$chance, 0)
  expect_within(chances(fit), c(0.731, 0.411, 0.014), 5e-4)
  expect_within(chances(recalibrate(y ~ x, many, "mle")), c(0.955, 0.927, 0.496), 5e-4)
  expect_equal(glance(fit)[c("chance", "n_new")],
               data.frame(chance = direct_chance(shortfall_of(fit), 3600), n_new = 3600))
  expect_equal(glance(recalibrate(y ~ x, many, "mle", t = 0.5, n_new = 900))$chance,
               direct_chance(0, 3600, 900, 0.5))
})

test_that("assurance has its reference values", {
  assured <- function(...) recalibrate(y ~ x, many, assurance = 0.8, ...)
  expect_within(shortfall_of(assured()), 1.2511, 1e-4)
  expect_within(shortfall_of(assured(n_new = 1200)), 3.7589, 1e-4)
  expect_equal(glance(assured(n_new = 1200))$chance, 0.8)

  fit <- recalibrate(y ~ x, published("hockey"), assurance = 0.8)
  expect_within(unname(coef(fit)), c(0.92272, 1.57218), 1e-5)
  expect_within(glance(fit)$boldness_after, 0.137247995, 1e-8)
  fit <- recalibrate(y ~ x, published("foreclosure"), assurance = 0.8)
  expect_within(glance(fit)$boldness_after, 0.189427662, 1e-8)
})

test_that("an assured fit is never bolder than t allows on its own rows", {
  expect_equal(coef(recalibrate(y ~ x, many, assurance = 0.1)), coef(recalibrate(y ~ x, many)))
})

test_that("assurance holds with curves, groups, weights, clusters and summaries", {
  expect_assured <- function(fit, n_new = 3600) {
    expect_equal(glance(fit)[c("status", "chance", "n_new")],
                 data.frame(status = "ok", chance = 0.7, n_new = n_new), tolerance = 1e-6)
  }
  assured <- function(..., data = many) recalibrate(y ~ x, data, assurance = 0.7, ...)
  expect_assured(assured(curve = "beta"))
  expect_assured(assured(curve = "spline"))
  expect_assured(assured(curve = "temperature", data = forecasts(3600, tau = 0)))
  expect_assured(assured(by = g), c(1800, 1800))
  expect_assured(assured(weights = k), 7200)
  expect_assured(assured(cluster = site, n_new = 2000), 2000)
  sampled <- assured(weights = w, weighting = "sampling", n_new = 2000)
  expect_assured(sampled, 2000)
  summary <- summarize_predictions(y ~ x, many, weights = w, weighting = "sampling")
  expect_equal(coef(recalibrate(summary, assurance = 0.7, n_new = 2000)), coef(sampled))
  expect_equal(coef(assured(weights = k, n_new = 5000)),
               coef(assured(data = many[rep(1:3600, many$k), ], n_new = 5000)))
})

test_that("the chance is the assurance where a curve or pooling changes the effective size", {
  many$y <- withr::with_seed(2, rbinom(3600, 1, plogis(qlogis(many$x) + many$site %% 9 / 6)))
  many$region <- many$site %% 9
  sampling <- list(weights = "w", weighting = "sampling")
  for (design in list(
    list(curve = "beta", cluster = "site"), list(curve = "spline", cluster = "site"),
    c(sampling, curve = "spline"), c(sampling, by = "region", pool = TRUE)
  )) {
    fit <- do.call(recalibrate, c(list(y ~ x, many, assurance = 0.7), design))
    expect_within(glance(fit)$chance[1], 0.7, 1e-7)
  }
  path <- boldness_path(y ~ x, many, 0.95, curve = "beta", cluster = site, assurance = 0.7)
  expect_within(path$chance, 0.7, 1e-7)
})

test_that("a fit that misses both t and the assurance says both", {
  both <- c("unreachable", "assurance")
  for (arguments in list(
    list(y ~ x, many), list(y ~ x, many, curve = "isotonic"), list(results, simulated_results),
    list(y ~ x, transform(many, site = site %% 5 + 5 * (site < 7) * site), cluster = "site"),
    list(y ~ x, many, by = "k", pool = TRUE)
  )) {
    fit <- expect_trouble(
      do.call(recalibrate, c(arguments, t = 0.9999999, assurance = 0.8)), both,
      "reaches `t` = 0.9999999\\. .*MLE is returned"
    )
    expect_setequal(glance(fit)$status, "unreachable, unassured")
  }
  # Many new rows can show a probability that the fitted rows are too few for.
  expect_trouble(recalibrate(y ~ x, many, t = 0.9999, assurance = 0.01, n_new = 1e5), "unreachable")
  expect_trouble(boldness_path(y ~ x, many, c(0.99999, 0.999, 0.9), assurance = 0.8), both,
                 "at `t` = 0.99999, 0.999\\. The MLE's chance is 0 to 0.47")
})

test_that("several classes are no bolder than two parameters allow", {
  fit <- recalibrate(results, simulated_results, assurance = 0.8)
  mle <- recalibrate(results, simulated_results, "mle")
  n <- nrow(simulated_results)
  shortfall <- c(logLik(mle) - logLik(fit))
  expect_equal(direct_chance(shortfall, n), 0.8, tolerance = 1e-6)
  expect_equal(glance(fit)$chance, direct_chance(shortfall, n, parameters = 3))
})

test_that("where even the MLE falls short, it is returned with its chance", {
  many <- forecasts(3600, tau = 0)
  for (curve in c("llo", "spline", "temperature")) {
    mle <- recalibrate(y ~ x, many, "mle", curve = curve, n_new = 36000)
    fit <- expect_trouble(
      recalibrate(y ~ x, many, curve = curve, assurance = 0.8, n_new = 36000), "assurance",
      sprintf("The MLE's chance is %.3g", glance(mle)$chance)
    )
    expect_identical(glance(fit)$status, "unassured")
    expect_equal(predict(fit, many), predict(mle, many))
  }
  fit <- expect_trouble(recalibrate(results, simulated_results, assurance = 0.999), "assurance")
  expect_equal(coef(fit), coef(recalibrate(results, simulated_results, "mle")))
  fit <- expect_trouble(
    recalibrate(y ~ x, transform(many, g = seq_along(x) > 200), by = g, assurance = 0.8), "groups",
    "The MLE's chance is 0.692"
  )
  expect_identical(glance(fit)$status, c("unassured", "ok"))
})

test_that("where no chance can be stated it is NA, and the reason is given", {
  reasons <- list(
    "isotonic curve" = list(data = many, curve = "isotonic"),
    "no unique maximum" = list(data = transform(many, y = as.double(x > 0.5))),
    "too unequal" = list(data = transform(many, site = pmin(site, 12)), cluster = "site")
  )
  for (reason in names(reasons)) {
    fit <- function(...) do.call(recalibrate, c(y ~ x, reasons[[reason]], ...))
    plain <- suppressWarnings(fit())
    expect_identical(glance(plain)$chance, NA_real_)
    expect_output(print(plain), reason)
    expect_match(capture_warnings(assured <- fit(assurance = 0.8)), reason, all = FALSE)
    expect_equal(predict(assured, many), predict(suppressWarnings(fit(method = "mle")), many))
  }
})

test_that("the chance of a temperature or a matrix is the share of new sets that keep t", {
  withr::local_seed(1)
  runs <- 400
  expect_kept_as_stated <- function(draw, ...) {
    fit <- suppressWarnings(recalibrate(y ~ x, draw(), by = run, ...))
    new <- draw()
    new$x <- predict(fit, new)
    kept <- glance(recalibrate(y ~ x, new, "mle", by = run))$posterior_before >= 0.95
    expect_within(mean(glance(fit)$chance), mean(kept), 0.06)
  }
  run <- rep(seq_len(runs), each = 500)
  timid <- function() {
    z <- rnorm(length(run), 0, 0.8)
    data.frame(run, x = plogis(z), y = rbinom(length(z), 1, plogis(1.4 * z)))
  }
  expect_kept_as_stated(timid, curve = "temperature")
  expect_kept_as_stated(timid, curve = "temperature", method = "mle")
  expect_kept_as_stated(curve = "matrix", function() {
    z <- matrix(rnorm(6 * length(run)), ncol = 6, dimnames = list(NULL, letters[1:6]))
    rows <- data.frame(run, y = letters[max.col(1.3 * z - log(rexp(length(z))))])
    rows$x <- exp(z) / rowSums(exp(z))
    rows
  })
})

test_that("an assured matrix has at least its chance, however skewed its likelihood", {
  expect_identical(odd_failures(run_odd_trials(c(2283, 2494, 50474))), character())
})

test_that("a path and a validation take the fit's assurance", {
  path <- boldness_path(y ~ x, many, c(0.95, 0.5), by = g, assurance = 0.75, n_new = 1000)
  fit <- recalibrate(y ~ x, many, t = 0.5, by = g, assurance = 0.75, n_new = 1000)
  shared <- c("gamma", "chance", "n_new")
  expect_equal(as.list(path[path$t == 0.5, shared]), as.list(glance(fit)[shared]))

  held_out <- unsplit(lapply(1:3, function(fold) {
    predict(recalibrate(y ~ x, many[many$k != fold, ], assurance = 0.8), many[many$k == fold, ])
  }), many$k)
  validation <- validate_recalibration(y ~ x, many, folds = k, assurance = 0.8)
  expect_equal(validation$brier[3], mean((held_out - many$y)^2))
  for (data in list(list(y ~ x, many), list(results, simulated_results))) {
    short <- expect_trouble(
      validate_recalibration(data[[1]], data[[2]], folds = 2, assurance = 0.999), "assurance"
    )
    expect_equal(short$brier[3], short$brier[2])
  }
})

test_that("bad assurance is refused", {
  for (bad in list(0, 1, 80, NA, "0.8", c(0.5, 0.8))) {
    expect_refusal(recalibrate(y ~ x, rows, assurance = bad), "`assurance` must be")
  }
  expect_refusal(glance(recalibrate(y ~ x, rows), n_new = 0), "`n_new` must be")
  expect_refusal(boldness_path(y ~ x, rows, n_new = Inf), "`n_new` must be")
  expect_refusal(recalibrate(y ~ x, rows, "mle", assurance = 0.8), "limits boldness")
  fit <- recalibrate(y ~ x, rows)
  fit$outlook$n_new <- "many"
  expect_refusal(glance(fit), "outlook")
})

test_that("plots mark the original, the MLE and the fitted range", {
  path <- boldness_path(y ~ x, many, by = g)
  lines <- ggplot2::layer_data(autoplot(path[path$g == 2, ]), 3)
  second <- many[many$g == 2, ]
  expect_length(lines$yintercept, 6)
  expect_equal(lines$yintercept[c(1, 4)],
               c(sd(second$x), sd(fitted(direct_glm(second$x, second$y)))))
  shaded <- ggplot2::layer_data(autoplot(recalibrate(y ~ x, many)), 3)
  expect_equal(c(shaded$xmax[1], shaded$xmin[2]), range(many$x))
})

# Odd but ordinary inputs, each made from a seed, and what every export must do with them.

one_of <- function(...) {
  ...elt(sample(...length(), 1))
}

odd_predictions <- function(n) {
  z <- rnorm(n)
  x <- one_of(
    plogis(z), plogis(z), plogis(z / 4), plogis(z * 1e-4 + 1), plogis(12 * z), plogis(z - 6),
    round(plogis(2 * z), 1), round(plogis(z)), rep(0.3, n), sample(c(0.2, 0.7), n, TRUE),
    plogis(rt(n, 1)), pmax(0.3 - rexp(n, 30), 0.05), 1 - plogis(z - 20),
    sample(c(0, 1e-300, 1e-9, 0.3, 0.1 + 0.2, 0.5, 1 - 1e-16, 1), n, TRUE)
  )
  chance <- one_of(x, x, x, plogis(z), 1 - x, rep(0.5, n), x > median(x), 0 * x, 1 + 0 * x, z^2 > 1)
  vctrs::new_data_frame(list(x = x, events = rbinom(n, 1, chance), z = z))
}

with_gaps <- function(column) {
  replace(column, sample(length(column), ceiling(length(column) / 10)), NA)
}

# `rows` has what the calls read: `p`, `y`, `w`, `g`, `id` and `day`. Its `x`, `events` and `weight`
# hold what those mean. `is_bad` says whether the input must be refused. Several `sets` of rows go
# in as groups, which spreads the cost of a call over them.
odd_case <- function(seed, sets) {
  withr::local_seed(seed)
  size <- function() one_of(1, 2, 3, 5, 8, 20, 20, 60, 60, 200, 450, if (runif(1) < 0.1) 2500 else 30)
  rows <- vctrs::vec_rbind(!!!replicate(sets, odd_predictions(size()), FALSE), .names_to = "set")
  n <- nrow(rows)
  case <- list(formula = y ~ p, settings = list(), is_bad = FALSE)
  rows$p <- rows$x
  rows$weight <- 1
  twists <- list(twist_predictions, twist_outcomes, twist_weights, twist_groups, twist_mistake)
  case$rows <- rows
  for (twist in twists[runif(5) < c(0.3, 0.5, 0.4, 0.35, 0.08)]) {
    case <- twist(case, n)
  }
  case$settings$by <- c(if (sets > 1) "set", case$settings$by)
  case$rows$day <- sample(6, n, TRUE)
  case$curve <- one_of("llo", "llo", "spline", "beta", "isotonic", "temperature", "shift")
  case$t <- one_of(0.95, 0.5, 0.01)
  case
}

twist_predictions <- function(case, n) {
  one_of(
    case$rows$x <- case$rows$p <- with_gaps(case$rows$x),
    case$settings$epsilon <- one_of(1e-4, 0.2),
    {
      case$rows$p <- case$rows$z * one_of(1, 50, 1e6)
      case$rows$x <- plogis(case$rows$p)
      case$formula <- y ~ plogis(p)
    }
  )
  case
}

twist_outcomes <- function(case, n) {
  events <- one_of(case$rows$events, case$rows$events, with_gaps(case$rows$events))
  case$rows$y <- one_of(
    events == 1, as.double(events),
    {
      case$settings$event <- "won"
      factor(events, 1:0, c("won", "lost"))
    },
    events <- replace(events, sample(n, ceiling(n / 5)), 0.5),
    {
      case$rows$weight <- sample(0:6, n, TRUE)
      won <- rbinom(n, case$rows$weight, 0.2 + 0.6 * case$rows$events)
      events <- won / pmax(case$rows$weight, 1)
      cbind(won, case$rows$weight - won)
    }
  )
  case$rows$events <- events
  case
}

twist_weights <- function(case, n) {
  w <- one_of(
    sample(0:3, n, TRUE), with_gaps(sample(9, n, TRUE)), runif(n, 500, 5000), rep(1 / n, n),
    10^runif(n, -3, 3), rep(9000, n)
  )
  case$rows$w <- w
  case$rows$weight <- case$rows$weight * w
  case$settings[c("weights", "weighting")] <- list("w", one_of("counts", "sampling"))
  case
}

twist_groups <- function(case, n) {
  key <- sample(3, n, TRUE)
  if (runif(1) < 0.3) {
    case$rows$id <- sample(one_of(1, 3, 40), n, TRUE)
    case$settings$cluster <- "id"
  }
  case$rows$g <- one_of(key, letters[key], with_gaps(factor(key, 5:1)), as.Date("2024-01-01") + key)
  case$settings$by <- "g"
  case
}

twist_mistake <- function(case, n) {
  case$formula <- y ~ p
  case$rows$p <- one_of(2 + 50 * case$rows$x, -1 - case$rows$x, format(case$rows$x), case$rows$x + Inf)
  case$is_bad <- TRUE
  case
}

# The result, or the brcal_error. Any other condition is a failure.
attempt <- function(code) {
  setTimeLimit(cpu = 30, transient = TRUE)
  on.exit(setTimeLimit())
  withCallingHandlers(
    tryCatch(code, brcal_error = function(error) {
      if (grepl("engine failed", conditionMessage(error))) stop(conditionMessage(error))
      error
    }),
    brcal_warning = function(warning) invokeRestart("muffleWarning"),
    brcal_message = function(message) invokeRestart("muffleMessage"),
    warning = function(warning) stop("unclassed warning: ", conditionMessage(warning))
  )
}

is_refusal <- function(result) {
  inherits(result, "brcal_error")
}

# Stops with the first thing that is wrong. `draws` adds the plots, which are slow.
check_odd_case <- function(case, draws) {
  rows <- case$rows
  rows$y <- if (is.null(rows[["y"]])) rows$events else rows$y
  on_rows <- function(fun, ...) attempt(rlang::exec(fun, case$formula, rows, ..., !!!case$settings))
  is_used <- stats::complete.cases(rows[intersect(c("x", "events", "weight", "g"), names(rows))])
  used <- rows[is_used & rows$weight > 0, ]
  results <- list(
    scores = on_rows(assess_calibration, conf.level = 0.9),
    fit = on_rows(recalibrate, t = case$t, curve = case$curve),
    path = on_rows(boldness_path, t = case$t, curve = case$curve),
    folds = on_rows(validate_recalibration, folds = 3, curve = case$curve, time = one_of(NULL, "day")),
    bins = on_rows(reliability_table, bins = 3),
    benefit = on_rows(net_benefit, thresholds = 0.25),
    plot = if (draws) on_rows(plot_reliability, method = one_of("isotonic", "quantile", "smooth"))
  )
  refusals <- vapply(Filter(Negate(is.null), results), is_refusal, TRUE)
  stopifnot("all refuse just the bad input" = refusals == (case$is_bad || nrow(used) == 0))
  if (any(refusals)) {
    return()
  }
  used$x <- pmin(pmax(used$x, case$settings$epsilon %||% 0), 1 - case$settings$epsilon %||% 0)
  check_odd_scores(results, used)
  check_odd_fit(results, case, used)
  check_odd_others(results, case, on_rows, used)
  if (is.null(rows[["g"]]) && is.null(case$settings$weights)) {
    sets <- split(used, used$set)
    for (i in seq_along(sets)) {
      check_odd_classics(results$scores[i, ], results$path[i, ], case, sets[[i]], draws && i == 1)
    }
  }
  for (result in if (draws) results[c("fit", "path", "folds", "benefit", "plot")]) {
    attempt(ggplot2::ggplot_build(if (inherits(result, "gg")) result else autoplot(result)))
  }
}

is_near <- function(got, wanted, tolerance = 1e-6) {
  isTRUE(all(abs(got - wanted) <= tolerance * pmax(abs(wanted), 1) | is.na(got) & is.na(wanted)))
}

check_odd_scores <- function(results, used) {
  mean_of <- function(values) sum(used$weight * values) / sum(used$weight)
  pooled <- function(values) sum(results$scores$n * values) / sum(results$scores$n)
  stopifnot(
    n = is_near(c(sum(results$scores$n), sum(results$bins$n)), sum(used$weight)),
    brier = is_near(pooled(results$scores$brier), with(used, mean_of(events * (1 - x)^2 + (1 - events) * x^2))),
    benefit = is_near(pooled(results$benefit$net_benefit), with(used, mean_of((x >= 0.25) * (4 * events - 1) / 3))),
    posterior = results$scores$posterior >= 0 & results$scores$posterior <= 1
  )
}

check_odd_fit <- function(results, case, used) {
  fit <- results$fit
  glanced <- attempt(glance(fit))
  probs <- attempt(augment(fit, used))$.fitted
  attempt(capture.output(fit, summary(fit), vcov(fit), coef(fit)))
  is_short <- grepl("unreachable", glanced$status)
  is_plain <- is.null(case$settings$by) && !identical(case$settings$weighting, "sampling")
  total <- sum(used$weight)
  variance <- sum(used$weight * (probs - sum(used$weight * probs) / total)^2) / (total - 1)
  stopifnot(
    probabilities = probs >= 0 & probs <= 1,
    verdict = is_near(glanced$posterior_before, results$scores$posterior),
    "t is kept" = is_short | glanced$posterior_after >= case$t - 1e-7,
    path = is_near(results$path$boldness, glanced$boldness_after),
    boldness = !is_plain || total < 1.5 || is_near(glanced$boldness_after, sqrt(variance))
  )
}

check_odd_others <- function(results, case, on_rows, used) {
  has_clusters <- !is.null(case$settings$cluster)
  summary <- on_rows(summarize_predictions)
  watch <- on_rows(monitor_calibration, "day")
  stopifnot(
    is_refusal(summary) == has_clusters,
    is_refusal(watch) == (has_clusters || identical(case$settings$weighting, "sampling")),
    watch = is_refusal(watch) || is_near(sum(watch$events), sum(used$weight * used$events))
  )
  if (!has_clusters) {
    again <- attempt(assess_calibration(c(summary, NULL)))
    is_coarse <- inherits(again, "brcal_error_coarse") || anyNA(again$n)
    stopifnot(summary = is_coarse && nrow(used) > 2048 || is_near(again$posterior, results$scores$posterior))
  }
}

check_odd_classics <- function(scores, path, case, used, draws) {
  if (!all(used$events %in% 0:1, used$weight == 1) || !identical(case$formula[[3]], quote(p))) {
    return()
  }
  classic <- function(fun, ...) attempt(fun(used$x, used$events, ...))
  bold <- classic(brcal, t = case$t, print_level = 0)
  mle <- classic(mle_recal)
  stopifnot(
    bayes_ms = is_near(classic(bayes_ms)$posterior_model_prob, scores$posterior),
    llo_lrt = is_near(classic(llo_lrt)$pval, scores$lrt_p),
    brcal = case$curve != "llo" || is_near(bold$sb, path$boldness),
    order = mle$MLEs[2] < 0 || bold$BR_params[2] >= 0,
    LLO = abs(log(mle$MLEs[1])) > 700 || mle$MLEs[2] <= 0 || is_near(attempt(LLO(used$x, mle$MLEs[1], mle$MLEs[2])), mle$probs)
  )
  if (draws) {
    stopifnot(!is_refusal(classic(lineplot, case$t)), !is_refusal(classic(plot_params, k = 5)))
  }
}

# A line for each seed that goes wrong.
odd_failures <- function(seeds, sets = 1, draw_every = 10) {
  withr::local_pdf(NULL)
  failure_of <- function(seed) {
    withr::with_seed(seed, check_odd_case(odd_case(seed, sets), draws = seed %% draw_every == 0))
    character()
  }
  unlist(lapply(seeds, function(seed) {
    tryCatch(failure_of(seed), error = \(error) paste0("seed ", seed, ": ", conditionMessage(error)))
  }))
}

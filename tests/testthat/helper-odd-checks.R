# What every export must do with the inputs of helper-odd-inputs.R.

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

# The result of a call that must not be refused.
answer <- function(code) {
  result <- attempt(code)
  if (is_refusal(result)) stop("refused: ", conditionMessage(result))
  result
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
    folds = on_rows(
      validate_recalibration, folds = 3, curve = case$curve, time = one_of(NULL, "day")
    ),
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
  check_odd_sets(results, case, used, draws)
  if (draws) check_odd_plots(results)
}

# The classic functions take one plain set at a time.
check_odd_sets <- function(results, case, used, draws) {
  sets <- if (is.null(used[["g"]]) && is.null(case$settings$weights)) split(used, used$set)
  for (i in seq_along(sets)) {
    check_odd_classics(results$scores[i, ], results$path[i, ], case, sets[[i]], draws && i == 1)
  }
}

check_odd_plots <- function(results) {
  for (result in results[c("fit", "path", "folds", "benefit", "plot")]) {
    answer(ggplot2::ggplot_build(if (inherits(result, "gg")) result else autoplot(result)))
  }
}

is_near <- function(got, wanted, tolerance = 1e-6) {
  is_close <- abs(got - wanted) <= tolerance * pmax(abs(wanted), 1) | is.na(got) & is.na(wanted)
  length(got) == length(wanted) && length(got) > 0 && isTRUE(all(is_close))
}

check_odd_scores <- function(results, used) {
  x <- used$x
  y <- used$events
  mean_of <- function(values) sum(used$weight * values) / sum(used$weight)
  pooled <- function(values) sum(results$scores$n * values) / sum(results$scores$n)
  stopifnot(
    n = is_near(c(sum(results$scores$n), sum(results$bins$n)), rep(sum(used$weight), 2)),
    brier = is_near(pooled(results$scores$brier), mean_of(y * (1 - x)^2 + (1 - y) * x^2)),
    benefit = is_near(pooled(results$benefit$net_benefit), mean_of((x >= 0.25) * (4 * y - 1) / 3)),
    posterior = results$scores$posterior >= 0 & results$scores$posterior <= 1
  )
}

check_odd_fit <- function(results, case, used) {
  fit <- results$fit
  glanced <- answer(glance(fit))
  probs <- answer(augment(fit, used))$.fitted
  answer(capture.output(fit, summary(fit), coef(fit)))
  if (case$curve %in% c("llo", "temperature", "shift")) answer(vcov(fit))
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
    stopifnot(
      summary = is_coarse && nrow(used) > 2048 || is_near(again$posterior, results$scores$posterior)
    )
  }
}

check_odd_classics <- function(scores, path, case, used, draws) {
  if (!all(used$events %in% 0:1, used$weight == 1) || !identical(case$formula[[3]], quote(p))) {
    return()
  }
  classic <- function(fun, ...) answer(fun(used$x, used$events, ...))
  bold <- classic(brcal, t = case$t, print_level = 0)
  mle <- classic(mle_recal)
  stopifnot(
    bayes_ms = is_near(classic(bayes_ms)$posterior_model_prob, scores$posterior),
    llo_lrt = is_near(classic(llo_lrt)$pval, scores$lrt_p),
    brcal = case$curve != "llo" || is_near(bold$sb, path$boldness),
    order = mle$MLEs[2] < 0 || bold$BR_params[2] >= 0,
    LLO = abs(log(mle$MLEs[1])) > 700 || mle$MLEs[2] <= 0 ||
      is_near(answer(LLO(used$x, mle$MLEs[1], mle$MLEs[2])), mle$probs)
  )
  if (draws) {
    classic(lineplot, case$t)
    classic(plot_params, k = 5)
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
    tryCatch(
      failure_of(seed), error = \(error) paste0("seed ", seed, ": ", conditionMessage(error))
    )
  }))
}

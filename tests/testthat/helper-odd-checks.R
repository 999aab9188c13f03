# What must hold for the cases of helper-odd-cases.R. Each case draws one check that suits it, and
# most checks draw one of the questions of helper-odd-calls.R.

is_near <- function(got, wanted, tolerance = 1e-6) {
  is_close <- abs(got - wanted) / pmax(abs(wanted), 1) <= tolerance | got == wanted
  is_close[is.na(got) & is.na(wanted)] <- TRUE
  length(got) == length(wanted) && length(got) > 0 && isTRUE(all(is_close))
}

# Probabilities that may be tiny are compared by their logarithms.
are_same_values <- function(got, wanted, name) {
  if (identical(got, wanted)) {
    length(got) > 0
  } else if (!is.double(wanted) || is.object(wanted)) {
    identical(as.character(got), as.character(wanted))
  } else if (grepl("^posterior|_p$", name)) {
    is_near(log(got + 1e-300), log(wanted + 1e-300), 1e-5)
  } else {
    is_near(got, wanted)
  }
}

differences <- function(got, wanted, columns) {
  stopifnot("nothing to compare" = length(columns) > 0 && nrow(wanted) > 0)
  Filter(\(name) !are_same_values(got[[name]], wanted[[name]], name), columns)
}

check_same <- function(got, wanted, ignored = NULL) {
  differing <- differences(got, wanted, setdiff(names(wanted), ignored))
  if (length(differing) > 0) stop("differs in ", toString(differing))
}

# A check that `change` does not alter the answer to a question, but for the columns `ignored`.
# Where the likelihood has no maximum, rounding error decides where a search stops. So a change that
# `rounds` differently can then be held only to what is said of the original predictions. It also
# meets the limits of helper-odd-limits.R.
unchanged_by <- function(change, suits = function(case) TRUE, questions = names(odd_questions),
                         ignored = NULL, prepare = identity, rounds = TRUE) {
  list(suits = suits, questions = questions, run = function(case, question) {
    case <- prepare(case)
    # It is 0 over 0 where a fit has made every prediction 0.5.
    if (rounds && question == "rescored") ignored <- c(ignored, "spiegelhalter_z")
    is_loose <- FALSE
    loosen <- function(signal) {
      is_loose <<- rounds
      if (rounds && !question %in% c("scores", "fit")) end_without_maximum()
    }
    cases <- list(change(case), case)
    answers <- withCallingHandlers(
      lapply(cases, asked, question = question), odd_no_maximum = loosen
    )
    if (is_loose) ignored <- union(ignored, setdiff(names(answers[[2]]), of_the_original))
    if (rounds) {
      check_same_within_limits(answers, cases, question, ignored)
    } else {
      check_same(answers[[1]], answers[[2]], ignored)
    }
  })
}

with_rows <- function(case, places) {
  replace(case, "rows", list(vctrs::vec_slice(case$rows, places)))
}

changed <- function(case, ...) {
  replace(case, ...names(), list(...))
}

is_in_first_group <- function(table, case) {
  as.character(table$g) %in% as.character(spelt_keys(case, 1))
}

# One column cannot hold a probability within 1e-16 of 1, so these rows hold none that near 0.
with_exact_complements <- function(case) {
  if (case$prediction == "one column") case$rows$x <- 1 - (1 - case$rows$x)
  if (case$prediction == "one column") case$new$x <- 1 - (1 - case$new$x)
  case
}

of_the_event <- c(
  "events", "expected", "direction", "delta", "ece", "spiegelhalter_z", "correlation",
  paste0(rep(c("calibration_in_the_large", "oe_ratio"), each = 3), c("", "_low", "_high"))
)
of_the_ranks <- c(
  "auc", "auc_low", "auc_high", "miscalibration", "discrimination", "ici", "e50", "e90", "emax"
)
of_the_original <- c(
  "n", "n_effective", "posterior", "posterior_before", "lrt_p", "boldness", "boldness_before",
  "brier", "log_loss", "auc"
)
of_the_knots <- c("shape_p", "ici", "e50", "e90", "emax")
of_fits <- c("fit", "terms", "predictions", "rescored")

equalities <- list(
  "either event" = unchanged_by(
    \(case) changed(case, event = setdiff(case$classes, case$event)),
    # A spline's knots are quantiles, which a tie puts on the lower side whatever the event.
    \(case) is_binary(case) && case$curve != "spline",
    setdiff(names(odd_questions), c("terms", "bins", "benefit")), c(of_the_event, of_the_knots),
    prepare = with_exact_complements
  ),
  "weights of 1" = unchanged_by(
    \(case) changed(case, has_weights = TRUE), \(case) !has(case, "weights"),
    prepare = \(case) changed(case, weighting = one_of("counts", "sampling"))
  ),
  "counts are repeats" = unchanged_by(
    function(case) {
      case <- with_rows(case, rep(seq_len(nrow(case$rows)), case$rows$w))
      case$rows$w <- rep(1, nrow(case$rows))
      changed(case, has_weights = FALSE)
    },
    function(case) {
      is_counted <- identical(case$weighting, "counts") && is.null(case$cluster)
      is_counted && all(case$rows$w %in% 0:9) && any(case$rows$w > 0)
    }
  ),
  "the scale of sampling weights" = unchanged_by(
    function(case) {
      scales <- 2^sample(-100:100, 20)
      # A pooled fit is made bold over all its rows, so there the groups' scales matter.
      case$rows$w <- case$rows$w * scales[if (case$is_pooled) 1 else case$rows$g]
      case
    },
    \(case) identical(case$weighting, "sampling"), ignored = c("n", "events", "n_scored")
  ),
  "the order of columns" = unchanged_by(
    \(case) changed(case, classes = rev(case$classes)), \(case) case$prediction != "one column",
    prepare = \(case) changed(case, outcome = "factor")
  ),
  "the order of rows" = unchanged_by(\(case) with_rows(case, rev(seq_len(nrow(case$rows))))),
  "two columns against one" = unchanged_by(
    \(case) changed(case, prediction = "columns"),
    \(case) case$prediction == "one column" && has_labels(case),
    prepare = \(case) changed(with_exact_complements(case), is_summarized = FALSE)
  ),
  "rows that do not count" = unchanged_by(
    \(case) with_rows(case, row_weights(case) > 0), \(case) any(row_weights(case) == 0),
    prepare = \(case) changed(case, is_summarized = FALSE)
  ),
  "a saved fit" = unchanged_by(
    \(case) changed(case, is_saved = !case$is_saved), questions = of_fits, rounds = FALSE
  ),
  "a summary" = unchanged_by(
    \(case) changed(case, is_summarized = !case$is_summarized),
    can_summarize,
    c("scores", "path", of_fits), of_the_ranks
  ),
  "a group alone" = list(
    suits = \(case) !is.null(case$by), questions = names(odd_questions),
    run = function(case, question) {
      case <- changed(case, is_summarized = FALSE, is_pooled = FALSE)
      alone <- changed(with_rows(case, case$rows$g %in% 1), by = NULL)
      alone$new <- case$new <- utils::head(alone$rows, 40)
      # Clusters are summed in another order once the other groups are gone.
      together <- withCallingHandlers(asked(question, case), odd_no_maximum = function(signal) {
        if (!is.null(case$cluster)) end_without_maximum()
      })
      together <- vctrs::vec_slice(together, is_in_first_group(together, case))
      check_same(together, asked(question, alone))
    }
  )
)

# Checks against what the rows themselves say ------------------------------------------------------

# Each row's Brier score. For two classes this is the usual one.
row_briers <- function(probs, rows) {
  (1 - 2 * rowSums(rows$y * probs) + rowSums(probs^2)) / 2
}

clamped <- function(case) {
  x <- case$rows$x
  if (is.null(case$epsilon)) x else pmin(pmax(x, case$epsilon), 1 - case$epsilon)
}

# The weighted sum of `values` in each group that has rows.
group_sums <- function(case, values, weights = row_weights(case)) {
  c(rowsum((weights * values)[weights > 0], case$rows$g[weights > 0]))
}

check_scores <- function(case, question) {
  if (!is_binary(case)) case$epsilon <- NULL
  scores <- asked("scores", case)
  n <- group_sums(case, 1)
  stopifnot(
    n = is_near(scores$n / n, n / n),
    brier = is_near(scores$brier, group_sums(case, row_briers(clamped(case), case$rows)) / n),
    posterior = is_near(scores$posterior, plogis(-scores$log_bf))
  )
}

check_totals <- function(case, question) {
  table <- asked(question, case)
  weights <- row_weights(case, if (!is.null(table$time)) "day")
  shares <- if (is_binary(case)) case$rows$y[, case$event] else 1
  stopifnot(events = is_near(sum(table$events), sum(group_sums(case, shares, weights))))
}

check_benefit <- function(case, question) {
  result <- asked("benefit", case)
  gains <- (clamped(case)[, case$event] >= 0.25) * (4 * case$rows$y[, case$event] - 1) / 3
  stopifnot(benefit = is_near(result$net_benefit, group_sums(case, gains) / group_sums(case, 1)))
}

check_fit <- function(case, question) {
  fit <- fit_of(case)
  case <- with_rows(case, row_weights(case) > 0)
  glanced <- answer(glance, fit)
  probs <- predictions_of(fit, case, case$rows)
  n <- group_sums(case, 1)
  squares <- function(p) group_sums(case, (p - (group_sums(case, p) / n)[factor(case$rows$g)])^2)
  variance <- Reduce(`+`, lapply(asplit(probs, 2), \(p) squares(c(p)))) / 2 / (n - 1)
  # A pooled fit keeps t over all its groups together.
  is_short <- case$method == "mle" | case$is_pooled | grepl("unreach|unassured", glanced$status)
  is_assured <- is.null(case$assurance) || case$method == "mle" ||
    all(glanced$chance >= case$assurance - 1e-6 | glanced$status != "ok", na.rm = TRUE)
  stopifnot(
    probabilities = all(probs >= 0) && is_near(rowSums(probs), rep(1, nrow(probs)), 1e-12),
    "the chance is kept" = is_assured,
    "t is kept" = is_near(pmin(glanced$posterior_after + is_short, case$t), n / n * case$t),
    boldness = is_dependent(case) || any(n < 1.5) || is_near(glanced$boldness_after, sqrt(variance))
  )
}

check_path <- function(case, question) {
  fit <- asked("fit", changed(case, method = "boldness", is_pooled = FALSE))
  stopifnot(path = is_near(asked("path", case)$boldness, fit$boldness_after))
}

# The held-out Brier score of group 1, from a fit to the rows that each of `parts` may train on.
check_held_out <- function(case, result, parts, trains, also = NULL) {
  is_used <- row_weights(case, also) > 0 & case$rows$g %in% 1
  alone <- changed(case, by = NULL, is_summarized = FALSE, is_pooled = FALSE)
  losses <- weights <- NULL
  for (part in unique(parts[is_used])) {
    earlier <- is_used & trains(parts, part)
    if (!any(earlier)) next
    if (case$curve == "shift" && has_flat_shift(with_rows(alone, earlier))) end_at_limit()
    held_out <- with_rows(alone, is_used & parts == part)
    fit <- withCallingHandlers(
      fit_of(with_rows(alone, earlier)), odd_no_maximum = end_without_maximum
    )
    probs <- predictions_of(fit, alone, held_out$rows)
    losses <- c(losses, row_briers(probs, held_out$rows))
    weights <- c(weights, row_weights(held_out))
  }
  is_asked <- result$method == case$method
  if (!is.null(case$by)) is_asked <- is_asked & is_in_first_group(result, case)
  wanted <- if (is.null(losses)) NA else weighted.mean(losses, weights)
  stopifnot("held out" = !any(is_used) || is_near(result$brier[is_asked], wanted))
}

can_train <- function(case) {
  sum(case$rows$g %in% 1) >= 20
}

check_folds <- function(case, question) {
  check_held_out(case, asked("folds", case), fold_of(case, case$rows), `!=`)
}

# With blocks to spare, each day is one. Its predictions come from earlier days and no later row.
check_forward <- function(case, question) {
  result <- validation_of(case, folds = 1e9, time = "day", also = "day")
  check_held_out(case, result, case$rows$day, `<`, "day")
}

# A watch takes its own pivot from the first rows that it is given, so here it is fixed.
check_carrying_on <- function(case, question) {
  watch <- function(rows, ...) monitored(with_rows(case, rows), pivot = 0.2, ...)
  whole <- watch(TRUE)
  is_early <- case$rows$day %in% 1:2
  previous <- as_kept(watch(is_early), case)
  joined <- rbind(previous, watch(!is_early, previous = previous))
  in_order <- function(watch) {
    as.data.frame(watch)[order(paste(watch$g, as.double(watch$time))), ]
  }
  check_same(in_order(joined), in_order(whole))
}

is_classic <- function(case) {
  is_plain <- !has(case, "weights") && !has(case, "scores") && !anyNA(case$rows)
  is_plain && case$prediction == "one column" && case$outcome %in% c("number", "logical")
}

check_classics <- function(case, question) {
  case <- changed(case, by = NULL, cluster = NULL, curve = "llo", is_summarized = FALSE)
  case$assurance <- NULL
  scores <- asked("scores", case)
  rows <- spelt_rows(case)
  classic <- function(fun, ...) {
    answer(fun, rows$p, rows$y, ..., epsilon = case$epsilon %||% .Machine$double.eps)
  }
  bold <- classic(brcal, t = case$t, print_level = 0)
  mle <- classic(mle_recal)
  stopifnot(
    bayes_ms = are_same_values(classic(bayes_ms)$posterior_model_prob, scores$posterior, "_p"),
    llo_lrt = are_same_values(classic(llo_lrt)$pval, scores$lrt_p, "_p"),
    brcal = is_near(bold$sb, asked("path", case)$boldness),
    order = mle$MLEs[2] < 0 || bold$BR_params[2] >= 0,
    LLO = abs(log(mle$MLEs[1])) > 700 || mle$MLEs[2] <= 0 ||
      is_near(answer(LLO, clamped(case)[, "won"], mle$MLEs[1], mle$MLEs[2]), mle$probs)
  )
  if (sometimes(0.05)) {
    classic(lineplot, case$t)
    classic(plot_params, k = 5)
  }
}

check_printing <- function(case, question) {
  fit <- fit_of(case)
  printed <- answer(function() capture.output(fit, summary(fit)))
  stopifnot(printed = length(printed) > 5, "NaN is printed" = !grepl("NaN", printed))
}

check_drawing <- function(case, question) {
  plot <- one_of(
    on_rows(plot_reliability, case, method = one_of("isotonic", "quantile", "smooth")),
    answer(autoplot, fit_of(case), due = unless_binary(case)),
    answer(autoplot, asked(one_of("path", "forward", "benefit", "watch"), case))
  )
  answer(ggplot2::ggplotGrob, plot)
}

direct <- function(run, suits = function(case) TRUE, questions = NULL, often = 1) {
  list(run = run, suits = suits, questions = questions, often = often)
}

# The slow ones are drawn less `often`.
odd_checks <- c(equalities, list(
  scores = direct(check_scores),
  totals = direct(check_totals, questions = c("bins", "watch"), often = 0.3),
  benefit = direct(check_benefit, is_binary, often = 0.3), fit = direct(check_fit),
  path = direct(check_path, often = 0.3),
  folds = direct(check_folds, can_train, often = 0.3),
  "no later row" = direct(check_forward, can_train),
  "carrying on" = direct(check_carrying_on, \(case) is_binary(case) && !is_dependent(case)),
  classics = direct(check_classics, is_classic, often = 5),
  printing = direct(check_printing, often = 0.3),
  drawing = direct(check_drawing, often = 0.01)
))

# The case of a seed, and the names of the check and the question that it draws.
odd_trial <- function(seed) {
  set.seed(seed)
  case <- odd_case()
  often <- vapply(odd_checks, \(check) check$suits(case) * check$often %||% 1, 0)
  check <- sample(names(odd_checks), 1, prob = often)
  questions <- odd_checks[[check]]$questions
  if (!is_binary(case) && !sometimes(0.1)) questions <- setdiff(questions, needs_two_classes)
  list(case = case, check = check, question = questions[sample.int(length(questions))][1])
}

# A row for each seed, whose `result` is "passed", "refused" (as it should be), "no maximum" (so
# nothing could be compared), "at a limit" (so some of it could not), or what went wrong.
run_odd_trials <- function(seeds) {
  withr::local_pdf(NULL)
  withr::local_preserve_seed()
  withr::defer(setTimeLimit())
  results <- vapply(seeds, function(seed) {
    setTimeLimit(cpu = 30, transient = TRUE)
    trial <- odd_trial(seed)
    run <- function() {
      odd_checks[[trial$check]]$run(trial$case, trial$question)
      "passed"
    }
    result <- withRestarts(tryCatch(run(), error = conditionMessage), end = identity)
    groups <- length(unique(trial$case$rows$g))
    c(check = trial$check, question = trial$question %||% "", result = result, groups = groups)
  }, character(4))
  trials <- data.frame(seed = seeds, t(results))
  replace(trials, "groups", as.integer(trials$groups))
}

good_ends <- c("passed", "refused", "no maximum", "at a limit")

odd_failures <- function(trials) {
  failed <- trials[!trials$result %in% good_ends, ]
  sprintf("seed %d, %s, %s: %s", failed$seed, failed$check, failed$question, failed$result)
}

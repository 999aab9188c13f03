# Where two calls that mean the same need not agree. Each limit says what it `frees` in one group,
# and `holds` for the two spellings of that group's rows. It is asked only once the answers differ.

limit <- function(frees, holds) {
  list(frees = frees, holds = holds)
}

all_but_counts <- function(columns) {
  setdiff(columns, c("g", "method", "n", "events", "n_scored"))
}

starting <- function(pattern) {
  function(columns) grep(paste0("^(", pattern, ")"), columns, value = TRUE)
}

limits <- list(
  # Rounding decides whether an adjustment keeps 0.3 and 0.1 + 0.2 apart, and ranks feel that.
  "neighbouring doubles" = limit(
    starting("auc|miscalibration|discrimination"),
    function(cases, question) {
      x <- sort(unique(cases[[2]]$rows$x[, 2]))
      question == "rescored" && any(diff(x) < 1e-15 * pmin(x, 1 - x)[-1])
    }
  ),
  # From 400 rows on, the spline is fitted to bins 1/32 wide. Few of them cannot follow its bends.
  "bins against rows" = limit(starting("shape_p|ici|e50|e90|emax"), function(cases, question) {
    is_binned <- vapply(cases, \(case) nrow(case$rows) >= 400, TRUE)
    z <- qlogis(clamped(cases[[2]])[, 2])
    is_binned[1] != is_binned[2] && isTRUE(diff(quantile(z, c(0.05, 0.95))) < 1)
  }),
  "a flat intercept" = limit(starting("calibration_in_the_large"), function(cases, question) {
    has_flat_shift(cases[[2]])
  }),
  "a flat shift" = limit(all_but_counts, function(cases, question) {
    cases[[2]]$curve == "shift" && any(vapply(fitted_sets(cases[2], question), has_flat_shift, NA))
  }),
  # A fit says both of itself. A validation leaves them unsaid, the first if all the rows have a
  # trouble of their own.
  "no maximum in a fold" = limit(all_but_counts, function(cases, question) {
    is_validation(question) && any_fit(cases, question, has_status("separated|one outcome|absent"))
  }),
  "a search cut short" = limit(all_but_counts, function(cases, question) {
    any_fit(cases, question, has_status("imprecise"))
  }),
  # A curve keeps the event's log odds from -300 to 20, and from -700 to 36 once it is made bold.
  "the end of a curve" = limit(all_but_counts, function(cases, question) {
    is_curved <- cases[[2]]$curve %in% c("beta", "isotonic")
    is_curved && cases[[1]]$event != cases[[2]]$event && any_fit(cases, question, reaches_an_end)
  }),
  # Once all predictions but one are 0 or 1 to the last digit, a steeper fit is no bolder.
  "a saturated fit" = limit(starting("estimate|delta|gamma"), function(cases, question) {
    cases[[2]]$method == "boldness" && any_fit(cases, question, function(fit, case) {
      least <- apply(predictions_of(fit, case, case$rows), 1, min)
      any(least < 1e-15) && length(unique(least[least >= 1e-15])) <= 1
    })
  })
)

is_validation <- function(question) {
  question %in% c("folds", "forward")
}

# The sets of rows to which the answer fits a curve.
fitted_sets <- function(cases, question) {
  sets <- lapply(cases, function(case) {
    folds <- fold_of(case, case$rows)
    places <- switch(question,
      folds = lapply(unique(folds), `!=`, folds),
      forward = lapply(2:4, \(day) which(case$rows$day < day)),
      if (question %in% c(of_fits, "path")) list(TRUE)
    )
    lapply(places, with_rows, case = case)
  })
  Filter(\(set) nrow(set$rows) > 0, unlist(sets, recursive = FALSE))
}

# Whether `test` holds for a fit behind the answer. It is also given all the group's rows.
any_fit <- function(cases, question, test) {
  holds <- function(case, set, method) {
    # A refusal of this fit must not end the case.
    withRestarts(test(fit_of(changed(set, method = method)), case), end = \(why) FALSE)
  }
  any(vapply(cases, function(case) {
    is_bold <- case$method == "boldness" || question == "path" || is_validation(question)
    any(vapply(fitted_sets(list(case), question), function(set) {
      holds(case, set, "mle") || (is_bold && holds(case, set, "boldness"))
    }, NA))
  }, NA))
}

has_status <- function(pattern) {
  function(fit, case) grepl(pattern, glance(fit)$status)
}

reaches_an_end <- function(fit, case) {
  is_bare_curve <- fit$method == "mle" && !has_status("fell back")(fit)
  probs <- predictions_of(fit, case, case$rows)
  any(probs > 0 & probs < 1.01 * plogis(if (is_bare_curve) -20 else -36))
}

# The rows above a wide gap in the scores weigh as much as the events. Any shift that puts 0 in that
# gap then has the same likelihood, to ten digits or more.
has_flat_shift <- function(case) {
  if (!is_binary(case) || !has(case, "scores") || !is.null(case$epsilon)) {
    return(FALSE)
  }
  case <- with_rows(case, row_weights(case) > 0)
  case <- with_rows(case, order(case$rows$z[, 1] - case$rows$z[, 2]))
  weights <- row_weights(case)
  excess <- utils::head(cumsum(weights), -1) - sum(weights * case$rows$y[, 2])
  gaps <- diff(case$rows$z[, 1] - case$rows$z[, 2])
  any(abs(excess) < 1e-12 * sum(weights) & gaps > 2 * log(1e10))
}

# Unless two groups have a maximum of their own, little fixes how much the groups differ. The
# search then stops anywhere that has the best marginal likelihood, to 1e-10 or the rounding of it.
is_loosely_pooled <- function(cases) {
  apart <- asked("fit", changed(cases[[2]], is_pooled = FALSE, is_summarized = FALSE))
  best <- vapply(cases, \(case) c(logLik(fit_of(case))), 0)
  sum(!grepl("separated|one outcome|constant", apart$status)) < 2 &&
    abs(diff(best)) < 1e-10 + 1e-12 * abs(best[1])
}

# The columns that need not agree in a `group` of two `cases`.
freed_columns <- function(columns, cases, question, group) {
  if (cases[[2]]$is_pooled && question %in% of_fits) {
    return(if (is_loosely_pooled(cases)) setdiff(all_but_counts(columns), "status"))
  }
  cases <- lapply(cases, function(case) {
    case <- with_rows(case, case$rows$g %in% group & row_weights(case) > 0)
    changed(case, by = NULL, is_pooled = FALSE, is_summarized = FALSE)
  })
  unlist(lapply(limits, function(limit) {
    freed <- limit$frees(columns)
    if (length(freed) > 0 && nrow(cases[[2]]$rows) > 0 && limit$holds(cases, question)) freed
  }))
}

# As check_same(), for the `answers` to a question about two `cases`.
check_same_within_limits <- function(answers, cases, question, ignored) {
  columns <- setdiff(names(answers[[2]]), ignored)
  if (length(differences(answers[[1]], answers[[2]], columns)) == 0) {
    return()
  }
  stopifnot("other rows" = nrow(answers[[1]]) == nrow(answers[[2]]))
  keys <- as.character(answers[[2]][["g"]] %||% spelt_keys(cases[[2]], 1))
  groups <- match(keys, as.character(spelt_keys(cases[[2]], 1:20)), 0)
  for (group in unique(groups)) {
    parts <- lapply(answers, \(answer) as.data.frame(answer)[groups == group, , drop = FALSE])
    differing <- differences(parts[[1]], parts[[2]], columns)
    if (length(differing) == 0) next
    differing <- setdiff(differing, freed_columns(differing, cases, question, group))
    if (length(differing) > 0) stop("differs in ", toString(differing))
  }
  end_at_limit()
}

end_at_limit <- function() {
  invokeRestart("end", "at a limit")
}

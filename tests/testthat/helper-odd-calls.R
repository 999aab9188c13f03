# What is asked of the cases of helper-odd-cases.R, and which refusals they have earned.

# Calls `fun`. It must refuse, in words that match `due`, if and only if a refusal is due. A due
# refusal ends the case. So does a summary that is too coarse, as only its fit can tell that.
answer <- function(fun, ..., due = NULL) {
  result <- withCallingHandlers(
    tryCatch(rlang::exec(fun, ...), brcal_error = identity),
    brcal_warning = function(warning) {
      if (grepl("too coarse", conditionMessage(warning))) invokeRestart("end", "refused")
      if (inherits(warning, c("brcal_warning_separation", "brcal_warning_folds"))) {
        signalCondition(structure(list(), class = c("odd_no_maximum", "condition")))
      }
      invokeRestart("muffleWarning")
    },
    message = function(message) invokeRestart("muffleMessage"),
    warning = function(warning) stop("unclassed warning: ", conditionMessage(warning))
  )
  if (!inherits(result, "brcal_error")) {
    return(if (is.null(due)) result else stop("not refused: ", toString(due)))
  }
  words <- conditionMessage(result)
  if (inherits(result, "brcal_error_coarse") || any(vapply(due, grepl, TRUE, words))) {
    invokeRestart("end", "refused")
  }
  stop("wrongly refused: ", words)
}

# What any function must say of these rows, if it also reads the columns `also`.
refusals_of_rows <- function(case, also = NULL) {
  is_empty <- !any(row_weights(case, also) > 0)
  c(
    if (is_empty) "no rows",
    if (!is.null(case$mistake)) {
      if (case$mistake == "text") "numeric|text" else "outside|sum to 1|negative|infinite"
    }
  )
}

unless_binary <- function(case) {
  if (!is_binary(case)) "does not work with several classes"
}

# Text does not list the outcomes that never happened, so a fit cannot know that the event is one.
unless_event_seen <- function(case, also = NULL) {
  seen <- sum(case$rows$y[row_weights(case, also) > 0, case$event])
  if (case$outcome == "text" && case$prediction == "one column" && seen == 0) "not among"
}

on_rows <- function(fun, case, ..., also = NULL, due = NULL) {
  answer(
    fun, spelt_formula(case), spelt_rows(case), ..., !!!spelt_settings(case),
    due = c(refusals_of_rows(case, also), due)
  )
}

on_rows_or_summary <- function(fun, case, ..., due = NULL) {
  if (!case$is_summarized) {
    return(on_rows(fun, case, ..., due = due))
  }
  needs_rows <- identical(rlang::list2(...)$curve, "isotonic")
  due <- c(due, refusals_of_rows(case), if (needs_rows) "isotonic.* does not work with a summary")
  answer(fun, merged_summary(case), ..., due = due)
}

merged_summary <- function(case) {
  due <- c(
    if (case$prediction != "one column") "does not work with (two|several) class",
    if (!is.null(case$cluster)) "`cluster`",
    if (!is.null(case$mistake)) refusals_of_rows(case)
  )
  parts <- lapply(split(spelt_rows(case), seq_len(nrow(case$rows)) %% 2), function(rows) {
    arguments <- c(list(spelt_formula(case), rows), spelt_settings(case))
    as_kept(answer(summarize_predictions, !!!arguments, due = due), case)
  })
  answer(c, !!!unname(parts))
}

as_kept <- function(object, case) {
  if (case$is_saved) unserialize(serialize(object, NULL)) else object
}

# What fits, paths and validations all take.
fit_settings <- function(case) {
  vctrs::list_drop_empty(case[intersect(c("t", "curve", "assurance", "n_new"), names(case))])
}

fit_of <- function(case) {
  if (case$method == "mle") case$assurance <- NULL
  lacks_groups <- case$is_pooled && length(unique(case$rows$g[row_weights(case) > 0])) < 3
  fit <- on_rows_or_summary(
    recalibrate, case, method = case$method, pool = case$is_pooled, !!!fit_settings(case),
    due = c(unless_event_seen(case), if (lacks_groups) "at least three groups")
  )
  as_kept(fit, case)
}

# A matrix with a column for each class, in the order of `rows$x`.
predictions_of <- function(fit, case, rows) {
  probs <- answer(predict, fit, spelt_rows(case, rows))
  if (case$prediction == "one column") {
    probs <- cbind(probs, 1 - probs)
    colnames(probs) <- union(case$event, case$classes)
  }
  probs[, colnames(rows$x), drop = FALSE]
}

validation_of <- function(case, ..., also = NULL, due = NULL) {
  on_rows(
    validate_recalibration, case, !!!fit_settings(case), ..., also = also,
    due = c(due, unless_event_seen(case, also))
  )
}

monitored <- function(case, ...) {
  due <- c(unless_binary(case), if (is_dependent(case)) "independent rows")
  on_rows(monitor_calibration, case, time = "day", ..., also = "day", due = due)
}

end_without_maximum <- function(signal) {
  invokeRestart("end", "no maximum")
}

needs_two_classes <- c("benefit", "watch")

# Each gives a table, whose column `g` has the group if there are any.
odd_questions <- list(
  scores = function(case) {
    on_rows_or_summary(assess_calibration, case, conf.level = if (is_binary(case)) 0.9)
  },
  fit = function(case) answer(glance, fit_of(case)),
  terms = function(case) answer(tidy, fit_of(case)),
  predictions = function(case) {
    probs <- predictions_of(fit_of(case), case, case$new)
    vctrs::data_frame(g = spelt_keys(case, case$new$g), probs = probs)
  },
  rescored = function(case) {
    fit <- fit_of(case)
    settings <- spelt_settings(case)
    design <- settings[intersect(c("weights", "weighting", "cluster"), names(settings))]
    answer(assess_calibration, fit, spelt_rows(case), !!!design)
  },
  path = function(case) {
    on_rows_or_summary(boldness_path, case, !!!fit_settings(case), due = unless_event_seen(case))
  },
  folds = function(case) {
    folds <- fold_of(case, case$rows)
    validation_of(case, folds = "fold", due = if (all(folds == folds[1])) "`folds`")
  },
  forward = function(case) validation_of(case, folds = 3, time = "day", also = "day"),
  bins = function(case) on_rows(reliability_table, case, bins = 0:4 / 4),
  benefit = function(case) on_rows(net_benefit, case, thresholds = 0.25, due = unless_binary(case)),
  watch = monitored
)

asked <- function(question, case) {
  odd_questions[[question]](case)
}

# `Surv(time, status)` outcomes. They are read by their documented form, so survival is not needed.

check_horizon <- function(horizon, call) {
  if (!is.null(horizon)) {
    expected <- "one time above 0, in the same units as the outcome's"
    check_numbers(horizon, expected, \(time) time > 0 & time < Inf, call = call)
  }
}

# The outcome of a source. That of a plain `Surv(time, status)` is made here, as a list of its two
# columns, since Surv() takes as long to copy them as the engine takes to weight them.
evaluate_outcome <- function(source) {
  value_of <- function(expression) evaluate(expression, source$data, source$env, source$call)
  if (is_simple_surv_call(source$outcome, source$env)) {
    columns <- lapply(as.list(source$outcome)[-1], value_of)
    if (are_plain_follow_up(columns[[1]], columns[[2]])) {
      return(structure(columns, class = "brcal_follow_up", type = "right"))
    }
  }
  value_of(source$outcome)
}

# Whether it gives the names of two columns to survival's own function.
is_simple_surv_call <- function(outcome, env) {
  if (!is_surv_call(outcome) || length(outcome) != 3 || !is.null(names(outcome))) {
    return(FALSE)
  }
  fun <- value_or(eval(outcome[[1]], env), NULL)
  all(is.symbol(outcome[[2]]), is.symbol(outcome[[3]]), is.function(fun)) &&
    identical(environmentName(environment(fun)), "survival")
}

# Whether Surv() would leave them as they are.
are_plain_follow_up <- function(time, status) {
  is_bare <- function(column) is.null(attributes(column)) && length(column) == length(time)
  is_bare(time) && is_bare(status) && is.numeric(time) && length(time) > 0 &&
    (is.logical(status) || is.numeric(status) && is_binary_number(status))
}

is_binary_number <- function(x) {
  !anyNA(x) && min(x) >= 0 && max(x) <= 1 && (is.integer(x) || all(x == (x > 0)))
}

is_follow_up <- function(y) {
  inherits(y, c("Surv", "brcal_follow_up"))
}

# As from as_outcomes(), with each row's `time` and `status`, the status of a row that is `censored`
# unless it has `reached` the horizon, and the `cause` that is the event.
censored_outcomes <- function(source) {
  call <- source$call
  name <- label_of(source$outcome)
  check_censoring_type(attr(source$y, "type"), name, call)
  if (is.null(source$horizon)) {
    abort(sprintf("`horizon` is needed, since `%s` is a time to an event.", name),
          "Give the time that the predicted risks are for, as in `horizon = 5`.", call = call)
  }
  column <- function(place) {
    y <- source$y
    if (is.list(y)) y[[place]] else as.double(.subset(y, seq_len(nrow(y)), place))
  }
  time <- as.double(column(1))
  status <- column(2)
  if (min(time, 0, na.rm = TRUE) < 0) {
    abort(sprintf("The time of `%s` is negative in %s.", name, rows_where(time < 0, time)),
          "Measure it from when the prediction was made.", call = call)
  }
  if (anyNA(status)) {
    check_status_codes(source)
  }
  states <- attr(source$y, "states")
  if (!is.null(states)) {
    warn_of_censoring_causes(states, attr(source$y, "inputAttributes")$event$levels[1], name)
  }
  is_chosen <- "event" %in% source$given || !is.null(source$fit)
  cause <- cause_code(states, source$event, is_chosen, name, call)
  # A time that differs from the horizon only by rounding is at it.
  limits <- source$horizon * (1 + c(-1, 1) * 1e-10)
  follow_up <- list(time = time, status = status, cause = as.vector(cause, typeof(status)))
  y <- ask(engine_events, follow_up, limits[2], call = call)
  list(
    y = y, event = 1, time = time, status = status, censored = vector(typeof(status), 1),
    reached = limits[1], cause = portable(states[cause]) %||% 1
  )
}

check_censoring_type <- function(type, name, call) {
  if (isTRUE(type %in% c("counting", "mcounting"))) {
    abort(
      sprintf("`%s` has start and stop times.", name),
      "Give one row for each prediction, as `Surv(time, status)`, timed from when it was made.",
      call = call
    )
  }
  if (!isTRUE(type %in% c("right", "mright"))) {
    abort(sprintf("`%s` has %s censoring.", name, toString(type)),
          "Only right censoring works, as in `Surv(time, status)`.", call = call)
  }
}

# Surv() reads a status of 0, 1 and 2 as missing, censored and event.
check_status_codes <- function(source) {
  if (is_surv_call(source$outcome) && length(source$outcome) > 2) {
    form <- function(time, time2, event, ...) NULL
    arguments <- match.call(form, source$outcome)
    status <- arguments$event %||% arguments$time2
    values <- sort(unique(evaluate(status, source$data, source$env, source$call)))
    if (is.numeric(values) && !all(values %in% 0:1) && !all(values %in% 1:2)) {
      abort(
        sprintf("`%s` has the values %s, which `Surv()` does not read as a status.",
                label_of(status), listed(values, format = format_values)),
        "For competing risks make it a factor whose first level is censoring, and give `event`.",
        call = source$call
      )
    }
  }
}

is_surv_call <- function(expression) {
  rlang::is_call(expression, "Surv", ns = c("", "survival"))
}

# factor() sorts its levels, and Surv() takes the `first` as censoring whatever it is called.
warn_of_censoring_causes <- function(states, first, name) {
  # Beside a level for censoring, leaving may well be a competing risk, as on a waiting list.
  is_suspect <- is_named(states, censoring_names) |
    is_named(states, leaving_names) & !any(is_named(first, censoring_names))
  if (any(is_suspect)) {
    warn(
      sprintf("`%s` takes %s as a cause, not as censoring.", name,
              listed(states[is_suspect], format = format_values)),
      c(paste0("Only the first level of the status means censored",
               if (!is.null(first)) paste(", and that is", format_values(first)), "."),
        "Put the level for censoring first, with `relevel()`. If there are several, merge them."),
      "levels"
    )
  }
}

censoring_names <- c(
  "(?!(not|non|un) )(.* )?cens(or[a-z]*)?( .*)?", "(still )?(alive|living)( .*)?", "surviv(ed|or)",
  "lost", "los[st] (to )?(follow ?up|fu)", "lt?fu", "no(ne)?", "no ?events?", "event ?free",
  "ongoing", "end of (study|follow ?up)"
)

leaving_names <- c("withdr[ae]w[a-z]*( .*)?", "drop(ped)? ?out", "e?migrated", "moved( away)?")

# Whether each label is one of the `patterns`, but for case, digits and punctuation.
is_named <- function(labels, patterns) {
  words <- gsub("[^A-Za-z]+", " ", labels, useBytes = TRUE)
  pattern <- paste0("^(", paste(patterns, collapse = "|"), ")$")
  grepl(pattern, trimws(words), ignore.case = TRUE, perl = TRUE)
}

# The status that is the event. `states` are the levels of a factor, less the first.
cause_code <- function(states, event, is_chosen, name, call) {
  if (is.null(states)) {
    if (!equals_event(1, event)) {
      abort(sprintf("`event` is %s, but `%s` has no causes to choose from.", describe(event), name),
            "For competing risks make the status a factor whose first level is censoring.",
            call = call)
    }
    return(1)
  }
  code <- which(equals_event(portable(states), event))
  if (length(code) == 0 && !(length(states) == 1 && identical(event, 1))) {
    abort(
      if (is_chosen) {
        sprintf("`event` is %s, which is not among the causes of `%s`.", describe(event), name)
      } else {
        sprintf("`event` is needed, to say which cause of `%s` is predicted.", name)
      },
      c(paste0("The causes are ", listed(states, format = format_values), "."),
        "The first level of the status means censored."),
      call = call
    )
  }
  c(code, 1)[1]
}

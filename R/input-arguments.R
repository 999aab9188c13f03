# Each check returns the argument in the plain form that the rest of the package relies on.

check_flag <- function(value, arg = rlang::caller_arg(value), call = caller_env()) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || !value %in% 0:1) {
    abort_argument(arg, "TRUE or FALSE", value, call)
  }
  as.logical(value)
}

# `size` is the length required, or NULL for any. `accept` tests the numbers.
check_numbers <- function(value, expected, accept = is.finite, size = 1,
                          arg = rlang::caller_arg(value), call = caller_env(), advice = NULL) {
  has_size <- if (is.null(size)) length(value) > 0 else length(value) %in% size
  if (!is.numeric(value) || !has_size) {
    abort_argument(arg, expected, value, call)
  }
  numbers <- as.double(value)
  if (anyNA(numbers) || !all(accept(numbers))) {
    is_wrong <- is.na(numbers) | if (anyNA(numbers)) FALSE else !accept(numbers)
    # Of many, the first few need not be the ones at fault.
    shown <- listed(numbers[is_wrong | length(numbers) <= 2], format = format_values)
    abort(sprintf("`%s` must be %s, not %s.", arg, expected, shown), advice, call = call)
  }
  numbers
}

check_probability <- function(value, size = 1, arg = rlang::caller_arg(value),
                              call = caller_env()) {
  expected <- if (is.null(size)) "numbers from 0 to 1" else "one number from 0 to 1"
  check_numbers(value, expected, function(p) p >= 0 & p <= 1, size, arg, call)
}

check_count <- function(value, least, arg = rlang::caller_arg(value), call = caller_env()) {
  is_count <- function(n) is.finite(n) & n >= least & n == round(n)
  check_numbers(value, paste("one whole number from", least, "up"), is_count, 1, arg, call)
}

check_range <- function(value, arg = rlang::caller_arg(value), call = caller_env()) {
  is_range <- function(ends) is.finite(ends[2] - ends[1]) && ends[1] < ends[2]
  check_numbers(value, "two finite numbers, the lower first", is_range, 2, arg, call)
}

check_epsilon <- function(epsilon, call = caller_env()) {
  check_numbers(epsilon, "one number from 0 to below 0.5", \(e) e >= 0 & e < 0.5, call = call)
}

# The values of `t` that a boldness fit is to keep.
check_targets <- function(t, prior, size = NULL, arg = rlang::caller_arg(t), call = caller_env()) {
  targets <- check_probability(t, size, arg, call)
  if (any(targets == 0) || prior == 1) {
    abort(
      sprintf("With `%s` every adjustment passes, so none is the boldest.",
              if (prior == 1) "Pmc = 1" else paste(arg, "= 0")),
      sprintf("Use `%s` above 0 and `Pmc` below 1.", arg),
      call = call
    )
  }
  targets
}

# What the chance is about: `n_new` rows, and a probability of `t`. NULL is as many as were fitted.
# `assurance` is the least chance to accept, if any.
check_outlook <- function(assurance, n_new, call = caller_env()) {
  if (!is.null(assurance)) {
    expected <- "NULL or one number above 0 and below 1"
    assurance <- check_numbers(assurance, expected, \(p) p > 0 & p < 1, 1, "assurance", call)
  }
  if (!is.null(n_new)) {
    expected <- "NULL or one number from 1 to 1e15"
    n_new <- check_numbers(n_new, expected, \(n) n >= 1 & n <= 1e15, 1, "n_new", call)
  }
  list(assurance = assurance, n_new = n_new)
}

# The `t` that the chance of an MLE fit is about. Such a fit has always ignored a bad `t`.
mle_target <- function(t) {
  if (is.numeric(t) && length(t) == 1 && isTRUE(t > 0 && t <= 1)) as.double(t) else 0.95
}

check_choice <- function(value, choices, arg = rlang::caller_arg(value), call = caller_env()) {
  if (identical(value, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(value) || !value %in% choices) {
    abort_argument(arg, paste("one of", toString(format_values(choices))), value, call)
  }
  value
}

# A list of named options, or NULL for none. `known` lists the valid names, if they are limited.
check_options <- function(value, known = NULL, arg = rlang::caller_arg(value),
                          call = caller_env()) {
  if (!is.null(value) && !is.list(value)) {
    abort_argument(arg, "a list", value, call)
  }
  if (length(value) > 0 && !rlang::is_named(value)) {
    abort(sprintf("Every entry of `%s` must have a name.", arg), call = call)
  }
  unknown <- if (!is.null(known)) setdiff(names(value), known)
  if (length(unknown) > 0) {
    abort(
      sprintf("`%s` has no option %s.", arg, listed(code(unknown))),
      if (length(known) > 0) paste0("The options are ", toString(code(known)), "."),
      call = call
    )
  }
  as.list(value)
}

# What other packages call our arguments, and what only some of our functions take.
foreign_arguments <- c(
  event_level = "Name the level itself as `event`, as in `event = \"yes\"`.",
  positive = "Name the level as `event`.",
  case_weights = "Give them as `weights`, with `weighting = \"sampling\"` unless they count rows.",
  truth = "The outcome goes in the formula, as in `truth ~ .pred_yes`.",
  estimate = "The prediction goes in the formula, as in `truth ~ .pred_yes`.",
  pool = "Only `recalibrate()` and `validate_recalibration()` pool groups.",
  .by = "Name the groups as `by`.",
  group = "Name the groups as `by`.",
  na_rm = "Rows with missing values are dropped unless `na.action = na.fail`.",
  na.rm = "Rows with missing values are dropped unless `na.action = na.fail`."
)

check_no_dots <- function(..., call = caller_env()) {
  if (...length() > 0) {
    names <- rlang::names2(rlang::enquos(...))
    abort(
      paste0("Unknown argument: ", listed(argument_labels(names)), "."),
      if (any(names %in% names(foreign_arguments))) {
        unique(foreign_arguments[intersect(names, names(foreign_arguments))])
      } else {
        "Check its spelling. Arguments after `...` need their full names."
      },
      call = call
    )
  }
}

# For a method, whose generic lets any argument through. `harmless` are those that R itself passes.
warn_of_dots <- function(..., harmless = character()) {
  names <- setdiff(rlang::names2(rlang::enquos(...)), harmless)
  if (length(names) > 0) {
    warn(paste0("Ignored argument: ", listed(argument_labels(names)), "."),
         "The method's help page lists those that it takes.", "ignored")
  }
}

argument_labels <- function(names) {
  ifelse(nzchar(names), code(names), "one without a name")
}

check_confidence <- function(level, arg = rlang::caller_arg(level), call = caller_env()) {
  is_allowed <- function(level) level > 0 & level <= 0.999999
  check_numbers(level, "one number above 0 and up to 0.999999", is_allowed, 1, arg, call)
}

# Refuses, as in "Summaries made with different settings cannot be merged". `free` ones may differ.
check_same_settings <- function(settings, first, things, verb, free, call) {
  names <- setdiff(names(first), free)
  names <- names[!mapply(identical, settings[names], first[names])]
  if (length(names) > 0) {
    shown <- function(settings) strtrim(vapply(settings[names], label_of, ""), 60)
    abort(
      sprintf("%s with different settings cannot be %s.", things, verb),
      sprintf("`%s` is %s in one and %s in another.", names, shown(first), shown(settings)),
      call = call
    )
  }
}

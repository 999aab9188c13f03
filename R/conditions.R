# Messages are pasted, never interpolated, so `%` and `{}` in users' data stay text.

abort <- function(problem, advice = NULL, class = NULL, call = caller_env(), ...) {
  rlang::abort(bullets(problem, advice), class = c(class, "brcal_error"), call = call, ...)
}

warn <- function(problem, advice = NULL, kind = NULL) {
  subclasses <- if (!is.null(kind)) paste0("brcal_warning_", kind)
  rlang::warn(bullets(problem, advice), class = c(subclasses, "brcal_warning"))
}

bullets <- function(problem, advice) {
  c(problem, rlang::set_names(as.character(advice), "i"))
}

# Raises what goes wrong in other people's code as this package's error.
with_cause <- function(code, problem, advice = NULL, call = caller_env()) {
  tryCatch(code, error = function(cause) abort(problem, advice, call = call, parent = cause))
}

abort_argument <- function(arg, expected, value, call) {
  abort(sprintf("`%s` must be %s, not %s.", arg, expected, describe(value)), call = call)
}

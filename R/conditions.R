# Messages are pasted, never interpolated, so `%` and `{}` in users' data stay text.

abort <- function(problem, advice = NULL, class = NULL, call = caller_env(), ...) {
  rlang::abort(bullets(problem, advice), class = c(class, "brcal_error"), call = call, ...)
}

warn <- function(problem, advice = NULL, kind = NULL) {
  subclasses <- if (!is.null(kind)) paste0("brcal_warning_", kind)
  rlang::warn(bullets(problem, advice), class = c(subclasses, "brcal_warning"))
}

inform <- function(problem, advice = NULL, kind = NULL) {
  subclasses <- if (!is.null(kind)) paste0("brcal_message_", kind)
  rlang::inform(bullets(problem, advice), class = c(subclasses, "brcal_message"))
}

# Any lines of `problem` after its first are advice too.
bullets <- function(problem, advice) {
  c(problem[1], rlang::set_names(as.character(c(problem[-1], advice)), "i"))
}

require_package <- function(name, call = caller_env()) {
  if (!rlang::is_installed(name)) {
    abort(sprintf("This needs the %s package.", name),
          sprintf("Install it with `install.packages(\"%s\")`.", name), call = call)
  }
}

# Raises what goes wrong in other people's code as this package's error.
with_cause <- function(code, problem, advice = NULL, call = caller_env()) {
  tryCatch(code, error = function(cause) abort(problem, advice, call = call, parent = cause))
}

abort_argument <- function(arg, expected, value, call) {
  abort(sprintf("`%s` must be %s, not %s.", arg, expected, describe(value)), call = call)
}

# Raising an error takes memory too, so some is held back for it. Each call renews it.
spare <- new.env(parent = emptyenv())

abort_memory <- function(call, cause = NULL) {
  spare$memory <- NULL
  abort(
    "There is not enough memory for this call.",
    "Remove objects that you no longer need, or see `vignette(\"large-data\")`.",
    class = "brcal_error_memory", call = call, parent = cause
  )
}

abort_rescan <- function(call) {
  abort(
    "The table changed between two scans.",
    c("Filter it to rows that stay fixed, or fit inside a transaction.",
      "A random sample or a stream, such as arrow's reader, must first be stored: `compute()` it."),
    call = call
  )
}

# Made as a call begins, since R loads a function at its first use, and that too takes memory.
memory_handler <- function() {
  call <- parent.frame()
  if (is.null(spare$memory)) {
    spare$memory <- tryCatch(raw(2^23), error = function(cause) abort_memory(call, cause))
  }
  function(cause) {
    # Even to read R's message takes memory. An error that rlang could raise had enough.
    if (!inherits(cause, "rlang_error")) {
      spare$memory <- NULL
      gc(verbose = FALSE)
    }
    if (!inherits(cause, "brcal_error_memory") && is_out_of_memory(cause)) abort_memory(call, cause)
  }
}

# R gives these errors no class, so they are known by their words, in English or translated.
is_out_of_memory <- function(error) {
  if (inherits(error, "brcal_error_memory")) {
    return(TRUE)
  }
  if (inherits(error, "rlang_error")) {
    return(inherits(error$parent, "error") && is_out_of_memory(error$parent))
  }
  translated <- gettext(domain = "R", c(
    paste("cannot allocate vector of size", c("%0.f Kb", "%0.1f Mb", "%0.1f Gb")),
    "cannot allocate memory block of size %0.1f Gb",
    paste0(c("", "cons ", "vector "), "memory exhausted (limit reached?)"), "memory exhausted",
    "vector memory limit of %0.1f %s reached, see mem.maxVSize()"
  ))
  patterns <- c(
    paste0("^\\Q", gsub("%[0-9.$]*[a-z]", "\\\\E.*\\\\Q", translated, perl = TRUE), "\\E"),
    "^cons memory limit", "could not (re-)?allocate memory", "^Failed to (re)?alloc", "bad_alloc$",
    # From loading another package.
    "failed to map segment"
  )
  any(grepl(paste(patterns, collapse = "|"), conditionMessage(error), perl = TRUE))
}

# `otherwise` if `code` fails, unless that is for want of memory, which says nothing of the input.
value_or <- function(code, otherwise) {
  tryCatch(code, error = function(cause) if (is_out_of_memory(cause)) stop(cause) else otherwise)
}

# Puts a question to the engine, and raises what goes wrong. Most are about a data set, given first.
ask <- function(engine, ..., call = caller_env()) {
  if (is.null(spare$memory)) spare$memory <- raw(2^23)
  frame <- current_env()
  bar <- NULL
  # The engine ticks only during long work, and cli shows the bar only after two seconds.
  tick <- function(fraction) {
    bar <<- bar %||% cli::cli_progress_bar("BRcal", total = 1000, .envir = frame)
    cli::cli_progress_update(set = min(floor(1000 * fraction), 999), id = bar, .envir = frame)
  }
  reply <- engine(..., session = list(threads = thread_count(call), tick = tick))
  switch(reply$failure %||% "none",
    predictions = abort_invalid(..1, call),
    changed = abort_rescan(call),
    memory = abort_memory(call),
    pooling = abort(
      "The pooling of the groups did not converge.",
      "Separated groups can cause that. Fit without `pool` to see which, and leave them out.",
      call = call
    ),
    internal = abort(paste0("The engine failed: ", reply$detail, "."), call = call),
    reply$value
  )
}

# The engine checks predictions during its pass, and only a failure leads R to look for the cause.
abort_invalid <- function(data, call) {
  UseMethod("abort_invalid")
}

# NULL stands for one per core.
thread_count <- function(call) {
  threads <- getOption("BRcal.threads")
  if (is.null(threads)) {
    return(if (!tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")) 2)
  }
  if (!is.numeric(threads) || !isTRUE(threads %in% 1:1024)) {
    abort_argument("options(BRcal.threads)", "one whole number from 1 to 1024", threads, call)
  }
  as.double(threads)
}

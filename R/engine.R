# A data set is a list that the engine reads. It holds `epsilon`, and either rows (`x`, `y`,
# `event`, `weights`, and `ends`, where each group stops) or one of `summaries` per group.
# For messages it holds `x_name`, `y_name` and `rows`, each row's place in the user's data.
# `refine`, if present, is a function that returns it with finer summaries.

# Puts a question about a data set to the engine.
ask <- function(engine, data, ..., call = caller_env()) {
  repeat {
    reply <- call_engine(engine, data, ..., call = call)
    if (is.null(reply$failure)) {
      return(reply$value)
    }
    if (reply$failure == "predictions") {
      abort_predictions(data$x, data$x_name, call, data$rows, isTRUE(data$allows_missing))
    }
    if (is.null(data$refine)) {
      abort_coarse(reply$detail, data$groups, call)
    }
    data <- data$refine(data, vctrs::new_data_frame(reply$detail))
  }
}

# Returns the engine's reply, unless it is a failure that no change to the data could mend.
call_engine <- function(engine, ..., call) {
  frame <- current_env()
  bar <- NULL
  # The engine ticks only during long work, and cli shows the bar only after two seconds.
  tick <- function(fraction) {
    bar <<- bar %||% cli::cli_progress_bar("BRcal", total = 1000, .envir = frame)
    cli::cli_progress_update(set = min(floor(1000 * fraction), 999), id = bar, .envir = frame)
  }
  reply <- engine(..., session = list(threads = thread_count(call), tick = tick))
  switch(reply$failure %||% "none",
    jump = engine_resume_jump(reply$detail),
    changed = abort(
      "The table changed between two scans.",
      "Filter it to rows that stay fixed, or fit inside a transaction.",
      call = call
    ),
    internal = abort(paste0("The engine failed: ", reply$detail, "."), call = call),
    reply
  )
}

# NULL stands for one per core.
thread_count <- function(call) {
  threads <- getOption("BRcal.threads")
  if (!is.null(threads)) {
    is_count <- function(n) n %in% 1:1024
    expected <- "one whole number from 1 to 1024"
    return(check_numbers(threads, expected, is_count, 1, "options(BRcal.threads)", call))
  }
  if (!tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")) 2
}

abort_coarse <- function(grids, groups, call) {
  width <- min(grids$width)
  where <- if (length(groups) > 0) paste(" in", listed(group_labels(groups)[grids$group]))
  abort(
    paste0("This summary is too coarse for the steep adjustment that it leads to", where, "."),
    sprintf(
      "Summarize again with `summarize_predictions(..., bin_width = 2^%.0f)` or smaller.",
      log2(width)
    ),
    class = "brcal_error_coarse",
    call = call,
    bin_width = width
  )
}

# The predictions of `data` under `points`, which has one adjustment per group.
adjusted <- function(data, points, call = caller_env()) {
  ask(engine_adjust, data, points, call = call)
}

row_of <- function(table, i) {
  lapply(table, `[`, i)
}

# c(delta, gamma) of a point.
parameters <- function(point) {
  c(exp(point$tau), point$gamma)
}

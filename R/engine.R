# Puts a question to the engine, and raises what goes wrong. Most questions are about a data set.
ask <- function(engine, data, ..., call = caller_env()) {
  reply <- call_engine(engine, data, ..., call = call)
  if (identical(reply$failure, "predictions")) {
    abort_predictions(data$x, data$about$x_name, call, data$is_log_odds)
  }
  reply$value
}

# For an engine function that fits each group. Summaries that prove too coarse are refined if they
# can be. If not, their groups get NA, and the answer's `coarse` says what they need.
ask_of_groups <- function(engine, data, ..., call = caller_env()) {
  repeat {
    answer <- ask(engine, data, ..., call = call)
    grids <- vctrs::new_data_frame(answer$coarse)
    if (nrow(grids) == 0 || is.null(data$refine)) break
    data$summaries <- data$refine(data$summaries, grids)
  }
  if (nrow(grids) == nrow(data$groups)) {
    abort_coarse(grids, data$groups, call)
  }
  answer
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
  where <- if (length(groups) > 0) paste(" in", listed(group_labels(groups)[grids$group]))
  abort(
    paste0("This summary is too coarse for the steep adjustment that it leads to", where, "."),
    coarse_advice(grids),
    class = "brcal_error_coarse",
    call = call,
    bin_width = min(grids$width)
  )
}

coarse_advice <- function(grids) {
  sprintf(
    "Summarize again with `summarize_predictions(..., bin_width = 2^%.0f)` or smaller.",
    log2(min(grids$width))
  )
}

# The predictions of `data` under `points`, which has one adjustment per group.
adjusted <- function(data, points, as_log_odds = FALSE, call = caller_env()) {
  ask(engine_adjust, data, points, as_log_odds, call = call)
}

row_of <- function(table, i) {
  lapply(table, `[`, i)
}

# c(delta, gamma) of a point.
parameters <- function(point) {
  c(exp(point$tau), point$gamma)
}

# The median seconds that each expression takes. They take turns, so drift affects all alike.
# Each timing covers `calls` calls, and starts after a garbage collection.
median_times <- function(..., rounds = 9, calls = 1) {
  expressions <- rlang::enquos(...)
  time <- function(expression) {
    run <- rlang::as_function(expression)
    gc()
    started <- Sys.time()
    for (call in seq_len(calls)) run()
    as.double(Sys.time() - started, units = "secs") / calls
  }
  lapply(expressions, time)
  apply(replicate(rounds, vapply(expressions, time, 0)), 1, stats::median)
}

# How many MB the process's resident memory peaks above its level before `code` runs. Linux only.
peak_growth <- function(code) {
  megabytes <- function(field) {
    as.double(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
  }
  if (!file.exists("/proc/self/clear_refs")) {
    return(NA)
  }
  gc()
  writeLines("5", "/proc/self/clear_refs")
  before <- megabytes("^VmRSS")
  force(code)
  megabytes("^VmHWM") - before
}

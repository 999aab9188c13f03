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

report <- function(work, value, most, detail = "") {
  verdict <- if (is.na(value)) "not run" else if (value <= most) "ok" else "MISSED"
  cat(sprintf("%-62s %7.3f  at most %-5.3g %-7s %s\n", work, value, most, verdict, detail))
}

compare <- function(work, most, ...) {
  report_times(work, most, median_times(...))
}

report_times <- function(work, most, times) {
  detail <- sprintf("%.4g ms / %.4g ms", 1000 * times[1], 1000 * times[2])
  report(work, times[[1]] / times[[2]], most, detail)
}

# In a new process, which has no freed memory to use again.
extra_megabytes <- function(make_rows, fit) {
  callr::r(function(make_rows, fit, peak_growth) {
    inputs <- list(rows = eval(make_rows))
    library(BRcal)
    growth <- peak_growth(result <- eval(fit, inputs))
    growth - as.double(object.size(result)) / 2^20
  }, list(make_rows, fit, peak_growth))
}

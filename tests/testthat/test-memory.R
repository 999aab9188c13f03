skip_on_cran()

# Every export, in each way that makes the engine allocate by the row, the cluster or the group.
make_calls <- function(n) {
  withr::local_seed(1)
  z <- stats::rnorm(n)
  rows <- data.frame(
    x = stats::plogis(z), y = stats::rbinom(n, 1, stats::plogis(0.2 + 1.3 * z)),
    w = stats::runif(n), count = 2, pair = sample(n / 2, n, TRUE), site = sample(3, n, TRUE),
    day = sample(50, n, TRUE), row = seq_len(n)
  )
  rows$p <- cbind(a = rows$x / 2, b = rows$x / 2, c = 1 - rows$x)
  rows$class <- factor(ifelse(rows$y == 1, c("a", "b"), "c"))
  rows$followed <- survival::Surv(rows$day, rows$y)
  fit <- recalibrate(y ~ x, rows, by = "site")
  classes_fit <- recalibrate(class ~ p, rows, method = "mle")
  calls <- alist(
    LLO(rows$x, 1, 2),
    bayes_ms(rows$x, rows$y),
    llo_lrt(rows$x, rows$y),
    mle_recal(rows$x, rows$y),
    brcal(rows$x, rows$y, print_level = 0),
    plot_params(rows$x, rows$y, k = 5),
    lineplot(rows$x, rows$y, thin_to = 10),
    boldness_path(y ~ x, rows, t = 0.9),
    recalibrate(y ~ x, rows, weights = "w", by = c("site", "day")),
    recalibrate(y ~ x, rows, cluster = "pair", curve = "spline"),
    recalibrate(y ~ x, rows, cluster = "row", curve = "isotonic"),
    recalibrate(y ~ x, rows, by = "site", pool = TRUE, method = "mle"),
    predict(fit, rows),
    augment(fit, rows),
    summarize_predictions(y ~ x, rows, by = "site", bin_width = 2^-14),
    assess_calibration(y ~ x, rows),
    assess_calibration(y ~ x, rows, weights = "w", weighting = "sampling", conf.level = 0.9),
    assess_calibration(y ~ x, rows, cluster = "pair", conf.level = 0.9),
    validate_recalibration(y ~ x, rows, folds = 2, by = "site"),
    validate_recalibration(y ~ x, rows, folds = 2, weights = "count"),
    validate_recalibration(y ~ x, rows, folds = 2, cluster = "pair"),
    validate_recalibration(y ~ x, rows, folds = 2, cluster = "pair", time = "day"),
    monitor_calibration(y ~ x, rows, "day"),
    reliability_table(y ~ x, rows, cluster = "pair"),
    plot_reliability(y ~ x, rows),
    net_benefit(y ~ x, rows),
    compare_forecasts(y ~ x + w, rows, cluster = "pair"),
    assess_calibration(followed ~ x, rows, horizon = 30, conf.level = 0.9),
    recalibrate(class ~ p, rows, method = "mle", cluster = "pair"),
    recalibrate(class ~ p, rows, method = "mle", curve = "matrix", by = "site"),
    predict(classes_fit, rows),
    assess_calibration(class ~ p, rows),
    validate_recalibration(class ~ p, rows, folds = 2, curve = "temperature", cluster = "pair")
  )
  inputs <- environment()
  run <- function(call) function() suppressWarnings(suppressMessages(eval(call, inputs)))
  stats::setNames(lapply(calls, run), vapply(calls, deparse1, ""))
}

test_that("the calls here cover every export", {
  called <- sub("[(].*", "", names(make_calls(1000)))
  others <- setdiff(getNamespaceExports("BRcal"), called)
  # These only describe a fit, or pass their rows to a function that is called here.
  is_exempt <- grepl("^(autoplot|glance|tidy|adjust_|boldness|calibration_)", others)
  expect_identical(others[!is_exempt], character())
})

# If this fails, an allocation must use the functions of numeric/memory.rs.
test_that("no large allocation would end R if it failed", {
  local_device()
  withr::local_seed(1)
  withr::local_options(cli.progress_show_after = Inf)
  unguarded <- function(run) {
    ask(engine_largest_unguarded)
    run()
    ask(engine_largest_unguarded)
  }
  bytes <- vapply(make_calls(3e5), unguarded, 0)
  expect_identical(names(bytes)[bytes > 0], character())
})

test_that("R's own failure to allocate is a brcal_error, in any language", {
  for (language in c("en", "de", "ja")) {
    withr::local_language(language)
    expect_error(LLO(double(2^50), 1, 2), class = "brcal_error_memory")
    expect_error(recalibrate(y ~ double(2^50), rows), class = "brcal_error_memory")
  }
  other <- expect_error(recalibrate(y ~ x, rows, curve = "cannot allocate vector of size 1 Gb"))
  expect_false(inherits(other, "brcal_error_memory"))
})

# Lowers the cap on its own address space, the limit of `ulimit -v`, to each headroom in turn.
under_caps <- function(make_calls, n, headrooms) {
  library(BRcal)
  options(cli.progress_show_after = Inf, BRcal.threads = 2)
  # R's own regular expressions, which its compiler uses, can crash when no memory is left at all.
  compiler::enableJIT(0)
  grDevices::pdf(NULL)
  set.seed(1)
  environment(make_calls) <- globalenv()
  # Started now, as no process can be under the cap.
  shell <- pipe(paste0("while read cap; do prlimit --as=$cap: --pid ", Sys.getpid(), "; done"), "w")
  lines_of <- function(file, start) grep(start, readLines(file), value = TRUE)
  set_cap <- function(bytes) {
    writeLines(bytes, shell)
    flush(shell)
    soft_limit <- sprintf("Max address space         %s ", bytes)
    while (!any(startsWith(readLines("/proc/self/limits"), soft_limit))) Sys.sleep(0.001)
  }
  outcome <- function(megabytes, run) {
    # The reserves are renewed, and no garbage is left to give way.
    LLO(0.5, 1, 1)
    gc()
    used <- 1024 * as.double(gsub("\\D", "", lines_of("/proc/self/status", "^VmSize")))
    set_cap(sprintf("%.0f", used + 2^20 * megabytes))
    result <- tryCatch(run(), error = identity, finally = set_cap("unlimited"))
    if (!inherits(result, "error")) {
      return("ran")
    }
    if (!inherits(result, "brcal_error_memory")) {
      return(conditionMessage(result))
    }
    if (is.null(result$parent)) "the engine ran out" else "R ran out"
  }
  # These leave no room for even the smallest object. They come first, when nothing is yet loaded.
  # A heap full of longer vectors can, rarely, keep R from starting any handler.
  hoard <- NULL
  fillers <- list(\() pairlist(hoard), \() list(hoard, 1))
  full <- vapply(fillers, function(more) {
    on.exit(hoard <<- NULL)
    outcome(2, \() LLO(repeat hoard <<- more(), 1, 1))
  }, "")
  calls <- make_calls(n)
  before <- calls[[2]]()
  outcomes <- lapply(calls, function(run) vapply(headrooms, outcome, "", run))
  options(BRcal.threads = 64)
  threads <- outcome(16, calls[[2]])
  list(full = full, calls = outcomes, threads = threads, recovers = identical(calls[[2]](), before))
}

test_that("running out of memory is a brcal_error, and R carries on", {
  skip_if_not_installed("callr")
  skip_if(Sys.which("prlimit") == "", "prlimit is not here")
  # Left alone, glibc holds so many addresses in advance that a small cap would never be met.
  tight <- c(callr::rcmd_safe_env(), MALLOC_ARENA_MAX = "1", MALLOC_MMAP_THRESHOLD_ = "65536")
  outcomes <- callr::r(under_caps, list(make_calls, 3e5, c(2, 8)), env = tight, timeout = 900)
  expect_setequal(outcomes$full, "R ran out")
  expect_setequal(unlist(outcomes$calls), c("ran", "the engine ran out", "R ran out"))
  expect_identical(outcomes$threads, "the engine ran out")
  expect_true(outcomes$recovers)
})

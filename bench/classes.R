# Speed and memory with several classes, as ratios within this run. Needs about 3 GB of memory.

library(BRcal)
source("bench/timing.R")
options(cli.progress_show_after = Inf)

# An overconfident classifier. Among many classes, each is mostly confused with one neighbour.
simulate <- function(n, classes) {
  set.seed(1)
  logits <- matrix(rnorm(n * classes, sd = 1.5), n, dimnames = list(NULL, seq_len(classes)))
  if (classes > 100) {
    top <- sample(classes, n, TRUE)
    logits[cbind(seq_len(n), top)] <- rnorm(n, 10, 2)
    logits[cbind(seq_len(n), bitwXor(top - 1L, 1L) + 1)] <- rnorm(n, 7, 2)
  }
  y <- factor(max.col(logits - log(rexp(length(logits))), "first"), seq_len(classes))
  odds <- exp(1.4 * logits + rep(rnorm(classes, sd = 0.2), each = n))
  list(y = y, x = odds / rowSums(odds))
}

for (size in list(c(n = 1e6, classes = 10, most = 6), c(n = 5e4, classes = 1000, most = 20))) {
  make_rows <- bquote(.(simulate)(.(size[["n"]]), .(size[["classes"]])))
  rows <- eval(make_rows)
  shape <- sprintf("%g by %g", size[["n"]], size[["classes"]])
  against_log <- function(work, most, call) {
    compare(sprintf("%s on %s / log()", work, shape), most, {{ call }}, log(rows$x), rounds = 3)
  }
  against_log("recalibrate()", size[["most"]], recalibrate(y ~ x, rows))
  fit <- recalibrate(y ~ x, rows, method = "mle")
  against_log("predict()", 3, predict(fit, rows))
  if (size[["classes"]] <= 200) {
    # No speed is promised for the matrix.
    against_log("recalibrate(), matrix,", Inf, recalibrate(y ~ x, rows, curve = "matrix"))
  }
  extra <- extra_megabytes(make_rows, quote(recalibrate(y ~ x, rows))) - 8 * length(rows$x) / 2^20
  report(sprintf("MB beyond the input and one copy, %s", shape), extra, 64)
}

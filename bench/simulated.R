# Simulated forecasts `x` and outcomes `y`, whose true calibration slope is `slope`.

quietly <- function(code) suppressWarnings(code, classes = "brcal_warning")

# Each run is a group, so that one call serves a hundred of them. `answer` returns a data frame.
each_run <- function(runs, make, answer) {
  set.seed(1)
  batches <- lapply(diff(unique(c(seq(0, runs, 100), runs))), function(count) {
    answer(as_runs(count, make))
  })
  vctrs::vec_rbind(!!!batches)
}

as_runs <- function(count, make) {
  sets <- replicate(count, make(), simplify = FALSE)
  rows <- vctrs::vec_rbind(!!!sets, .names_to = "run")
  colnames(rows$x) <- colnames(sets[[1]]$x)
  rows
}

log_normal_sizes <- function(count, mean, spread) {
  ceiling(mean * rlnorm(count, -spread^2 / 2, spread))
}

# Each site has its own base rate. The slope is that over all sites.
site_rows <- function(sizes, slope, spread = 0.4) {
  site <- rep(seq_along(sizes), sizes)
  z <- rnorm(length(site), -1, 1.2)
  latent <- (rnorm(length(sizes), 0, spread)[site] + rnorm(length(site))) / sqrt(1 + spread^2)
  data.frame(site, x = plogis(-1 + (z + 1) / slope), y = as.double(latent < qnorm(plogis(z))))
}

# The class with the greatest logit plus Gumbel noise happens. `normals` makes that noise.
class_rows <- function(n, classes, slope, normals = rnorm(n * classes)) {
  logits <- matrix(rnorm(n * classes), n, dimnames = list(NULL, sprintf("c%03d", seq_len(classes))))
  happened <- max.col(logits - log(-pnorm(normals, log.p = TRUE)), "first")
  rows <- data.frame(y = colnames(logits)[happened])
  rows$x <- exp(logits / slope) / rowSums(exp(logits / slope))
  rows
}

class_site_rows <- function(sizes, classes, slope, spread = 0.4) {
  site <- rep(seq_along(sizes), sizes)
  shared <- matrix(rnorm(length(sizes) * classes, 0, spread), ncol = classes)[site, ]
  normals <- (shared + rnorm(length(shared))) / sqrt(1 + spread^2)
  rows <- class_rows(length(site), classes, slope, normals)
  rows$site <- site
  rows
}

# The class with the greatest logit plus Gumbel noise happens. A site's rows share some of it.
class_rows <- function(n, classes, slope = 1, sites = n, shared = 0) {
  site <- rep_len(seq_len(sites), n)
  logits <- matrix(rnorm(n * classes), n, dimnames = list(NULL, sprintf("c%03d", seq_len(classes))))
  normals <- matrix(rnorm(sites * classes, 0, shared), sites)[site, ] + rnorm(n * classes)
  noise <- -log(-pnorm(normals / sqrt(1 + shared^2), log.p = TRUE))
  rows <- data.frame(site, y = colnames(logits)[max.col(logits + noise, "first")], w = rlnorm(n))
  rows$x <- exp(logits / slope) / rowSums(exp(logits / slope))
  rows
}

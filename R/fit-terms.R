# The parameters of each kind of fit, in one form for coef(), tidy() and vcov().

# The matrices `estimate`, `mle` and `std.error`, with a row for each term and a column for each
# group. A curve's own parameters come first, and have no standard errors.
fit_terms <- function(fit) {
  UseMethod("fit_terms")
}

#' @export
fit_terms.brcal_fit <- function(fit) {
  results <- fit$results
  abc <- if (fit$curve == "beta") {
    vapply(fit$curves, \(curve) curve[["abc"]] %||% rep(NA_real_, 3), c(a = 0, b = 0, c = 0))
  }
  new_terms(
    abc, estimate = rbind(delta = results$tau, gamma = results$gamma),
    mle = rbind(delta = results$mle_tau, gamma = results$mle_gamma),
    variance = rbind(results$tau_variance, results$gamma_variance)
  )
}

# The first class's delta is 1, and is left out.
#' @export
fit_terms.brcal_classes_fit <- function(fit) {
  classes <- fit$classes
  named <- function(curves) {
    `rownames<-`(rbind(curves$tau[-1, , drop = FALSE], curves$gamma),
                 c(paste0("delta_", classes[-1]), "gamma"))
  }
  scaling <- if (fit$curve == "matrix") {
    names <- rbind(outer(classes, classes, \(from, to) paste("w", to, from, sep = "_")),
                   paste0("b_", classes))
    `rownames<-`(rbind(fit$applied$temperature, fit$applied$coefficients), c("temperature", names))
  }
  variance <- vapply(log_covariances(fit), diag, double(length(classes)))
  new_terms(scaling, named(fit$applied), named(fit$mle), variance)
}

# All but the last row of `estimate`, `mle` and `variance` are for the logarithms of deltas.
new_terms <- function(curve, estimate, mle, variance) {
  last <- nrow(mle)
  natural <- function(terms) replace(terms, row(terms) < last, exp(terms[-last, ]))
  # Not the root of delta's variance, which overflows sooner.
  errors <- slopes_in_logs(natural(mle)) * sqrt(variance)
  list(
    estimate = rbind(curve, natural(estimate)), mle = rbind(curve, natural(mle)),
    std.error = rbind(if (!is.null(curve)) NA * curve, errors)
  )
}

# How fast the deltas change with their logarithms, and gamma with itself.
slopes_in_logs <- function(terms) {
  replace(terms, row(terms) == nrow(terms), 1)
}

# For each group, the covariance of the MLE's log deltas and gamma.
log_covariances <- function(fit, call) {
  UseMethod("log_covariances")
}

#' @export
log_covariances.brcal_fit <- function(fit, call) {
  require_estimates(fit, call)
  entries <- fit$results[c("tau_variance", "covariance", "covariance", "gamma_variance")]
  apply(entries, 1, matrix, 2, simplify = FALSE)
}

#' @export
log_covariances.brcal_classes_fit <- function(fit, call) {
  size <- length(fit$classes)
  lapply(fit$covariances, function(covariance) {
    replace(covariance %||% matrix(NA_real_, size, size), is.nan(covariance), NA)
  })
}

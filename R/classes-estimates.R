# A row for each term and a column for each group. The first class's delta is 1, and is left out.
adjustment_terms <- function(curves, classes) {
  terms <- rbind(exp(curves$tau[-1, , drop = FALSE]), curves$gamma)
  `rownames<-`(terms, c(paste0("delta_", classes[-1]), "gamma"))
}

# Those of a matrix curve's first step, if it has one.
scaling_terms <- function(curves, classes) {
  if (!is.null(curves$temperature)) {
    names <- rbind(outer(classes, classes, \(from, to) paste("w", to, from, sep = "_")),
                   paste0("b_", classes))
    `rownames<-`(rbind(curves$temperature, curves$coefficients), c("temperature", names))
  }
}

applied_terms <- function(fit) {
  rbind(scaling_terms(fit$applied, fit$classes), adjustment_terms(fit$applied, fit$classes))
}

#' @export
coef.brcal_classes_fit <- function(object, ...) {
  warn_of_dots(..., harmless = "complete")
  fit <- readable(object)
  terms <- applied_terms(fit)
  if (length(fit$groups) == 0) terms[, 1] else with_keys(fit$groups, as.data.frame(t(terms)))
}

#' @export
vcov.brcal_classes_fit <- function(object, ...) {
  warn_of_dots(..., harmless = "complete")
  fit <- readable(object)
  named_by_group(class_covariances(fit), fit$groups)
}

class_covariances <- function(fit) {
  each_class_covariance(fit, \(covariance, rates) outer(rates, rates) * covariance)
}

# Not the roots of the variances, which overflow sooner.
class_errors <- function(fit) {
  do.call(cbind, each_class_covariance(fit, \(covariance, rates) rates * sqrt(diag(covariance))))
}

# The engine's covariance is of the deltas' logarithms, so `convert` also gets each term's rate of
# change in those.
each_class_covariance <- function(fit, convert) {
  terms <- adjustment_terms(fit$mle, fit$classes)
  size <- nrow(terms)
  lapply(seq_len(ncol(terms)), function(group) {
    covariance <- fit$covariances[[group]] %||% matrix(NA_real_, size, size)
    convert(covariance, replace(terms[, group], size, 1))
  })
}

#' @export
confint.brcal_classes_fit <- function(object, parm, level = 0.95, ...) {
  abort_binary_only("A profile interval", "`tidy()` and `vcov()` give standard errors.")
}

#' @export
tidy.brcal_classes_fit <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  warn_of_dots(...)
  fit <- readable(x)
  if (check_flag(conf.int)) {
    abort_binary_only("`conf.int`", "Use `std.error`.")
  }
  scaling <- scaling_terms(fit$applied, fit$classes)
  mle <- adjustment_terms(fit$mle, fit$classes)
  terms <- applied_terms(fit)
  with_groups(fit$groups, list(
    term = rep(rownames(terms), ncol(terms)), estimate = c(terms), mle = c(rbind(scaling, mle)),
    std.error = c(rbind(if (!is.null(scaling)) NA * scaling, class_errors(fit)))
  ))
}

#' @export
glance.brcal_classes_fit <- function(x, ...) {
  warn_of_dots(...)
  fit <- readable(x)
  results <- fit$results
  with_groups(fit$groups, c(
    list(n = results$n, gamma = fit$applied$gamma),
    results[c("posterior_before", "posterior_after", "boldness_before", "boldness_after")],
    list(logLik = results$log_likelihood, status = results$status),
    results["n_effective"]
  ))
}

#' @export
autoplot.brcal_classes_fit <- function(object, ...) {
  abort_binary_only("A plot of the curve", "Use `plot_reliability(fit, data)`.")
}

# Independent answers, from every row and with nothing from the package.

direct_glm <- function(x, y, ...) {
  glm(y ~ qlogis(x), binomial(), control = list(epsilon = 1e-14, maxit = 100), ...)
}

direct_mle <- function(x, y) {
  coefficients <- unname(coef(direct_glm(x, y)))
  c(exp(coefficients[1]), coefficients[2])
}

direct_log_likelihood <- function(x, y, delta = 1, gamma = 1) {
  sum(plogis((2 * y - 1) * (log(delta) + gamma * qlogis(x)), log.p = TRUE))
}

direct_posterior <- function(x, y, prior = 0.5) {
  gain <- c(logLik(direct_glm(x, y))) - direct_log_likelihood(x, y)
  plogis(log(length(x)) + qlogis(prior) - gain)
}

expect_within <- function(object, expected, tolerance) {
  stopifnot(length(expected) > 0)
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(abs(object - expected)), tolerance)
}

# Holds each number to its own size. expect_equal() takes any two tiny numbers to be equal.
expect_relative <- function(object, expected, tolerance = 1e-6) {
  expect_within(log(object), log(expected), tolerance)
}

# all() is TRUE of nothing, and so of a column that is not there.
expect_all <- function(conditions) {
  label <- deparse1(substitute(conditions))
  testthat::expect_true(length(conditions) > 0 && all(conditions), label = label)
}

expect_refusal <- function(object, regexp = NULL, ...) {
  testthat::expect_error(object, regexp, class = "brcal_error", ...)
}

# Expects exactly these kinds of warning, and returns the value.
expect_trouble <- function(object, kinds, regexp = "") {
  seen <- list()
  value <- withCallingHandlers(object, brcal_warning = function(warning) {
    seen <<- c(seen, list(warning))
    invokeRestart("muffleWarning")
  })
  testthat::expect_setequal(vapply(seen, \(w) class(w)[1], ""), paste0("brcal_warning_", kinds))
  testthat::expect_length(seen, length(kinds))
  testthat::expect_match(paste(vapply(seen, conditionMessage, ""), collapse = " "), regexp)
  invisible(value)
}

# The weighted fit with its sandwich, as Rao and Scott have it. With clusters, the loss of log
# likelihood is scaled along each ray to the sandwich's precision, as Chandler and Bate have it.
direct_design <- function(x, y, w = rep(1, length(x)), cluster = NULL) {
  v <- cbind(1, qlogis(x))
  model <- glm.fit(v, y, w / mean(w), family = quasibinomial(), control = list(epsilon = 1e-14))
  p <- model$fitted.values
  information <- crossprod(v, w * p * (1 - p) * v)
  scores <- if (is.null(cluster)) w * (y - p) * v else rowsum(w * (y - p) * v, cluster)
  meat <- crossprod(scores) * nrow(scores) / (nrow(scores) - 1)
  effect <- sum(diag(solve(information, meat))) / 2
  distance <- function(tau, gamma) {
    x <- plogis(tau + gamma * v[, 2])
    rise <- sum(w * (y * log(p / x) + (1 - y) * log((1 - p) / (1 - x))))
    if (is.null(cluster)) {
      return(rise / effect)
    }
    sizes <- rowsum(w, cluster)
    leverage <- sum(sizes^3) / sum(sizes^2) / sum(sizes)
    ray <- c(tau, gamma) - unname(model$coefficients)
    pull <- information %*% ray
    precision <- solve(meat + 1e-5 * effect * information) * (1 - leverage)^2
    rise * sum(pull * precision %*% pull) / sum(ray * pull)
  }
  gain <- distance(0, 1)
  list(
    effect = effect, n = sum(w) / effect, statistic = 2 * gain, distance = distance,
    posterior = plogis(log(sum(w) / effect) - gain),
    errors = sqrt(diag(solve(information) %*% meat %*% solve(information)))
  )
}

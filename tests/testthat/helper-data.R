# Forecasts whose true log odds are `tau + gamma * qlogis(x)`.
forecasts <- function(n = 600, tau = 0.2, gamma = 1.4, spread = 1, seed = 1) {
  withr::with_seed(seed, {
    z <- rnorm(n, sd = spread)
    data.frame(x = plogis(z), y = rbinom(n, 1, plogis(tau + gamma * z)))
  })
}

rows <- forecasts()
x <- rows$x
y <- rows$y

published <- function(name) {
  testthat::skip_if_not(exists(name), "the published data are not installed")
  get(name)
}

boldest <- function(...) {
  brcal(..., print_level = 0)
}

local_device <- function(env = parent.frame()) {
  withr::local_pdf(NULL, .local_envir = env)
}

# A validation as it would be had each group's weights been divided by its scale.
with_unscaled_rows <- function(validation, scales) {
  validation$n_scored <- validation$n_scored / rep(scales, each = nrow(validation) / length(scales))
  validation
}

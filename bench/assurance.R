# What each kind of fit does to real forecasts that it has not seen. BRCAL_DATA names a folder with
# FiveThirtyEight's NBA and football forecasts, and a network's probabilities for CIFAR-10.

library(BRcal)
source("bench/simulated.R")
set.seed(1)
splits <- as.integer(c(commandArgs(trailingOnly = TRUE), 100)[1])

read <- function(name) {
  path <- file.path(Sys.getenv("BRCAL_DATA"), paste0(name, ".rds"))
  if (!file.exists(path)) stop("Set BRCAL_DATA to a folder that has ", basename(path), ".")
  readRDS(path)
}
nba <- with(read("nba_538"), vctrs::data_frame(date = date, x = p, y = y))
football <- with(subset(read("soccer_spi"), draw > 0), {
  vctrs::data_frame(date = date, league = league, x = cbind(home, draw, away), y = outcome)
})
cifar <- with(read("cifar10"), vctrs::data_frame(x = probs, y = label))

fits <- list(MLE = list(method = "mle"), assured = list(assurance = 0.8), default = list())

# A row for the original and for each fit to `past`, scored on `future`. `kept` is the share of
# groups whose new rows show P >= 0.95, and `chance` is what the fits said that it would be.
held_out <- function(past, future, by = NULL) {
  score <- function(x, chance) {
    future$x <- x
    groups <- quietly(assess_calibration(y ~ x, future, by = !!by))
    all <- if (is.null(by)) groups else quietly(assess_calibration(y ~ x, future))
    c(
      chance = 100 * chance, kept = 100 * mean(groups$posterior >= 0.95), log_loss = all$log_loss,
      boldness = all$boldness
    )
  }
  n_new <- if (is.null(by)) nrow(future)
  fitted <- vapply(fits, function(arguments) {
    fit <- quietly(rlang::inject(recalibrate(y ~ x, past, by = !!by, n_new = n_new, !!!arguments)))
    score(predict(fit, future), mean(glance(fit)$chance, na.rm = TRUE))
  }, double(4))
  rbind(original = score(future$x, NA), t(fitted))
}

random_halves <- function(rows) {
  results <- replicate(splits, {
    is_past <- sample(nrow(rows)) %% 2 == 0
    held_out(rows[is_past, ], rows[!is_past, ])
  })
  rowMeans(results, dims = 2)
}

forward <- function(rows, cut, by = NULL) {
  past <- rows[rows$date < as.Date(cut), ]
  future <- rows[rows$date >= as.Date(cut), ]
  held_out(past, if (is.null(by)) future else future[future[[by]] %in% past[[by]], ], by)
}

results <- list(
  "NBA, random halves" = random_halves(nba),
  "Football, random halves" = random_halves(football),
  "CIFAR-10, random halves" = random_halves(cifar),
  "NBA, fitted before July 2019" = forward(nba, "2019-07-01"),
  "Football, fitted before July 2019" = forward(football, "2019-07-01"),
  "The same by league" = forward(football, "2019-07-01", "league")
)
print(lapply(results, signif, 5))

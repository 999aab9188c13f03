# Censored outcomes by their definition, in plain R.

# Survival's breast cancer trial, with five-year risks from a model of the Rotterdam tumour bank.
gbsg_risks <- function() {
  bank <- survival::rotterdam
  bank$time <- ifelse(bank$recur == 1, bank$rtime, bank$dtime)
  bank$status <- pmax(bank$recur, bank$death)
  bank$large <- bank$size != "<=20"
  trial <- survival::gbsg
  trial$time <- trial$rfstime
  trial$large <- trial$size > 20
  risk <- function(formula) {
    model <- survival::coxph(formula, bank, model = TRUE)
    1 - c(summary(survival::survfit(model, trial, se.fit = FALSE), times = 1825)$surv)
  }
  trial$risk <- risk(survival::Surv(time, status) ~ large + log1p(nodes) + I(grade == 3))
  trial$rival <- risk(survival::Surv(time, status) ~ large + age)
  trial
}

# `risk` is the true chance of cause 1 by time 1. Status 2 competes with it, and 0 is censored.
# Times are rounded up to a multiple of `unit`, which ties events with censorings.
censored_rows <- function(n, competing = 0, unit = 1 / 20, seed = 1) {
  withr::local_seed(seed)
  rate <- exp(rnorm(n, -0.7, 0.8))
  ended <- rexp(n, rate + competing)
  lost <- rexp(n, 0.8)
  risk <- rate / (rate + competing) * (1 - exp(-rate - competing))
  cause <- 1 + (runif(n) > rate / (rate + competing))
  data.frame(
    time = ceiling(pmin(ended, lost) / unit) * unit, status = cause * (ended <= lost), risk = risk,
    rival = plogis(qlogis(risk) + rnorm(n, 0.2, 0.7)), w = sample(4, n, TRUE),
    site = sample(c("a", "b"), n, TRUE), id = sample(n %/% 4, n, TRUE)
  )
}

# Each row's outcome `y` and `weight`, and the `influence` of each on sums of weighted terms.
direct_censoring <- function(time, status, horizon, given = rep(1, length(time))) {
  times <- sort(unique(time[status == 0 & time < horizon]))
  outlasts <- outer(time, times, ">")
  is_lost <- outer(time, times, "==") & status == 0
  at_risk <- outlasts | is_lost
  hazard <- colSums(given * is_lost) / colSums(given * at_risk)
  weight <- given * (rowSums(is_lost) == 0) / exp(c(outlasts %*% log1p(-hazard)))
  list(
    y = as.double(status == 1 & time <= horizon), weight = weight,
    influence = function(terms) {
      q <- crossprod(outlasts, weight * terms) / colSums(given * outlasts)
      weight * terms + given * ((is_lost - t(t(at_risk) * hazard)) %*% q)
    }
  )
}

# The variance of sums from their rows' `influence`, where rows with one `unit` are not independent.
direct_meat <- function(influence, unit = seq_len(nrow(influence))) {
  sums <- rowsum(influence, unit)
  crossprod(sums) * nrow(sums) / (nrow(sums) - 1)
}

direct_censored_fit <- function(rows, given = rep(1, nrow(rows)), unit = seq_len(nrow(rows)),
                                horizon = 1) {
  censoring <- direct_censoring(rows$time, rows$status, horizon, given)
  v <- cbind(1, qlogis(rows$risk))
  model <- glm.fit(v, censoring$y, censoring$weight, family = quasibinomial(),
                   control = list(epsilon = 1e-14))
  p <- model$fitted.values
  bread <- solve(crossprod(v, censoring$weight * p * (1 - p) * v))
  meat <- direct_meat(censoring$influence((censoring$y - p) * v), unit)
  list(
    estimate = model$coefficients, covariance = unname(bread %*% meat %*% bread),
    effect = sum(diag(bread %*% meat)) / 2
  )
}

# Score() drops those censored at the horizon itself, so it agrees only where there are none.
their_scores <- function(rows, forecasters, horizon) {
  formula <- Hist(time, status) ~ 1
  environment(formula) <- list2env(list(Hist = prodlim::Hist, Surv = survival::Surv))
  riskRegression::Score(
    as.list(rows[forecasters]), formula, rows, times = horizon, null.model = FALSE, cause = 1
  )
}

# Odd but ordinary inputs, each made from a seed.

one_of <- function(...) {
  ...elt(sample(...length(), 1))
}

odd_predictions <- function(n) {
  z <- rnorm(n)
  x <- one_of(
    plogis(z), plogis(z), plogis(z / 4), plogis(z * 1e-4 + 1), plogis(12 * z), plogis(z - 6),
    round(plogis(2 * z), 1), round(plogis(z)), rep(0.3, n), sample(c(0.2, 0.7), n, TRUE),
    plogis(rt(n, 1)), pmax(0.3 - rexp(n, 30), 0.05), 1 - plogis(z - 20),
    sample(c(0, 1e-300, 1e-9, 0.3, 0.1 + 0.2, 0.5, 1 - 1e-16, 1), n, TRUE)
  )
  chance <- one_of(x, x, x, plogis(z), 1 - x, rep(0.5, n), x > median(x), 0 * x, 1 + 0 * x, z^2 > 1)
  vctrs::new_data_frame(list(x = x, events = rbinom(n, 1, chance), z = z))
}

with_gaps <- function(column) {
  replace(column, sample(length(column), ceiling(length(column) / 10)), NA)
}

# `rows` has what the calls read: `p`, `y`, `w`, `g`, `id` and `day`. Its `x`, `events` and `weight`
# hold what those mean. `is_bad` says whether the input must be refused. Several `sets` of rows go
# in as groups, which spreads the cost of a call over them.
odd_case <- function(seed, sets) {
  withr::local_seed(seed)
  size <- function() {
    one_of(1, 2, 3, 5, 8, 20, 20, 60, 60, 200, 450, if (runif(1) < 0.1) 2500 else 30)
  }
  rows <- vctrs::vec_rbind(!!!replicate(sets, odd_predictions(size()), FALSE), .names_to = "set")
  n <- nrow(rows)
  case <- list(formula = y ~ p, settings = list(), is_bad = FALSE)
  rows$p <- rows$x
  rows$weight <- 1
  twists <- list(twist_predictions, twist_outcomes, twist_weights, twist_groups, twist_mistake)
  case$rows <- rows
  for (twist in twists[runif(5) < c(0.3, 0.5, 0.4, 0.35, 0.08)]) {
    case <- twist(case, n)
  }
  case$settings$by <- c(if (sets > 1) "set", case$settings$by)
  case$rows$day <- sample(6, n, TRUE)
  case$curve <- one_of("llo", "llo", "spline", "beta", "isotonic", "temperature", "shift")
  case$t <- one_of(0.95, 0.5, 0.01)
  case
}

twist_predictions <- function(case, n) {
  one_of(
    case$rows$x <- case$rows$p <- with_gaps(case$rows$x),
    case$settings$epsilon <- one_of(1e-4, 0.2),
    {
      case$rows$p <- case$rows$z * one_of(1, 50, 1e6)
      case$rows$x <- plogis(case$rows$p)
      case$formula <- y ~ plogis(p)
    }
  )
  case
}

twist_outcomes <- function(case, n) {
  events <- one_of(case$rows$events, case$rows$events, with_gaps(case$rows$events))
  case$rows$y <- one_of(
    events == 1, as.double(events),
    {
      case$settings$event <- "won"
      factor(events, 1:0, c("won", "lost"))
    },
    events <- replace(events, sample(n, ceiling(n / 5)), 0.5),
    {
      case$rows$weight <- sample(0:6, n, TRUE)
      won <- rbinom(n, case$rows$weight, 0.2 + 0.6 * case$rows$events)
      events <- won / pmax(case$rows$weight, 1)
      cbind(won, case$rows$weight - won)
    }
  )
  case$rows$events <- events
  case
}

twist_weights <- function(case, n) {
  w <- one_of(
    sample(0:3, n, TRUE), with_gaps(sample(9, n, TRUE)), runif(n, 500, 5000), rep(1 / n, n),
    10^runif(n, -3, 3), rep(9000, n)
  )
  case$rows$w <- w
  case$rows$weight <- case$rows$weight * w
  case$settings[c("weights", "weighting")] <- list("w", one_of("counts", "sampling"))
  case
}

twist_groups <- function(case, n) {
  key <- sample(3, n, TRUE)
  if (runif(1) < 0.3) {
    case$rows$id <- sample(one_of(1, 3, 40), n, TRUE)
    case$settings$cluster <- "id"
  }
  case$rows$g <- one_of(key, letters[key], with_gaps(factor(key, 5:1)), as.Date("2024-01-01") + key)
  case$settings$by <- "g"
  case
}

twist_mistake <- function(case, n) {
  case$formula <- y ~ p
  case$rows$p <- one_of(
    2 + 50 * case$rows$x, -1 - case$rows$x, format(case$rows$x), case$rows$x + Inf
  )
  case$is_bad <- TRUE
  case
}

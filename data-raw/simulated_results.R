# Makes data/simulated_results.rda. Run it from the top of the repository.

set.seed(1)
matches <- expand.grid(
  match = 1:10, round = 1:38, season = 2021:2024, league = c("north", "south", "west")
)
n <- nrow(matches)
# The first Saturday of August.
opening <- as.Date(c("2021-08-07", "2022-08-06", "2023-08-05", "2024-08-03"))

strength <- rnorm(n, mean = 0.25, sd = 0.7)
truth <- cbind(home = strength, draw = -0.2, away = -strength)
# How much of the true log odds the forecaster dares to state in each league.
daring <- c(north = 1, south = 0.55, west = 1.5)[matches$league]
draw_bias <- c(north = 0, south = 0, west = -0.4)[matches$league]
odds <- exp(unname(daring) * truth)
odds[, "draw"] <- odds[, "draw"] * exp(draw_bias)

play <- function(logits) sample(colnames(truth), 1, prob = exp(logits))
simulated_results <- data.frame(
  league = matches$league,
  date = opening[matches$season - 2020] + 7 * (matches$round - 1),
  round(odds / rowSums(odds), 3),
  outcome = factor(apply(truth, 1, play), colnames(truth))
)
save(simulated_results, file = "data/simulated_results.rda", compress = "xz", version = 2)

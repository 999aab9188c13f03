# Makes data/simulated_matches.rda. Run it from the top of the repository.

set.seed(1)
matches <- expand.grid(match = 1:400, season = 2021:2024, league = c("north", "south", "west"))
n <- nrow(matches)
strength <- rnorm(n, mean = 0.2, sd = 1)
# How much of the true log odds the cautious forecaster dares to state in each league.
daring <- c(north = 0.85, south = 0.6, west = 0.4)[matches$league]

simulated_matches <- data.frame(
  league = matches$league,
  season = matches$season,
  cautious = round(plogis(unname(daring) * strength), 3),
  brash = round(plogis(1.3 * (strength + rnorm(n, sd = 0.6))), 3),
  home_win = rbinom(n, 1, plogis(strength))
)
save(simulated_matches, file = "data/simulated_matches.rda", compress = "xz", version = 2)

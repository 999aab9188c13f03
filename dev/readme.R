# Runs the README's example: prints its output, and redraws its picture.

library(BRcal)
past <- subset(simulated_matches, season < 2024)
fit <- recalibrate(home_win ~ cautious, past, assurance = 0.8, n_new = 1200)
print(fit)
print(predict(fit, c(0.3, 0.5, 0.7)))
picture <- plot_reliability(fit, subset(simulated_matches, season == 2024))
ggplot2::ggsave("man/figures/reliability.png", picture, width = 7, height = 3.2, dpi = 100)

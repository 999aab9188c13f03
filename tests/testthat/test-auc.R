test_that("the AUC's interval under weights and clusters is Obuchowski's, pair by pair", {
  rows <- transform(rows, w = rep(c(0, 1:5), 100), site = 1:40, tied = round(x, 1), row = 1:600)
  rows$share <- (y + rev(y)) / 2
  limits <- function(x, y, cluster) {
    events <- rows$w * y / sum(rows$w * y)
    non_events <- rows$w * (1 - y) / sum(rows$w * (1 - y))
    wins <- outer(x, x, ">") + outer(x, x, "==") / 2
    auc <- c(events %*% wins %*% non_events)
    influence <- events * (wins %*% non_events - auc) + non_events * (t(wins) %*% events - auc)
    sums <- rowsum(influence[rows$w > 0], cluster[rows$w > 0])
    units <- length(sums)
    auc + qt(c(0.05, 0.5, 0.95), units - 1) * sqrt(sum(sums^2) * units / (units - 1))
  }
  for (formula in list(y ~ x, y ~ tied, share ~ x)) {
    for (cluster in list(NULL, "site")) {
      result <- assess_calibration(
        formula, rows, weights = w, weighting = "sampling", cluster = !!cluster, conf.level = 0.9
      )
      columns <- rows[c(rev(all.vars(formula)), cluster %||% "row")]
      expect_equal(with(result, c(auc_low, auc, auc_high)), do.call(limits, unname(columns)))
    }
  }
})

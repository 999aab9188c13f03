# What a pooled fit says of its groups, and what an unpooled one says of pooling.

# The columns that glance() gains.
variation_columns <- function(fit) {
  columns <- c("sd_log_delta", "sd_gamma", if (fit_kind(fit) != "classes") "correlation")
  lapply(present(fit$overall$variation, columns), rep, nrow(fit$groups))
}

# The engine gives the confidence and accuracy after a pooled fit only in the `results` of each
# group. Those are in sample, so they have no place among scores that are leave-one-out.
overall_results <- function(overall, results) {
  totals <- overall$results
  if (!overall$variation$left_out) {
    groups <- results[which(results$n > 0), ]
    means <- lapply(present(groups, c("confidence_after", "accuracy_after")),
                    stats::weighted.mean, groups$n / max(groups$n))
    totals[names(means)] <- means
  }
  totals
}

describe_pooling <- function(overall) {
  variation <- overall$variation
  spread <- if (grepl("too small to pool", overall$results$status)) {
    "The groups are too small to say how much they differ, so each gets it too."
  } else if (variation$sd_log_delta == 0 && variation$sd_gamma == 0) {
    "The groups show no differences beyond chance, so each gets it too."
  } else {
    paste0(
      "Between groups, the MLE has a standard deviation of ",
      sprintf("%.3f in log(delta) and %.3f in gamma", variation$sd_log_delta, variation$sd_gamma),
      if (!is.na(variation$correlation)) sprintf(", with correlation %.2f", variation$correlation),
      "."
    )
  }
  left_out <- if (variation$left_out) {
    "The scores after are leave-one-out, since a group's own rows flatter its curve."
  }
  strwrap(c(paste("That is the mean curve, which a new group gets.", spread), left_out), 100)
}

# For a fit whose groups were each fitted alone.
pooling_advice <- function(fit, keys, results) {
  # A typical group's estimates then have standard errors of about 0.1 or more.
  are_small <- isTRUE(stats::median(effective_rarest(results), na.rm = TRUE) < 400)
  classes <- if (fit_kind(fit) == "classes") fit$classes
  obstacle <- obstacle_to_pooling(keys, fit$curve, fit$cluster, classes)
  if (are_small && is.null(obstacle) && is.null(fit$horizon)) {
    "Groups this small give noisy fits. With `pool = TRUE` they borrow from each other."
  }
}

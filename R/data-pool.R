# A pooled fit is a fit with groups that also holds `overall`, a fit without them. That has the mean
# curve, the scores of all the rows together, and the `variation` between the groups.

# Of a fit, its summary, or the engine's answer.
is_pooled <- function(fit) {
  !is.null(fit[["overall"]])
}

most_pooled_classes <- 100

without_pooling <- "Leave out `pool` for a fit each, and `by` too for one fit."

# Why these groups cannot be pooled, and what to do about it. NULL if they can.
obstacle_to_pooling <- function(groups, curve, cluster, classes) {
  if (any(curve != "llo")) {
    c(sprintf("`pool = TRUE` does not work with %s.", curve_abilities(setdiff(curve, "llo")[1])),
      "It pools the shift and the scale of `curve = \"llo\"`.")
  } else if (length(cluster) > 0) {
    c("`pool = TRUE` does not work with `cluster`.",
      "If the clusters are what differs, give them as `by`. Otherwise leave out `pool`.")
  } else if (length(classes) > most_pooled_classes) {
    c(sprintf("`pool = TRUE` takes at most %d classes, not %d.", most_pooled_classes,
              length(classes)),
      without_pooling)
  } else if (length(groups) == 0) {
    c("`pool = TRUE` needs groups.", "Name their columns in `by`.")
  } else if (nrow(groups) < 3) {
    c(sprintf("`pool = TRUE` needs at least three groups, not %d.", nrow(groups)),
      "Fewer cannot say how much groups differ.", without_pooling)
  }
}

check_poolable <- function(data, curve, call = caller_env()) {
  if (!is.null(data$about$horizon)) {
    require_abilities("censored", "`pool = TRUE`", without_pooling, call)
  }
  lines <- obstacle_to_pooling(data$groups, curve, data$about$cluster, data[["classes"]])
  if (!is.null(lines)) {
    abort(lines, class = "brcal_error_unsupported", call = call)
  }
}

# The same data set, for results about all its rows together.
ungrouped <- function(data) {
  data$groups <- no_groups()
  data
}

# For predicting: the mean curve follows those of the groups, and serves any other group.
with_unseen_group <- function(fit) {
  if (is_pooled(fit)) {
    points <- intersect(c("pivot", "level", "gamma"), names(fit$results))
    fit$results <- Map(c, .subset(fit$results, points), .subset(fit$overall$results, points))
    if (inherits(fit, "brcal_classes_fit")) {
      tau <- cbind(fit$applied$tau, fit$overall$applied$tau)
      fit$applied <- list(tau = tau, gamma = fit$results$gamma)
    }
  }
  fit
}

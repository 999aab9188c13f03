# The data frame behind lineplot(), which users save and pass back.

first_sets <- c("Original", "MLE Recal")

level_sets <- function(t, digits = 10) {
  sprintf("%s%% B-R", as_decimal(round(100 * t, digits)))
}

new_lines <- function(data, t_levels, prior, solver, thin, call = caller_env()) {
  fit <- fit_vectors(data, list(prior = prior, t = t_levels, solver = solver), TRUE, call)
  warn_if_nlopt_fell_short(fit$boldest, solver)
  columns <- c("pivot", "level", "gamma", "posterior")
  points <- lapply(rlang::set_names(columns), \(name) c(fit$mle[[name]], fit$boldest[[name]]))

  rows <- thin(length(data$x))
  x <- as.vector(.subset(data$x, rows))
  sizes <- rep(length(x), length(points$gamma))
  drawn <- new_data_set(
    rep(x, length(sizes)), index = consecutive_index(sizes), epsilon = data$epsilon
  )

  sets <- c(first_sets, level_sets(t_levels))
  posteriors <- c(fit$original$posterior, points$posterior)
  headings <- c("Original ", "MLE Recal. ", level_sets(t_levels))
  labels <- paste0(headings, "\n(", as_decimal(round(posteriors, 5)), ")")
  set <- rep(seq_along(sets), each = length(x))
  vctrs::data_frame(
    probs = c(x, adjusted(drawn, points, call = call)),
    outcome = rep(factor(event_shares(data, rows), 0:1), length(sets)),
    post = posteriors[set],
    id = rep(seq_along(x), length(sets)),
    set = in_order(sets)[set],
    label = in_order(labels)[set]
  )
}

saved_lines <- function(df, t_levels, thin, call = caller_env()) {
  columns <- c("probs", "outcome", "post", "id", "set", "label")
  if (!is.data.frame(df) || !all(columns %in% names(df)) || nrow(df) == 0) {
    abort(
      paste0("`df` must be a data frame with rows and the columns ", toString(code(columns)), "."),
      "Pass the `df` that `lineplot(return_df = TRUE)` returned.",
      call = call
    )
  }
  wanted <- c(first_sets, saved_level_sets(df, t_levels))
  ids <- unique(df$id)
  ids <- ids[thin(length(ids))]
  df <- as.data.frame(df)[df$set %in% wanted & df$id %in% ids, ]
  df$id <- match(df$id, ids)
  df <- df[order(match(df$set, wanted), df$id), ]
  df$outcome <- factor(df$outcome, 0:1)
  df[c("set", "label")] <- lapply(df[c("set", "label")], in_order)
  rownames(df) <- NULL
  df
}

saved_level_sets <- function(df, t_levels) {
  names <- with_point(levels(in_order(df$set)))[in_order(df$set)]
  sets <- vapply(t_levels, function(t) {
    # BRcal 1.0.1 rounded the level in a set's name, so its probability has to confirm a match.
    is_rounded_match <- names == level_sets(t, digits = 0) & abs(df$post - t) < 1e-4
    as.character(df$set[names == level_sets(t) | is_rounded_match][1])
  }, "")
  if (anyNA(sets)) {
    warn(
      paste0("`df` has no set at `t_levels` ", listed(t_levels[is.na(sets)]), "."),
      "Pass `x` and `y` in place of `df` to compute it.",
      "missing_level"
    )
  }
  sets[!is.na(sets)]
}

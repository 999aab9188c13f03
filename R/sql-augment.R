# Adds `.fitted` to a lazy table, as SQL that the database computes.
augment_lazily <- function(fit, table, env, call = caller_env()) {
  fitted <- sql_fitted(new_remote(table, call, columns_of(fit)), fit, env)
  # dbplyr cannot see which columns raw SQL uses, so it must not fold this into an earlier step.
  dplyr::mutate(dplyr::collapse(table), .fitted = !!dbplyr::sql(fitted))
}

# A fit's recalibrated prediction. It is NULL where the prediction is missing or not valid.
sql_fitted <- function(remote, fit, env) {
  require_columns(columns_of(fit), remote$names, "data", remote$call)
  bend <- sql_curve(fit$curve, remote$call)
  number <- function(value) sql_number(remote, value)
  prediction <- with_log_odds(fit$prediction, env)
  x <- sql_prediction(remote, prediction, env)
  reading <- sql_reading(remote, x, scale_of(prediction), fit$epsilon)
  in_group <- sql_in_group(remote, fit$groups)
  if (is_pooled(fit)) {
    in_group <- c(in_group, sql_has_group(remote, names(fit$groups)))
    fit <- with_unseen_group(fit)
  }

  # Any z beyond these gives 0 or 1, and none within them overflows when multiplied.
  z <- reading$z
  if (scale_of(prediction) == "log_odds") {
    z <- sql_within(z, number(c(-1e200, 1e200)))
  }
  groups <- lapply(seq_along(in_group), function(group) {
    curve <- if (!is.null(bend)) fit$curves[[group]]
    sql_recalibration(z, row_of(fit$results, group), curve, bend, number)
  })
  by_group <- function(case) sql_case(in_group, vapply(groups, `[[`, "", case))
  sql_case(c(reading$is_movable, reading$is_zero, reading$is_one), vapply(1:3, by_group, ""))
}

# Whether none of these columns is missing.
sql_has_group <- function(remote, names) {
  keys <- vapply(names, FUN.VALUE = "", function(name) {
    term <- column_term(remote, name)
    if (term$type == "number") sql_without_nan(remote, term$sql) else term$sql
  })
  paste(keys, "IS NOT NULL", collapse = " AND ")
}

# The function that writes the curve which comes before the adjustment, or NULL if there is none.
sql_curve <- function(name, call) {
  switch(name,
    llo = , temperature = , shift = NULL,
    beta = sql_beta,
    spline = sql_spline,
    abort(sprintf("The %s curve cannot be computed in a database.", name),
          "Fit `curve = \"spline\"`, or `collect()` the rows.", call = call)
  )
}

# What one group makes of the log odds `z`, of an exact 0, and of an exact 1. This is the engine's
# Curve::predict(), as SQL.
sql_recalibration <- function(z, point, curve, bend, number) {
  if (is.na(point$gamma)) {
    return(rep(number(NA_real_), 3))
  }
  adjust <- function(z) {
    u <- sprintf(
      "%s + %s * (%s - %s)", number(point$level), number(point$gamma), z, number(point$pivot)
    )
    # As sql_logistic(), but `u` is never NULL here, and so need not be written three times.
    sprintf("1 / (1 + EXP(-%s))", sql_within(u, number(c(-700, if (is.null(curve)) 700 else 36))))
  }
  # A group with too few rows for its curve has only the adjustment.
  if (length(curve$ends) == 0) {
    return(c(adjust(z), number(0:1)))
  }
  ends <- number(curve$ends)
  adjust(c(sql_within(bend(z, curve, number), ends), ends))
}

sql_beta <- function(z, curve, number) {
  abc <- curve$abc
  logs <- sql_softplus(c(sprintf("(-%s)", z), z), number)
  paste(number(abc[3]), "-", number(abc[1]), "*", logs[1], "+", number(abc[2]), "*", logs[2])
}

# Between knots it is a parabola, and beyond them a line.
sql_spline <- function(z, curve, number) {
  lengths <- diff(curve$knots)
  starts <- curve$knots[c(1, seq_along(curve$knots))]
  slopes <- curve$slopes[c(1, seq_along(curve$slopes))]
  bends <- c(0, diff(curve$slopes) / (2 * lengths), 0)
  spans <- seq_along(lengths) + 1
  levels <- curve$level + cumsum(c(0, 0, lengths * (slopes[spans] + lengths * bends[spans])))
  offset <- sprintf("(%s - %s)", z, number(starts))
  pieces <- sprintf(
    "%s + %s * (%s + %s * %s)", number(levels), offset, number(slopes), offset, number(bends)
  )
  sql_case(paste(z, "<", number(curve$knots)), utils::head(pieces, -1), pieces[length(pieces)])
}

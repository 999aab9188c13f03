# Adds `.fitted` to a lazy table, as SQL that the database computes.
augment_lazily <- function(fit, table, env, call = caller_env()) {
  require_columns(columns_of(fit), colnames(table), "data", call)
  source <- sql_source(table, call)
  number <- function(value) sql_number(source, value)
  prediction <- with_log_odds(fit$prediction, env)
  x <- sql_prediction(source, prediction, env)
  reading <- sql_reading(source, x, scale_of(prediction), fit$epsilon)
  in_group <- sql_in_group(source, sql_keys(source, names(fit$groups)), fit$groups)

  # Any z beyond these gives 0 or 1, and none within them overflows when multiplied.
  z <- reading$z
  if (scale_of(prediction) == "log_odds") {
    z <- sql_within(z, number(c(-1e200, 1e200)))
  }
  point <- lapply(fit$results[c("level", "gamma", "pivot")], number)
  u <- sprintf("%s + %s * (%s - %s)", point$level, point$gamma, z, point$pivot)
  # As sql_logistic(), but `u` is never NULL here, and so need not be written three times.
  moved <- sprintf("1 / (1 + EXP(-%s))", sql_within(u, number(c(-700, 700))))
  fitted <- sql_case(
    c(reading$is_movable, reading$is_zero, reading$is_one),
    c(sql_case(in_group, moved), sql_case(in_group, number(0)), sql_case(in_group, number(1)))
  )
  # dbplyr cannot see which columns raw SQL uses, so it must not fold this into an earlier step.
  dplyr::mutate(dplyr::collapse(table), .fitted = !!dbplyr::sql(fitted))
}

sql_within <- function(sql, ends) {
  sprintf("GREATEST(LEAST(%s, %s), %s)", sql, ends[2], ends[1])
}

# Adds `.fitted` to a lazy table, as SQL that the database computes.
augment_lazily <- function(fit, table, env, call = caller_env()) {
  require_columns(columns_of(fit), colnames(table), "data", call)
  source <- sql_source(table, call)
  number <- function(value) sql_number(source, value)
  p <- sql_predictions(source, fit$prediction, env)
  in_group <- sql_in_group(source, sql_keys(source, names(fit$groups)), fit$groups)

  log_odds <- sql_log_odds(source, p, fit$epsilon)
  point <- lapply(fit$results[c("level", "gamma", "pivot")], number)
  u <- sprintf("%s + %s * (%s - %s)", point$level, point$gamma, log_odds, point$pivot)
  # As sql_exp(), but `u` is never NULL here, and so need not be written three times.
  moved <- sprintf("1 / (1 + EXP(-GREATEST(LEAST(%s, %s), %s)))", u, number(700), number(-700))
  fitted <- sql_case(
    c(sql_is_movable(p, fit$epsilon), sprintf("%s IN (0, 1)", p)),
    c(sql_case(in_group, moved), sql_case(in_group, p))
  )
  # dbplyr cannot see which columns raw SQL uses, so it must not fold this into an earlier step.
  dplyr::mutate(dplyr::collapse(table), .fitted = !!dbplyr::sql(fitted))
}

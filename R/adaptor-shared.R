# What the adaptors to tidymodels have in common.

require_package <- function(name, call = caller_env()) {
  if (!rlang::is_installed(name)) {
    abort(sprintf("This needs the %s package.", name),
          sprintf("Install it with `install.packages(\"%s\")`.", name), call = call)
  }
}

# The level that each column of probabilities is for. Unless their names say so, tidymodels takes
# them in the order of the levels.
column_levels <- function(names, levels) {
  named <- column_classes(names, levels)
  if (all(named %in% levels) && !anyDuplicated(named)) named else levels[seq_along(names)]
}

# Tries, once for each connection, everything that the queries rely on.

# Each has the `sql` of one value, a test of what came back, and the work that has the `need` of
# it. Its name completes "The database lacks".
probes <- function(source) {
  number <- function(value) sql_number(source, value)
  probe <- function(need, sql, passes) list(need = need, sql = sql, passes = passes)
  holds <- function(need, ...) {
    probe(need, sql_case(paste(...), "1", "0"), function(value) value == 1)
  }
  computes <- function(name, x, value) {
    holds("numbers", sprintf("ABS(%s(%s) - %s) <", name, number(x), number(value)), number(1e-15))
  }
  exact <- function(text) sql_exact(source, sql_text(source, text))
  tells <- function(need, a, b) {
    holds(need, exact(a), "<>", sql_text(source, b), "AND", exact(b), "=", sql_text(source, b))
  }
  returns <- function(need, text) {
    probe(need, sql_sent_text(source, exact(text)), \(value) received_text(source, value) == text)
  }
  long <- 0.1 + 0.2
  list(
    "double precision" = holds("numbers", number(1 + 2^-52), ">", number(1)),
    "division of whole numbers into fractions" =
      holds("numbers", sql_double(source, "1"), "/ 3 =", number(1 / 3)),
    "booleans" = holds("numbers", "COALESCE(1 < NULL, TRUE) AND (1 > 2) = FALSE"),
    "`LN()`" = computes("LN", 2, log(2)),
    "`EXP()`" = computes("EXP", -1, exp(-1)),
    "a `FLOOR()` for any double" = holds(
      "numbers", sql_floor(source, number(-0.5)), "= -1 AND",
      sql_floor(source, number(1e100)), "=", number(1e100)
    ),
    "a way to write infinity" = holds("numbers", number(Inf), ">", number(1e308)),
    "a NaN that can be told from numbers" = if (source$dialect$has_nan) {
      holds("numbers", number(NaN), "=", number(NaN), "AND", number(NaN), ">", number(Inf))
    } else {
      holds("numbers", sprintf("SQRT(%s) IS NULL", number(-1)))
    },
    "a driver that returns 15 digits" =
      probe("numbers", number(1 / 3), function(value) abs(value - 1 / 3) < 1e-15),
    "a driver that returns every digit" = probe("digits", number(long), \(value) value == long),
    "comparisons that heed case" = tells("text", "a", "A"),
    "comparisons that heed trailing spaces" = tells("text", "a", "a "),
    "a way to pass quotes and backslashes" = returns("text", "\\n'\"?\\"),
    "comparisons that heed accents" = tells("accents", "e", "\u00e9"),
    "a way to pass accented text" = returns("accents", "\u00e9")
  )
}

# The needs of the probes that fail, named by what is lacking.
find_lacks <- function(source) {
  all <- probes(source)
  sql <- vapply(all, `[[`, "", "sql")
  # One failure spoils the joint query, and only then is each tried alone.
  values <- try_select(source, sql) %||% lapply(sql, function(one) try_select(source, one)[[1]])
  has_passed <- mapply(\(probe, value) !is.null(value) && isTRUE(probe$passes(value)), all, values)
  vapply(all[!has_passed], `[[`, "", "need")
}

# One row of `values`, or NULL if the database cannot compute it.
try_select <- function(source, values) {
  query <- paste("SELECT", toString(paste0(values, " AS brcal_", seq_along(values))))
  tryCatch(run_query(source, query), brcal_error = function(cause) NULL)
}

require_ability <- function(source, need) {
  lacks <- names(source$lacks)[source$lacks == need]
  if (length(lacks) > 0) {
    abort(
      paste0("This database cannot give the results that R would. It lacks ", listed(lacks), "."),
      "Bring the rows into R with `collect()`, or use PostgreSQL, DuckDB, Spark or MariaDB.",
      class = "brcal_error_database", call = source$call
    )
  }
}

probed <- new.env()

# `source` with its `dialect` and its `lacks`.
with_probe <- function(source) {
  identity <- identity_of(source$con)
  is_same <- function(entry) identical(lapply(entry$identity, strengthened), identity)
  known <- Find(is_same, probed$entries)
  if (!is.null(known)) {
    return(c(source, known[c("dialect", "lacks")]))
  }
  # A closed connection would fail every probe.
  run_query(source, "SELECT 1 AS brcal_one")
  source$dialect <- find_dialect(source)
  source$lacks <- find_lacks(source)
  # A failure may pass, or be mended by a setting, so it is not remembered.
  if (length(source$lacks) == 0) {
    entry <- c(source[c("dialect", "lacks")], list(identity = lapply(identity, weakened)))
    probed$entries <- utils::head(c(list(entry), probed$entries), 16)
  }
  source
}

# What tells a connection from others. Its handles are held weakly, so that it can still be freed.
identity_of <- function(con) {
  handles <- Filter(is_handle, c(attributes(con), if (is.list(con)) unclass(con)))
  if (length(handles) > 0) handles else list(con)
}

is_handle <- function(part) {
  typeof(part) %in% c("externalptr", "environment")
}

weakened <- function(part) {
  if (is_handle(part)) rlang::new_weakref(part) else part
}

strengthened <- function(part) {
  if (rlang::is_weakref(part)) rlang::wref_key(part) else part
}

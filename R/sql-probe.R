# Tries, once for each connection, everything that the queries rely on.

# Each has the `sql` of one value, a test of what came back, and the work that has the `need` of
# it. Its name completes "It lacks".
probes <- function(remote) {
  number <- function(value) sql_number(remote, value)
  probe <- function(need, sql, passes) list(need = need, sql = sql, passes = passes)
  holds <- function(need, ...) {
    probe(need, sql_case(paste(...), "1", "0"), function(value) value == 1)
  }
  computes <- function(name, x, value) {
    holds("numbers", sprintf("ABS(%s(%s) - %s) <", name, number(x), number(value)), number(1e-15))
  }
  exact <- function(text) sql_exact(remote, sql_text(remote, text))
  tells <- function(need, a, b) {
    holds(need, exact(a), "<>", sql_text(remote, b), "AND", exact(b), "=", sql_text(remote, b))
  }
  returns <- function(need, text) {
    probe(need, sql_sent_text(remote, exact(text)), \(value) received_text(remote, value) == text)
  }
  one <- "SELECT 1 AS x"
  three <- subquery(paste("SELECT", c(1, 1, 2), "AS x", collapse = " UNION ALL "))
  gives <- function(need, value, sql, ...) {
    holds(need, sprintf("(SELECT %s FROM %s) =", sql, paste(...)), value)
  }
  knows <- function(kind, sql) {
    type <- sprintf(remote$dialect$type, "x")
    row <- sql_null_row(paste("SELECT", sql, "AS x"))
    probe("numbers", sprintf("(SELECT MAX(%s) FROM %s)", type, row), \(is) kind_of_type(is) == kind)
  }
  long <- 0.1 + 0.2
  big <- "1200000000000000001"
  list(
    "double precision" = holds("numbers", number(1 + 2^-52), ">", number(1)),
    "division of whole numbers into fractions" =
      holds("numbers", sql_double(remote, "1"), "/ 3 =", number(1 / 3)),
    "booleans" = holds("numbers", "COALESCE(1 < NULL, TRUE) AND (1 > 2) = FALSE"),
    "`LN()`" = computes("LN", 2, log(2)),
    "`EXP()`" = computes("EXP", -1, exp(-1)),
    "`POWER()`, `SQRT()` and `SIGN()`" = holds(
      "numbers", sprintf("POWER(SQRT(%s), %s) * SIGN(%s) = -8", number(4), number(3), number(-3))
    ),
    "`GREATEST()` and `LEAST()`" = holds("numbers", sql_within(number(3), number(1:2)), "= 2"),
    "whole numbers of 38 digits" = holds("numbers", sql_wide(big), "*", sql_wide(big), "- 1 =",
                                         "1440000000000000002400000000000000000"),
    "plain integers" = holds("numbers", sprintf(remote$dialect$whole, "2"), "= 2"),
    "a way to tell big integers" = knows("whole", big),
    "a way to tell single precision" = knows("single", sql_single(remote, "1")),
    "a way to tell dates" = knows("date", "DATE '2001-02-03'"),
    "a way to compute a subquery once" = gives("numbers", 1, "SUM(x)", subquery(sql_select(
      c(x = "x", fence = sql_fence(remote, "x")), subquery(one), remote$dialect$barrier
    ))),
    "a way to repeat rows" = gives("copies", 5, "SUM(f)", subquery(sql_copies(remote, one, 2:3))),
    "random numbers" = gives("random", 3, "COUNT(DISTINCT r)", subquery(
      sql_select(c(r = remote$dialect$random), three)
    )),
    "window functions" = gives("windows", 18, "SUM(s)", subquery(sql_select(c(s = sprintf(
      "SUM(x) OVER (%1$s) + SUM(x) OVER (%1$s %2$s) + DENSE_RANK() OVER (%1$s)",
      "ORDER BY x", sql_ties
    )), three))),
    "a `FLOOR()` for any double" = holds(
      "numbers", sql_floor(remote, number(-0.5)), "= -1 AND",
      sql_floor(remote, number(1e100)), "=", number(1e100)
    ),
    "a way to write infinity" = holds("numbers", number(Inf), ">", number(1e308)),
    "a NaN that can be told from numbers" = if (remote$dialect$has_nan) {
      holds("numbers", number(NaN), "=", number(NaN), "AND", number(NaN), ">", number(Inf))
    } else {
      holds("numbers", sprintf("SQRT(%s) IS NULL AND TRUNCATE(%s, 0) = 0", number(-1), number(0.9)))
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
find_lacks <- function(remote) {
  all <- probes(remote)
  sql <- vapply(all, `[[`, "", "sql")
  # One failure spoils the joint query, and only then is each tried alone.
  values <- try_select(remote, sql) %||% lapply(sql, function(one) try_select(remote, one)[[1]])
  has_passed <- mapply(\(probe, value) !is.null(value) && isTRUE(probe$passes(value)), all, values)
  vapply(all[!has_passed], `[[`, "", "need")
}

probed <- new.env()

# `remote` with its `dialect` and its `lacks`.
with_probe <- function(remote) {
  identity <- identity_of(remote$con)
  is_same <- function(entry) identical(lapply(entry$identity, strengthened), identity)
  known <- Find(is_same, probed$entries)
  if (!is.null(known)) {
    return(c(remote, known[c("dialect", "lacks")]))
  }
  # A closed connection would fail every probe.
  select_values(remote, "1")
  remote$dialect <- find_dialect(remote)
  remote$lacks <- find_lacks(remote)
  # A failure may pass, or be mended by a setting, so it is not remembered.
  if (length(remote$lacks) == 0) {
    entry <- c(remote[c("dialect", "lacks")], list(identity = lapply(identity, weakened)))
    probed$entries <- utils::head(c(list(entry), probed$entries), 16)
  }
  remote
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

# How each engine says what the queries need. Nothing here is trusted until sql-probe.R has tried
# it on the connection.

# - `version` matches what the engine's VERSION() returns.
# - `has_nan`: whether its doubles can be NaN and infinite. If not, the largest stands for infinity.
# - `casts_numbers`: whether a double is written as a cast of text. If not, it has an exponent.
# - `exact` makes text equal only to the same bytes, whatever the column's collation.
# - `text` writes literals in ASCII, so that neither a driver nor a locale can change them.
# - `sends_hex`: whether text comes back in hex, clear of the connection's character set.
# - `hides_times`: whether a driver may give dates and date-times as text.
# - `backticks`: whether names are quoted here, and not by the driver.
# - `real` and `whole` give a floating-point and a whole-number key the value that R should get.
# - `floors_to_integer`: whether FLOOR() gives a 64-bit integer, on which it groups faster.
# - `typed` turns a query of no rows into one whose columns reach R with their types.
# - `fence`, a column made from another, or `barrier`, a clause, keeps a subquery's expressions from
#   being computed anew in each place that uses them.
dialect <- function(version = NA, double = "DOUBLE", has_nan = TRUE, casts_numbers = TRUE,
                    exact = "%s", text = NULL, sends_hex = FALSE, hides_times = FALSE,
                    backticks = FALSE, real = "%s", whole = "%s", floor = "FLOOR(%s)",
                    floors_to_integer = FALSE, typed = "%s", fence = NULL, barrier = NULL) {
  as.list(environment())
}

dialects <- list(
  postgres = dialect(
    "^PostgreSQL", "DOUBLE PRECISION",
    # A cast would trim a CHAR(n), which reaches R with its spaces.
    exact = 'CASE WHEN %1$s IS NOT NULL THEN CONCAT(%1$s) END COLLATE "C"',
    text = function(text) {
      sprintf("E'%s'", paste(sprintf("\\U%08X", utf8ToInt(text)), collapse = ""))
    },
    # A REAL 0.1 is sent as the text "0.1", so that is the double that R has.
    real = "CAST(%s AS TEXT)",
    # Without a row, RPostgreSQL gives dates and times as text.
    typed = "SELECT brcal_none.* FROM (SELECT 1) AS brcal_one LEFT JOIN (%s) AS brcal_none ON TRUE",
    # A subquery with a volatile column is left alone, and this one is hardly ever computed.
    fence = "CASE WHEN %s IS NULL THEN CLOCK_TIMESTAMP() END"
  ),
  duckdb = dialect(
    "^v[0-9]",
    exact = 'CAST(%s AS VARCHAR) COLLATE "C"',
    text = function(text) sprintf("DECODE(UNHEX('%s'))", to_hex(text))
  ),
  spark = dialect(
    "^[0-9.]+ [0-9a-f]+$",
    exact = "CAST(CAST(CAST(%s AS STRING) AS BINARY) AS STRING)",
    text = function(text) sprintf("CAST(UNHEX('%s') AS STRING)", to_hex(text)),
    backticks = TRUE,
    floors_to_integer = TRUE,
    # Doubles too large for an integer are whole already.
    floor = "CASE WHEN ABS(%1$s) < 1e18 THEN FLOOR(%1$s) ELSE %1$s END"
  ),
  mariadb = dialect(
    "MariaDB|^[0-9.]+(-|$)",
    has_nan = FALSE,
    # It would read the text again for each row.
    casts_numbers = FALSE,
    exact = "CAST(CONVERT(%s USING utf8mb4) AS BINARY)",
    text = function(text) sprintf("CONVERT(UNHEX('%s') USING utf8mb4)", to_hex(text)),
    sends_hex = TRUE, hides_times = TRUE, backticks = TRUE, real = "CAST(%s AS CHAR)",
    # RMySQL reads every BIT as 0.
    whole = "(%s + 0)",
    # FLOOR() alone has a width, to which GROUP BY would cut it.
    floor = "CAST(FLOOR(%s) AS DOUBLE)",
    barrier = "LIMIT 18446744073709551615"
  )
)

# The class of a connection does not name its engine, as with ODBC. PostgreSQL answers the first
# query, which matters because there a failed one would spoil an open transaction.
find_dialect <- function(source) {
  version <- try_select(source, "VERSION()")[[1]]
  known <- Find(function(dialect) isTRUE(grepl(dialect$version, version)), dialects)
  if (!is.null(known)) {
    return(known)
  }
  is_standard <- !is.null(try_select(source, "CAST(1 AS DOUBLE PRECISION)"))
  dialect(double = if (is_standard) "DOUBLE PRECISION" else "DOUBLE")
}

to_hex <- function(text) {
  paste(charToRaw(text), collapse = "")
}

from_hex <- function(hex) {
  starts <- 2 * seq_len(nchar(hex) / 2) - 1
  rawToChar(as.raw(strtoi(substr(rep(hex, length(starts)), starts, starts + 1), 16)))
}

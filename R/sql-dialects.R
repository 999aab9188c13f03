# How each engine says what the queries need. Nothing here is trusted until sql-probe.R has tried
# it on the connection.

# - `version` matches what the engine's VERSION() returns.
# - `quote` goes around names.
# - `double`, `single` and `string` name types.
# - `type` gives the name of a column's type, on a row where it is NULL.
# - `infers_types`: whether `type` has to guess, and so suits only numbers and times.
# - `has_nan`: whether its doubles can be NaN and infinite. If not, the largest stands for infinity.
# - `casts_numbers`: whether a double is written as a cast of text. If not, it has an exponent.
# - `exact` makes text equal only to the same bytes, whatever the column's collation.
# - `text` writes literals in ASCII, so that neither a driver nor a locale can change them.
# - `sends_hex`: whether text comes back in hex, clear of the connection's character set.
# - `whole` makes a number of what R sees as an integer or a logical.
# - `floors_to_integer`: whether FLOOR() gives a 64-bit integer, on which it groups faster.
# - `random` is a new uniform number for each row.
# - `unnest` makes a row for each of some numbers.
# - `fence`, a column made from another, or `barrier`, a clause, keeps a subquery's expressions from
#   being computed anew in each place that uses them.
dialect <- function(name, version, exact, text, quote = '"', double = "DOUBLE", single = "FLOAT",
                    string = "TEXT", type = "TYPEOF(%s)", infers_types = FALSE, has_nan = TRUE,
                    casts_numbers = TRUE, sends_hex = FALSE, whole = "%s", floor = "FLOOR(%s)",
                    floors_to_integer = FALSE, unnest = "UNNEST(ARRAY[%s])", random = "RANDOM()",
                    fence = NULL, barrier = NULL) {
  as.list(environment())
}

dialects <- list(
  dialect(
    "PostgreSQL", "^PostgreSQL (?!.*Redshift)",
    # A cast would trim a CHAR(n), which reaches R with its spaces.
    exact = 'CASE WHEN %1$s IS NOT NULL THEN CONCAT(%1$s) END COLLATE "C"',
    text = function(text) {
      sprintf("E'%s'", paste(sprintf("\\U%08X", utf8ToInt(text)), collapse = ""))
    },
    double = "DOUBLE PRECISION", single = "REAL",
    # COALESCE() turns a domain into its base type.
    type = "CAST(PG_TYPEOF(COALESCE(%s, NULL)) AS TEXT)",
    # A subquery with a volatile column is left alone, and this one is hardly ever computed.
    fence = "CASE WHEN %s IS NULL THEN CLOCK_TIMESTAMP() END"
  ),
  dialect(
    "DuckDB", "^v[0-9]",
    exact = 'CAST(%s AS VARCHAR) COLLATE "C"',
    text = function(text) sprintf("DECODE(UNHEX('%s'))", to_hex(text))
  ),
  dialect(
    "Spark", "^[0-9.]+ [0-9a-f]+$",
    exact = "CAST(CAST(CAST(%s AS STRING) AS BINARY) AS STRING)",
    text = function(text) sprintf("CAST(UNHEX('%s') AS STRING)", to_hex(text)),
    quote = "`", string = "STRING",
    floors_to_integer = TRUE,
    # Doubles too large for an integer are whole already.
    floor = "CASE WHEN ABS(%1$s) < 1e18 THEN FLOOR(%1$s) ELSE %1$s END",
    unnest = "EXPLODE(ARRAY(%s))"
  ),
  dialect(
    "MariaDB", "MariaDB|^[0-9]+[.][0-9]+[.][0-9]+(-|$)",
    exact = "CAST(CONVERT(%s USING utf8mb4) AS BINARY)",
    text = function(text) sprintf("CONVERT(UNHEX('%s') USING utf8mb4)", to_hex(text)),
    quote = "`", string = "CHAR",
    # A column's type shows in what it makes of the value that stands in for its NULL.
    type = paste(
      "CASE WHEN CHARSET(%1$s) <> 'binary' THEN 'varchar'",
      "WHEN COALESCE(%1$s, DATE '2001-02-03') + 0 = 20010203 THEN 'date'",
      "WHEN COALESCE(%1$s, DATE '2001-02-03') + 0 = 20010203000000 THEN 'timestamp'",
      "WHEN CONCAT(COALESCE(%1$s, 9007199254740993)) = '9007199254740993' THEN 'bigint'",
      "WHEN CONCAT(COALESCE(%1$s, 9007199254740993)) LIKE '9007199254740993.%%' THEN 'decimal'",
      "WHEN LENGTH(COALESCE(%1$s, CAST(1e0 / 3 AS FLOAT))) < 12 THEN 'float' ELSE 'double' END"
    ),
    infers_types = TRUE,
    has_nan = FALSE,
    # It would read the text again for each row.
    casts_numbers = FALSE,
    sends_hex = TRUE,
    # RMySQL reads every BIT as 0.
    whole = "(%s + 0)",
    # FLOOR() alone has a width, to which GROUP BY would cut it.
    floor = "CAST(FLOOR(%s) AS DOUBLE)",
    unnest = NULL, random = "RAND()",
    barrier = "LIMIT 18446744073709551615"
  )
)

# The class of a connection does not name its engine, as with ODBC.
find_dialect <- function(remote) {
  version <- try_select(remote, "VERSION()")[[1]]
  known <- Find(function(dialect) isTRUE(grepl(dialect$version, version, perl = TRUE)), dialects)
  name <- toString(c(class(remote$con)[1], version))
  known %||% abort_database(
    sprintf("BRcal has no SQL for this database, <%s>.", name),
    c(paste0("It works in ", toString(vapply(dialects, `[[`, "", "name")), "."),
      "Bring the rows into R with `collect()`, or in chunks: see `?summarize_predictions`."),
    remote
  )
}

# The kinds of SQL type that R's own types do not tell apart, by the engines' names for them.
type_patterns <- c(
  boolean = "^bool", single = "^(real|float)$", whole = "^u?(big|huge)int$|^decimal.[0-9]+,0.$",
  decimal = "^(decimal|numeric)[0-9(,)]*$", date = "^date$", timestamp = "^timestamp[^[]*$",
  uuid = "^uuid$", text = "^(string|varchar)[^[]*$", other = ""
)

kind_of_type <- function(types) {
  kind <- function(type) names(which.max(vapply(type_patterns, grepl, TRUE, type, TRUE)))
  vapply(types, kind, "")
}

to_hex <- function(text) {
  paste(charToRaw(text), collapse = "")
}

from_hex <- function(hex) {
  starts <- 2 * seq_len(nchar(hex) / 2) - 1
  rawToChar(as.raw(strtoi(substr(rep(hex, length(starts)), starts, starts + 1), 16)))
}

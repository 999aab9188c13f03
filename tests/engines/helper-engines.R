# Each engine as list(name, con, run, disconnect). The package gets `con`. `run` sets tables up, on
# a server through another connection, since there `con` may only read.

open_engine <- function(name, script = "bridge.py") {
  connect <- switch(name, postgres = connect_postgres, mariadb = connect_mariadb)
  con <- if (is.null(connect)) connect_bridge(name, script) else connect("reader")
  owner <- if (is.null(connect)) con else connect()
  list(
    name = name, con = con,
    run = function(...) DBI::dbClearResult(DBI::dbSendQuery(owner, sprintf(...))),
    disconnect = function() lapply(unique(list(con, owner)), DBI::dbDisconnect)
  )
}

connect_postgres <- function(user = "postgres") {
  port <- scratch_setting("BRCAL_POSTGRES_PORT")
  DBI::dbConnect(
    RPostgreSQL::PostgreSQL(), host = "127.0.0.1", port = port, user = user, dbname = "postgres"
  )
}

connect_mariadb <- function(user = "root") {
  DBI::dbConnect(
    RMySQL::MySQL(), host = "localhost", unix.socket = scratch_setting("BRCAL_MARIADB_SOCKET"),
    username = user, dbname = "brcal"
  )
}

# Without it, a driver would turn to whatever server is the machine's default.
scratch_setting <- function(name) {
  value <- Sys.getenv(name)
  if (nzchar(value)) value else stop("Start this through tests/engines/with-engines.sh.")
}

# A path that the PostgreSQL server can read too.
scratch_file <- function(extension) {
  tempfile("table", scratch_setting("BRCAL_SCRATCH"), extension)
}

sql_type <- function(column, engine) {
  switch(class(column)[1],
    numeric = if (engine$name == "spark") "DOUBLE" else "DOUBLE PRECISION",
    integer = "INTEGER",
    logical = "BOOLEAN",
    Date = "DATE",
    if (engine$name == "spark") "STRING" else "TEXT"
  )
}

write_exact_csv <- function(rows, path, null) {
  fields <- lapply(rows, function(column) {
    text <- if (is.numeric(column)) {
      sub("Inf", "Infinity", sprintf("%.17g", column))
    } else {
      sprintf('"%s"', gsub('"', '""', as.character(column)))
    }
    replace(text, is.na(column) & text != "NaN", null)
  })
  writeLines(do.call(paste, c(unname(fields), sep = ",")), path, useBytes = TRUE)
}

# MariaDB has no NaN or infinity, so they become NULL and the largest double.
mariadb_values <- function(rows) {
  fields <- lapply(rows, function(column) {
    text <- if (is.numeric(column) || is.logical(column)) {
      sprintf("%.17g", pmin(pmax(column, -.Machine$double.xmax), .Machine$double.xmax))
    } else {
      bytes <- vapply(as.character(column), \(text) paste(charToRaw(text), collapse = ""), "")
      sprintf("_utf8mb4 X'%s'", bytes)
    }
    replace(text, is.na(column), "NULL")
  })
  toString(sprintf("(%s)", do.call(paste, c(unname(fields), sep = ","))))
}

# Loads `rows` into the engine and returns the lazy table. `types` overrides columns' SQL types.
put <- function(engine, rows, types = character()) {
  path <- scratch_file(".csv")
  write_exact_csv(rows, path, null = if (engine$name == "spark") "<NULL>" else "")
  name <- sub(".csv", "", basename(path), fixed = TRUE)
  types <- replace(vapply(rows, sql_type, "", engine), names(types), types)
  schema <- toString(paste(DBI::dbQuoteIdentifier(engine$con, names(rows)), types))
  if (engine$name == "spark") {
    options <- sprintf(paste(
      "path '%s', escape '\"', positiveInf 'Infinity', negativeInf '-Infinity', mode 'FAILFAST',",
      "nullValue '<NULL>'"
    ), path)
    engine$run("CREATE TEMPORARY VIEW %s (%s) USING csv OPTIONS (%s)", name, schema, options)
  } else if (engine$name == "postgres") {
    engine$run("CREATE TABLE %s (%s); COPY %s FROM '%s' (FORMAT csv)", name, schema, name, path)
  } else if (engine$name == "mariadb") {
    engine$run("CREATE TABLE %s (%s)", name, gsub("\\bREAL\\b", "FLOAT", schema))
    engine$run("INSERT INTO %s VALUES %s", name, mariadb_values(rows))
  } else {
    options <- "FORMAT csv, HEADER false, AUTO_DETECT false, ALLOW_QUOTED_NULLS false"
    engine$run("CREATE OR REPLACE TABLE staged (%s)", schema)
    engine$run("COPY staged FROM '%s' (%s)", path, options)
    engine$run("COPY staged TO '%s.parquet'", path)
    engine$run("CREATE VIEW %s AS SELECT * FROM '%s.parquet'", name, path)
  }
  lazy_table(engine, name)
}

lazy_table <- function(engine, name) {
  # dbplyr remarks once on the age of RPostgreSQL.
  suppressWarnings(dplyr::tbl(engine$con, name))
}

# The queries that the package runs during `code`, each named by its text: how many rows it gave.
query_sizes <- function(code) {
  sizes <- integer()
  record <- function(query, rows) sizes <<- c(sizes, stats::setNames(NROW(rows), query))
  package <- asNamespace("BRcal")
  on_exit <- bquote(.(record)(query, returnValue()))
  suppressMessages(trace("run_query", exit = on_exit, print = FALSE, where = package))
  on.exit(suppressMessages(untrace("run_query", where = package)))
  force(code)
  sizes
}

scan_sizes <- function(code) {
  sizes <- query_sizes(code)
  unname(sizes[grepl("GROUP BY", names(sizes))])
}

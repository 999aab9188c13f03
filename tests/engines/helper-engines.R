# Each engine as list(name, con, run, disconnect). The package gets `con`. `run` sets tables up, on
# PostgreSQL through another connection, since there `con` may only read.

open_engine <- function(name, script = "bridge.py") {
  postgres <- function(user) {
    port <- Sys.getenv("BRCAL_POSTGRES_PORT")
    DBI::dbConnect(
      RPostgreSQL::PostgreSQL(), host = "127.0.0.1", port = port, user = user, dbname = "postgres"
    )
  }
  con <- if (name == "postgres") postgres("reader") else connect_bridge(name, script)
  owner <- if (name == "postgres") postgres("postgres") else con
  list(
    name = name, con = con,
    run = function(...) DBI::dbClearResult(DBI::dbSendQuery(owner, sprintf(...))),
    disconnect = function() lapply(unique(list(con, owner)), DBI::dbDisconnect)
  )
}

# A path that the PostgreSQL server can read too.
scratch_file <- function(extension) {
  tempfile("table", Sys.getenv("BRCAL_SCRATCH"), extension)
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

write_exact_csv <- function(rows, path) {
  fields <- lapply(rows, function(column) {
    text <- if (is.numeric(column)) {
      sub("Inf", "Infinity", sprintf("%.17g", column))
    } else {
      sprintf('"%s"', gsub('"', '""', as.character(column)))
    }
    replace(text, is.na(column) & text != "NaN", "")
  })
  writeLines(do.call(paste, c(unname(fields), sep = ",")), path)
}

# Loads `rows` into the engine and returns the lazy table. `types` overrides columns' SQL types.
put <- function(engine, rows, types = character()) {
  path <- scratch_file(".csv")
  write_exact_csv(rows, path)
  name <- sub(".csv", "", basename(path), fixed = TRUE)
  types <- replace(vapply(rows, sql_type, "", engine), names(types), types)
  schema <- toString(paste(DBI::dbQuoteIdentifier(engine$con, names(rows)), types))
  if (engine$name == "spark") {
    options <- sprintf("path '%s', escape '\"', positiveInf 'Infinity', mode 'FAILFAST'", path)
    engine$run("CREATE TEMPORARY VIEW %s (%s) USING csv OPTIONS (%s)", name, schema, options)
  } else if (engine$name == "postgres") {
    engine$run("CREATE TABLE %s (%s); COPY %s FROM '%s' (FORMAT csv)", name, schema, name, path)
  } else {
    engine$run("CREATE OR REPLACE TABLE staged (%s)", schema)
    engine$run("COPY staged FROM '%s' (FORMAT csv, HEADER false, AUTO_DETECT false)", path)
    engine$run("COPY staged TO '%s.parquet'", path)
    engine$run("CREATE VIEW %s AS SELECT * FROM '%s.parquet'", name, path)
  }
  lazy_table(engine, name)
}

lazy_table <- function(engine, name) {
  # dbplyr remarks once on the age of RPostgreSQL.
  suppressWarnings(dplyr::tbl(engine$con, name))
}

# The number of rows that each scan returns while `code` runs.
scan_sizes <- function(code) {
  sizes <- integer()
  record <- function(query, rows) if (grepl("GROUP BY", query)) sizes <<- c(sizes, nrow(rows))
  package <- asNamespace("BRcal")
  on_exit <- bquote(.(record)(query, returnValue()))
  suppressMessages(trace("run_query", exit = on_exit, print = FALSE, where = package))
  on.exit(suppressMessages(untrace("run_query", where = package)))
  force(code)
  sizes
}

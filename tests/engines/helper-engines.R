# The drivers, each with its engine, and whether it needs the R of dev/with-conda.sh.
drivers <- utils::read.table(header = TRUE, row.names = 1, text = "
  driver          engine    needs_conda
  RSQLite         sqlite    FALSE
  RPostgreSQL     postgres  FALSE
  RMySQL          mariadb   FALSE
  bridge          spark     FALSE
  duckdb          duckdb    TRUE
  duckdb-numeric  duckdb    TRUE
  odbc            postgres  TRUE
  pool            postgres  TRUE
  RMariaDB        mariadb   TRUE
  sparklyr        spark     TRUE
  sparklyr-arrow  spark     TRUE
")

# Those of the drivers or engines on the command line, or of all, that are for this R.
chosen_drivers <- function(wanted = commandArgs(trailingOnly = TRUE)) {
  stopifnot(wanted %in% c(rownames(drivers), drivers$engine))
  is_wanted <- length(wanted) == 0 | rownames(drivers) %in% wanted | drivers$engine %in% wanted
  rownames(drivers)[is_wanted & drivers$needs_conda == nzchar(Sys.getenv("BRCAL_CONDA"))]
}

# A driver's engine as list(name, driver, con, run, disconnect). The package gets `con`. `run` sets
# tables up, on a server through another connection, since there `con` may only read.
open_engine <- function(driver, folder = ".") {
  name <- drivers[driver, "engine"]
  connect <- function(user) {
    switch(driver,
      RPostgreSQL = connect_postgres(RPostgreSQL::PostgreSQL(), user),
      odbc = connect_odbc(user),
      RMySQL = connect_mariadb(RMySQL::MySQL(), user),
      RMariaDB = connect_mariadb(RMariaDB::MariaDB(), user),
      pool = if (user == "reader") pool::poolCreate(\() connect_odbc(user)) else connect_odbc(user),
      duckdb = DBI::dbConnect(duckdb::duckdb(), bigint = "integer64"),
      "duckdb-numeric" = DBI::dbConnect(duckdb::duckdb()),
      sparklyr = , "sparklyr-arrow" = connect_sparklyr(),
      bridge = connect_bridge(file.path(folder, "bridge.py"), quick_java)
    )
  }
  con <- connect("reader")
  owner <- switch(name, postgres = connect("postgres"), mariadb = connect("root"), con)
  list(
    name = name, driver = driver, con = con,
    run = function(...) run_statement(owner, sprintf(...)),
    disconnect = function() lapply(unique(list(con, owner)), disconnect)
  )
}

connect_postgres <- function(driver, user) {
  port <- scratch_setting("BRCAL_POSTGRES_PORT")
  DBI::dbConnect(driver, host = "127.0.0.1", port = port, user = user, dbname = "postgres")
}

connect_odbc <- function(user) {
  DBI::dbConnect(
    odbc::odbc(), driver = file.path(Sys.getenv("CONDA_PREFIX"), "lib", "psqlodbcw.so"),
    server = "127.0.0.1", port = scratch_setting("BRCAL_POSTGRES_PORT"), uid = user,
    database = "postgres"
  )
}

connect_mariadb <- function(driver, user) {
  DBI::dbConnect(
    driver, host = "localhost", unix.socket = scratch_setting("BRCAL_MARIADB_SOCKET"),
    username = user, dbname = "brcal"
  )
}

# The tests' many small queries would spend their time being compiled and planned.
quick_java <- "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC"
quick_spark <- c(
  spark.sql.adaptive.enabled = "false", spark.sql.codegen.wholeStage = "false",
  spark.sql.codegen.factoryMode = "NO_CODEGEN", spark.sql.shuffle.partitions = "1"
)

hurry_spark <- function(engine) {
  lapply(paste0(names(quick_spark), "=", quick_spark), \(setting) engine$run("SET %s", setting))
}

# Without a `version`, sparklyr downloads nothing. It uses a session that is open again, and closes
# it when R ends.
connect_sparklyr <- function() {
  config <- utils::modifyList(sparklyr::spark_config(), list(
    sparklyr.gateway.address = "127.0.0.1",
    sparklyr.gateway.port = as.integer(scratch_setting("BRCAL_SPARK_PORT")),
    sparklyr.connect.timeout = 300, sparklyr.connect.enablehivesupport = FALSE,
    spark.sql.catalogImplementation = "in-memory", spark.ui.enabled = "false",
    spark.driver.host = "127.0.0.1", spark.driver.bindAddress = "127.0.0.1",
    spark.sql.warehouse.dir = scratch_file("")
  ))
  if (testthat::is_testing()) {
    config[["sparklyr.shell.driver-java-options"]] <- shQuote(quick_java)
  }
  home <- scratch_setting("BRCAL_SPARK_HOME")
  withr::local_envvar(SPARK_HOME = home)
  # It warns that there is no web UI.
  suppressWarnings(sparklyr::spark_connect("local[2]", spark_home = home, config = config))
}

run_statement <- function(con, statement) {
  if (inherits(con, "spark_connection")) {
    # Its DBI methods would misread a quote or a question mark in a column's name.
    sparklyr::invoke(sparklyr::spark_session(con), "sql", statement)
  } else {
    DBI::dbClearResult(DBI::dbSendStatement(con, statement))
  }
}

disconnect <- function(con) {
  if (inherits(con, "Pool")) {
    pool::poolClose(con)
  } else if (!inherits(con, "spark_connection")) {
    DBI::dbDisconnect(con)
  }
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
  mark <- if (engine$name %in% c("spark", "mariadb")) "`" else '"'
  schema <- toString(paste0(mark, gsub(mark, strrep(mark, 2), names(rows)), mark, " ", types))
  if (engine$name == "spark") {
    options <- sprintf(paste(
      "path '%s', escape '\"', positiveInf 'Infinity', negativeInf '-Infinity', mode 'FAILFAST',",
      "nullValue '<NULL>'"
    ), path)
    engine$run("CREATE TEMPORARY VIEW %s (%s) USING csv OPTIONS (%s)", name, schema, options)
  } else if (engine$name == "postgres") {
    engine$run("CREATE TABLE %s (%s)", name, schema)
    engine$run("COPY %s FROM '%s' (FORMAT csv)", name, path)
  } else if (engine$name == "mariadb") {
    engine$run("CREATE TABLE %s (%s)", name, gsub("\\bREAL\\b", "FLOAT", schema))
    engine$run("INSERT INTO %s VALUES %s", name, mariadb_values(rows))
  } else {
    options <- "FORMAT csv, HEADER false, AUTO_DETECT false, ALLOW_QUOTED_NULLS false, ESCAPE '\"'"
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

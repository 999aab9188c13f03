# A fit in each database against the database's own sum of log odds, and against its floor: counting
# the rows of each outcome in each bin, which any summary must do.
# Start it with `make bench-engines`.

library(BRcal)
source("bench/timing.R")
source("tests/engines/helper-engines.R")

# Makes a table of `n` rows whose log odds are logistic and whose true gamma is 1.3.
simulate_table <- function(engine, n) {
  name <- sprintf("rows_%.0f", n)
  series <- switch(engine$name,
    postgres = "generate_series(1, %.0f)", mariadb = "seq_1_to_%.0f", "range(%.0f)"
  )
  rows <- sprintf(paste(
    "SELECT p, CAST(random() < 1 / (1 + EXP(-0.2 - 1.3 * LN(p / (1 - p)))) AS INTEGER) AS y",
    "FROM (SELECT 1e-6 + (1 - 2e-6) * random() AS p FROM", series, "AS series) AS predictions"
  ), n)
  path <- scratch_file(".parquet")
  if (engine$name == "postgres") {
    engine$run("CREATE UNLOGGED TABLE %s AS %s", name, rows)
    engine$run("VACUUM ANALYZE %s", name)
  } else if (engine$name == "mariadb") {
    engine$run("CREATE TABLE %s AS %s", name, gsub("random()", "RAND()", rows, fixed = TRUE))
  } else if (engine$name == "duckdb") {
    engine$run("COPY (%s) TO '%s'", rows, path)
    engine$run("CREATE VIEW %s AS SELECT * FROM '%s'", name, path)
  } else {
    engine$run("INSERT OVERWRITE DIRECTORY '%s' USING parquet %s", path, rows)
    engine$run("CREATE TEMPORARY VIEW %s USING parquet OPTIONS (path '%s')", name, path)
  }
  name
}

measure <- function(engine, n) {
  name <- simulate_table(engine, n)
  table <- lazy_table(engine, name)
  sizes <- scan_sizes(recalibrate(y ~ p, table))
  run <- function(...) DBI::dbGetQuery(engine$con, paste(...))
  times <- median_times(
    sum = run("SELECT SUM(LN(p / (1 - p))) AS total FROM", name),
    fit = recalibrate(y ~ p, table),
    floor = run(
      "SELECT y, FLOOR(64 * LN(p / (1 - p))) AS bin, COUNT(*) AS n FROM", name, "GROUP BY y, bin"
    ),
    rounds = 5
  )
  data.frame(
    driver = engine$driver, rows = n, fit_s = times[["fit"]], t(times[-1] / times[["sum"]]),
    scans = length(sizes), rows_to_r = sum(sizes)
  )
}

rows <- c(duckdb = 1e7, odbc = 2e6, RMariaDB = 3e5, sparklyr = 1e7)
for (driver in intersect(chosen_drivers(), names(rows))) {
  engine <- open_engine(driver)
  print(measure(engine, rows[[driver]]), digits = 3, row.names = FALSE)
  engine$disconnect()
}

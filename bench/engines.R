# A fit in each database against the database's own sum of log odds, and against what any summary
# must cost: counting the rows of each outcome in each bin, and adding the sums with no checks.
# Start it through tests/engines/with-engines.sh.

library(BRcal)
source("bench/timing.R")
source("tests/engines/helper-bridge.R")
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

# The query that the package sends, to try variations of it.
query_of_fit <- function(table) {
  query <- NULL
  keep <- function(sent) query <<- sent
  package <- asNamespace("BRcal")
  suppressMessages(trace("receive_bins", bquote(.(keep)(query)), print = FALSE, where = package))
  on.exit(suppressMessages(untrace("receive_bins", where = package)))
  recalibrate(y ~ p, table)
  query
}

replaced <- function(query, pattern, replacement) {
  stopifnot(grepl(pattern, query, perl = TRUE))
  gsub(pattern, replacement, query, perl = TRUE)
}

measure <- function(n, engine) {
  name <- simulate_table(engine, n)
  table <- lazy_table(engine, name)
  megabytes <- peak_growth(sizes <- scan_sizes(recalibrate(y ~ p, table)))
  run <- function(...) DBI::dbGetQuery(engine$con, paste(...))
  query <- query_of_fit(table)
  only_count <- replaced(query, "(?<= AS row_count),.+ AS sum5", "")
  unchecked <- function(query) replaced(query, "CASE WHEN x > .+? END AS z", "LN(x / (1 - x)) AS z")
  integer_keys <- replaced(query, "(?<=AS y, )((?!CAST.bin).+?) AS bin, z",
                           "CAST(\\1 AS INTEGER) AS bin, z")
  # Two nodes a bin need bins about eight times as narrow for the same error.
  fewer_sums <- replaced(query, "(?<= AS sum3),.+ AS sum5", "") |>
    replaced("'64'|6[.]40+e[+]01", "512")
  times <- median_times(
    sum = run("SELECT SUM(LN(p / (1 - p))) AS total FROM", name),
    fit = recalibrate(y ~ p, table),
    # Which way of counting is quicker depends on the engine's plans.
    nested_count = run(unchecked(only_count)),
    flat_count = run(
      "SELECT y, FLOOR(64 * LN(p / (1 - p))) AS bin, COUNT(*) AS n FROM", name, "GROUP BY y, bin"
    ),
    unchecked = run(unchecked(query)),
    query = run(query),
    integer_keys = run(integer_keys),
    fewer_sums = run(fewer_sums),
    rounds = 5
  )
  data.frame(
    engine = engine$name, rows = n, fit_s = times[["fit"]], t(times[-1] / times[["sum"]]),
    scans = length(sizes), rows_to_r = sum(sizes), r_mb = megabytes
  )
}

largest <- c(postgres = 1e7, mariadb = 1e6, duckdb = 1e8, spark = 1e8)
chosen <- commandArgs(trailingOnly = TRUE)
for (name in if (length(chosen) > 0) chosen else names(largest)) {
  engine <- open_engine(name, "tests/engines/bridge.py")
  results <- do.call(rbind, lapply(largest[[name]] / c(10, 1), measure, engine))
  results$growth <- c(NA, results$fit_s[2] / results$fit_s[1])
  print(results, digits = 3, row.names = FALSE)
  engine$disconnect()
}

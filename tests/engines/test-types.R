# What R sees of a column does not tell its type in SQL.

# A column of each type, with a value for each site.
typed <- list(
  BOOLEAN = c(TRUE, FALSE, TRUE), SMALLINT = 1:3, BIGINT = c(-1, 7, 5e15),
  REAL = c(0.1, 1234568, 1234570), "DECIMAL(6, 2)" = c(0.1, 2, -3.25),
  "DECIMAL(20, 0)" = c(1, 2, 1e15), DATE = as.Date("2024-02-28") + 0:2,
  "CHAR(3)" = c("a", "bb", "ccc"), UUID = sprintf("abcdefab-0000-0000-0000-00000000000%d", 1:3)
)
# Spark has no UUID, and pads no text that it reads from a file.
typed <- typed[engine$name != "spark" | !names(typed) %in% c("UUID", "CHAR(3)")]
columns <- paste0("g", seq_along(typed))
rows <- forecasts
rows[columns] <- lapply(typed, `[`, as.integer(factor(rows$site)))
lazy <- put(engine, rows, setNames(names(typed), columns))
rows <- collected(lazy)

test_that("a group of any type gives the result on the collected rows", {
  for (by in list("g4", setdiff(columns, "g4"))) {
    expect_as_in_memory(y ~ p, rows, by = by, lazy = lazy)
    expect_augmented(recalibrate(y ~ p, rows, by = by), lazy, is_complete = TRUE)
  }
  timid <- y ~ I(0.5 + (p - 0.5) * 1e-4)
  expect_gt(length(scan_sizes(expect_as_in_memory(timid, rows, by = columns, lazy = lazy))), 1)
})

test_that("so does an expression of any type", {
  first <- as.list(rows[rows$site == "a", columns][1, ])
  tests <- lapply(columns, function(name) bquote(.(as.name(name)) == first[[.(name)]]))
  members <- lapply(columns, function(name) bquote(.(as.name(name)) %in% first[[.(name)]]))
  weights <- Reduce(function(sum, test) bquote(2 * .(sum) + .(test)), c(tests, members), 1)
  rlang::inject(expect_as_in_memory(y ~ p, rows, weights = !!weights, lazy = lazy))
})

test_that("a boolean outcome is what the driver makes of it", {
  lazy <- put(engine, transform(forecasts, won = y == 1))
  rows <- collected(lazy)
  expect_as_in_memory(won ~ p, rows, lazy = lazy)
  expect_as_in_memory(y == 1 ~ p, rows, event = TRUE, lazy = lazy)
  expect_named(recalibrate(y == 1 ~ p, lazy)$classes, c("FALSE", "TRUE"))
  if (is.character(rows$won)) {
    expect_error(recalibrate(y ~ p, lazy, weights = 1 + won), "mixes text", class = "brcal_error")
    fit <- recalibrate(y ~ p, transform(forecasts, won = id > 900), by = "won")
    expect_error(augment(fit, lazy), "text in the table", class = "brcal_error")
  }
})

test_that("a column named for a number predicts that outcome", {
  rows <- forecasts
  rows[["0"]] <- 1 - rows$p
  expect_as_in_memory(y ~ `0`, rows)
})

test_that("whole numbers never pass through a double", {
  k <- as.integer(factor(forecasts$site))
  small <- transform(forecasts, k = k, j = ifelse(y == 1, k, 0L))
  ids <- dplyr::mutate(
    put(engine, small),
    big = dbplyr::sql("1200000000000000000 + k"), other = dbplyr::sql("1200000000000000000 + j")
  )
  wanted <- recalibrate(y ~ p, small, by = "k")
  second <- bit64::as.integer64("1200000000000000002")
  for (big in list(paste0("120000000000000000", k), second + (k - 2L))) {
    fit <- recalibrate(y ~ p, cbind(small, big), by = "big")
    got <- collected(dplyr::select(augment(fit, ids), "id", ".fitted"))
    expect_equal(got$.fitted[order(got$id)], unname(predict(wanted, small)), tolerance = 1e-10)
  }

  expect_same <- function(formula, in_memory) {
    fits <- list(recalibrate(formula, ids), recalibrate(in_memory, small))
    testthat::expect_equal(glance(fits[[1]]), glance(fits[[2]]), tolerance = 1e-6)
  }
  expect_same(big == other ~ p, y ~ p)
  expect_same(pmax(other, big - 1) + 1 > (big) & abs(big - other) * 2 == 0 ~ p, y ~ p)
  expect_same(other == second | other %in% "1200000000000000003" ~ p, j >= 2 ~ p)
  expect_same(other %in% second ~ p, j == 2 ~ p)
})

test_that("unsigned numbers that a driver turns negative still find their groups", {
  skip_if(!engine$driver %in% c("duckdb", "RMariaDB"))
  type <- if (engine$name == "duckdb") "UBIGINT" else "UNSIGNED"
  hashes <- sprintf("CAST(18446744073709551600 + id %% 2 AS %s)", type)
  lazy <- dplyr::mutate(table, hash = dbplyr::sql(!!hashes))
  expect_augmented(recalibrate(y ~ p, lazy, by = "hash"), lazy, is_complete = TRUE)
})

test_that("dates that stand for always and never find their groups", {
  ends <- c("0001-01-01", "2024-01-01", "9999-12-31")
  lazy <- put(engine, transform(forecasts, day = ends[factor(site)]), c(day = "DATE"))
  expect_augmented(recalibrate(y ~ p, lazy, by = "day"), lazy, is_complete = TRUE)
})

test_that("text beside a date is read as R reads it", {
  rows <- transform(forecasts, day = as.Date("2024-02-27") + id %% 5L)
  lazy <- put(engine, rows)
  rows <- collected(lazy)
  march <- as.Date("2024-03-01")
  weigh <- function(weights) {
    rlang::inject(expect_as_in_memory(y ~ p, rows, weights = !!substitute(weights), lazy = lazy))
  }
  weigh(1 + (day >= "2024-03-01 10:00") + 2 * (day < march) + 4 * (day %in% (march - 1)))
})

test_that("a timestamp is a time, and is compared with nothing that has no zone", {
  withr::local_timezone("America/New_York")
  rows <- transform(forecasts, at = sprintf("2024-03-%02d 02:00:00", 11 + id %% 9L))
  lazy <- put(engine, rows, c(at = if (engine$name == "mariadb") "DATETIME" else "TIMESTAMP"))
  rows <- collected(lazy)
  skip_if(is.character(rows$at), "This driver gives text, which is compared as text.")
  monitor <- function(formula, data) data.frame(monitor_calibration(formula, data, "at"))
  expect_as_in_memory(y ~ p, rows, fun = monitor, lazy = lazy)
  day <- as.Date("2024-03-12")
  for (formula in c(at > "2024-03-12" ~ p, at > day ~ p, at %in% "2024-03-12 02:00:00" ~ p)) {
    expect_error(recalibrate(formula, lazy), "Date-times", class = "brcal_error")
  }
  fit <- recalibrate(y ~ p, transform(rows, at = format(at)), by = "at")
  expect_error(augment(fit, lazy), "Date-times", class = "brcal_error")
})

test_that("a column of bytes is refused only if it is used", {
  bytes <- switch(engine$name, postgres = "BYTEA", duckdb = "BLOB", "BINARY")
  lazy <- dplyr::mutate(table, raw = dbplyr::sql(sprintf("CAST(site AS %s)", !!bytes)))
  expect_as_in_memory(y ~ p, forecasts, lazy = lazy)
  skip_if(is.character(collected(utils::head(lazy, 1))$raw), "This driver gives text.")
  expect_error(recalibrate(y ~ p, lazy, by = "raw"), "`raw` has a type", class = "brcal_error")
})

rows <- transform(
  forecasts,
  wins = as.integer(ceiling(19 * p)), games = rep(c(20L, 21L), 1500), won = y == 1,
  result = replace(c("L", "W")[y + 1], 1:100, NA), gappy = replace(p, 1:200, c(NA, NaN)),
  score = replace(qlogis(p), 1:2, c(-1e4, NaN))
)
rows[1, c("y", "won", "wins", "games")] <- list(0L, FALSE, 0L, 0L)
lazy <- put(engine, rows)
# odbc gives booleans as text.
if (engine$driver == "odbc") {
  lazy <- dplyr::mutate(lazy, won = as.integer(.data$won))
}

test_that("expressions mean what they do in R", {
  one <- 1L
  settings <- list(scale = 20L, wanted = c("W", NA))
  formulas <- c(
    result == "W" ~ wins / games,
    result %in% "W" ~ I(as.numeric(wins + 1) / (settings$scale + 1)),
    result %in% settings$wanted ~ p * (1 - one / 2L) * (1 / 700),
    gappy + y > 0.9 ~ stats::plogis(score),
    as.numeric(won) ~ pmin(pmax(gappy, 0.2), 0.8),
    won == 1 & !is.na(gappy) ~ ifelse(is.na(gappy), 0.5, gappy),
    as.logical(y) | id == 7 ~ exp(log(sqrt(abs(-p)))^3),
    y == TRUE ~ (p + (id > 9)) / 2
  )
  for (formula in formulas) {
    expect_as_in_memory(formula, rows, lazy = lazy)
  }
  expect_as_in_memory(
    y ~ p, rows, weights = pmin(.data$gappy * 9, 3), weighting = "counts", lazy = lazy
  )
})

test_that("what the database would compute otherwise is refused", {
  expect_error(recalibrate(y ~ round(p, 1), lazy), "mutate", class = "brcal_error")
  expect_error(recalibrate(y ~ pmin(p, 1, na.rm = TRUE), lazy), "mutate", class = "brcal_error")
  expect_error(recalibrate(result > 1 ~ p, lazy), "mixes text", class = "brcal_error")
  expect_error(recalibrate(y ~ 0.5, lazy), "must use a column", class = "brcal_error")
  expect_error(recalibrate(y ~ p, lazy, weights = 1:3000), "column", class = "brcal_error")
  timed <- cbind(forecasts, hour = as.POSIXct("2024-01-01", "UTC"))
  fit <- recalibrate(y ~ p, timed, by = "hour")
  expect_error(augment(fit, dplyr::mutate(lazy, hour = 1)), "Date-times", class = "brcal_error")
})

test_that("zeros and infinities within an expression go on as in R", {
  grid <- expand.grid(a = c(-2, 0, 0.5, 1, 3, NA), b = c(-1, 0, 2), c = c(-1, 0, 2, NA))
  grid$id <- seq_len(nrow(grid))
  remote <- BRcal:::new_remote(put(engine, grid), NULL)
  expressions <- expression(
    a / b + c, a / b + c / b, a / b - c / b, a / b * c, c / abs(a / b), (a / b) / c,
    (a / b) / abs(c / b), sqrt(a / b), log(a / b), exp(a / b), exp(log(a)),
    1 / (1 + exp(-a * 1000)), plogis(log(a / b)), abs(a / b)^b, 0.5^(a / b), abs(c + 0.5)^b,
    pmin(a / b, Inf) - c, is.na(a / b * 0) + 0
  )
  for (expression in expressions) {
    sql <- BRcal:::sql_expression(remote, expression, globalenv())$sql
    query <- paste("SELECT", sql, "AS v FROM", remote$from, "ORDER BY id")
    got <- BRcal:::run_query(remote, query)$v
    got <- ifelse(abs(got) == .Machine$double.xmax, got * Inf, got)
    wanted <- suppressWarnings(eval(expression, grid))
    # R alone holds that NA^0 is 1.
    is_compared <- !grepl("^", deparse(expression), fixed = TRUE) | grid$b != 0 |
      !is.na(grid$a / grid$b + grid$c)
    wanted[is.na(wanted)] <- NA
    expect_equal(got[is_compared], wanted[is_compared], label = deparse(expression))
  }
})

test_that("a weight computed from a flag keeps every row", {
  expect_as_in_memory(y ~ p, rows, weights = 1 + won, lazy = lazy)
  expect_as_in_memory(y ~ p, rows, weights = (id > 9) + 0, lazy = lazy)
})

test_that("a long expression is computed, and one that SQL would blow up is refused", {
  long <- Reduce(\(sum, i) bquote(ifelse(id == .(i), rival, 0.9 * .(sum) + p / 10)), 1:30, quote(p))
  expect_as_in_memory(rlang::new_formula(quote(y), long), rows, lazy = lazy)
  deep <- Reduce(\(inner, i) bquote(pmax(.(inner), rival)), 1:30, quote(p))
  expect_error(recalibrate(rlang::new_formula(quote(y), deep), lazy), "deep", class = "brcal_error")
})

engine <- open_engine(Sys.getenv("BRCAL_DRIVER"))
withr::defer(engine$disconnect(), teardown_env())
if (engine$name == "spark") {
  hurry_spark(engine)
}
# sparklyr fetches through arrow whenever that is attached.
if (engine$driver == "sparklyr-arrow") {
  withr::local_package("arrow", .local_envir = teardown_env())
}

withr::local_options(rlib_message_verbosity = "quiet", .local_envir = teardown_env())

forecasts <- withr::with_seed(1, {
  z <- rnorm(3000)
  data.frame(
    id = seq_along(z),
    p = plogis(0.7 * z),
    rival = plogis(z + rnorm(3000)),
    y = rbinom(3000, 1, plogis(z + 0.2)),
    w = sample(c(0, 1, 2.5), 3000, replace = TRUE),
    site = sample(c("a", "b", "c"), 3000, replace = TRUE)
  )
})
table <- put(engine, forecasts)

collected <- function(lazy) suppressWarnings(as.data.frame(dplyr::collect(lazy)))

# Calls `fun` on the rows in the engine and in memory, and expects the same table of results.
expect_as_in_memory <- function(formula, rows, ..., fun = recalibrate, lazy = put(engine, rows)) {
  results <- lapply(list(lazy, rows), function(data) {
    result <- fun(formula, data, ...)
    if (inherits(result, "brcal_fit")) cbind(glance(result), dropped = result$dropped) else result
  })
  numbers <- lapply(results, function(result) as.matrix(Filter(is.numeric, result)))
  testthat::expect_equal(results[[1]], results[[2]], tolerance = 1e-6)
  testthat::expect_lt(
    max(abs(numbers[[1]] - numbers[[2]]) / pmax(1, abs(numbers[[2]]) / 100), na.rm = TRUE), 1e-6
  )
}

expect_augmented <- function(fit, lazy, is_complete = FALSE) {
  augmented <- augment(fit, lazy)
  testthat::expect_s3_class(augmented, "tbl_lazy")
  # Drivers remark on the types of columns.
  rows <- suppressWarnings(dplyr::collect(augmented))
  wanted <- suppressWarnings(predict(fit, rows), classes = "brcal_warning_unseen")
  testthat::expect_identical(is.na(rows$.fitted), is.na(wanted) & !is_complete)
  testthat::expect_lt(max(abs(rows$.fitted - wanted), na.rm = TRUE), 1e-12)
}

test_that("each row describes brcal() at its t", {
  path <- boldness_path(y ~ x, rows, c(0.9, 0.2))
  expect_named(
    path, c("t", "delta", "gamma", "boldness", "posterior", "brier", "log_loss", "chance", "n_new")
  )
  fit <- boldest(x, y, t = 0.2)
  scores <- c(fit$sb, 0.2, mean((fit$probs - y)^2), -direct_log_likelihood(fit$probs, y) / 600)
  expect_equal(unlist(path[2, 1:7], use.names = FALSE), c(0.2, fit$BR_params, scores))
})

test_that("groups have a path each, and it plots", {
  path <- boldness_path(y ~ x, cbind(rows, g = 1:2), by = "g")
  expect_equal(path$boldness[path$g == 2], boldness_path(y ~ x, rows[c(FALSE, TRUE), ])$boldness)
  expect_setequal(
    ggplot2::layer_data(autoplot(path), 2)$y, with(path, c(boldness, brier, log_loss))
  )
  local_device()
  expect_silent(plot(path))
})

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

test_that("many groups share three panels, which show the changes in loss", {
  grouped <- transform(rows, g = rep_len(1:7, 600))
  path <- boldness_path(y ~ x, grouped, c(0.9, 0.5), by = "g")
  panels <- function(path) nrow(ggplot2::ggplot_build(autoplot(path))$layout$layout)
  expect_identical(c(panels(path), panels(path[path$g < 5, ])), c(3L, 12L))
  expect_identical(panels(path[path$g < 6, ]), 3L)
  points <- ggplot2::layer_data(autoplot(path), 1)
  original <- as.vector(with(grouped, tapply((y - x)^2, g, mean)))
  expect_equal(points$x[points$PANEL == 1], path$boldness)
  expect_equal(points$x[points$PANEL == 2], path$brier - original[path$g])
  expect_equal(as.double(points$y[points$PANEL == 2]), 8 - path$g)
  attr(path, "references") <- NULL
  expect_equal(ggplot2::layer_data(autoplot(path))$x, with(path, c(boldness, brier, log_loss)))
})

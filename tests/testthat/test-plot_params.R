surface <- function(...) {
  local_device()
  plot_params(..., return_z = TRUE)
}

test_that("every cell is the direct value, for gamma at and below 0 too", {
  weak <- forecasts(gamma = 0.1)
  result <- expect_silent(
    surface(weak$x, weak$y, k = 41, dlim = c(0.8, 2), glim = c(-0.5, 0.5), Pmc = 0.4)
  )
  expect_named(result, c("z", "dlim", "glim", "k"))
  deltas <- seq(0.8, 2, length.out = 41)
  gammas <- seq(-0.5, 0.5, length.out = 41)
  expect_identical(dimnames(result$z), list(as.character(deltas), as.character(gammas)))
  likelihoods <- outer(
    deltas, gammas, Vectorize(\(d, g) direct_log_likelihood(weak$x, weak$y, d, g))
  )
  best <- c(logLik(direct_glm(weak$x, weak$y)))
  expect_within(result$z, plogis(log(600) + qlogis(0.4) + likelihoods - best), 1e-7)
})

test_that("a saved z redraws", {
  result <- expect_silent(surface(x, y))
  expect_equal(surface(z = result$z, t_levels = 0.9, contours_only = TRUE), result)
  local_device()
  expect_null(expect_invisible(plot_params(z = result$z, imgplt_options = list(main = "Mine"))))
  expect_refusal(plot_params(z = unname(result$z)), "dimnames")
})

test_that("NULL limits frame the region, and a miss suggests them", {
  shifted <- forecasts(3000, tau = 3)
  expect_message(surface(shifted$x, shifted$y), "dlim = NULL")
  z <- expect_silent(surface(shifted$x, shifted$y, dlim = NULL, glim = NULL))$z
  expect_gt(mean(z > 0.5), 0.1)
  expect_lt(max(z[c(1, 100), ], z[, c(1, 100)]), 0.02)
})

test_that("a coarse grid over a window that holds the region is silent", {
  for (k in 2:4) expect_silent(surface(x, y, k = k))
  expect_silent(surface(x, y, k = 2, dlim = c(0, 1e300), glim = c(-1e300, 1e300)))
  # These hold only the region's edge, and nothing of it.
  expect_silent(surface(x, y, k = 2, glim = c(1.7, 5)))
  for (glim in list(c(2.5, 5), c(-5, 0), c(1e200, 1e300))) {
    expect_message(surface(x, y, k = 2, glim = glim), "misses")
  }
  expect_message(surface(x, y, dlim = c(1e200, 1e300)), "misses")
})

test_that("the decimal mark changes nothing, in a saved z either", {
  result <- surface(x, y)
  with_commas <- result$z
  dimnames(with_commas) <- lapply(dimnames(result$z), chartr, old = ".", new = ",")
  expect_equal(surface(z = with_commas)[-1], result[-1])

  withr::local_options(OutDec = ",")
  expect_identical(expect_silent(surface(x, y, t_levels = 0.95)), result)
  expect_equal(expect_silent(surface(z = result$z)), result)
})

test_that("bad arguments are refused", {
  for (k in list(1, 5001, Inf, NA, 2:3)) expect_refusal(surface(x, y, k = k), "`k`")
  expect_refusal(surface(x, y, contours_only = TRUE), "t_levels")
  expect_refusal(surface(x, y, dlim = c(-1, 1)), "dlim")
  expect_refusal(surface(x), "`z`")
})

test_that("later points land where they belong, under mfrow too", {
  skip_if_not_installed("png")
  skip_if_not(capabilities("cairo"))
  path <- withr::local_tempfile(fileext = ".png")
  grid <- seq(0, 1, by = 0.1)
  z <- matrix(0, 11, 11, dimnames = list(grid, grid))
  z[9, 4] <- 1
  withr::with_png(path, width = 900, height = 450, {
    par(mfrow = 1:2)
    for (panel in 1:2) {
      plot_params(z = z, imgplt_options = list(col = c("white", "green"), legend.shrink = 0.01))
      points(0.8, 0.3, pch = 15, col = "red")
    }
  })
  pixels <- png::readPNG(path)
  red <- which(pixels[, , 1] == 1 & pixels[, , 2] == 0, arr.ind = TRUE)
  expect_setequal(red[, "col"] > 450, c(FALSE, TRUE))
  # Eight pixels to each side of the marker is still the one green cell.
  for (panel in split(as.data.frame(red), red[, "col"] > 450)) {
    around <- cbind(
      round(mean(panel$row)) + c(-8, 8, 0, 0), round(mean(panel$col)) + c(0, 0, -8, 8)
    )
    expect_equal(pixels[, , 2][around] - pixels[, , 1][around], rep(1, 4))
  }
})

test_that("cells are one image, which can have no hairlines", {
  path <- withr::local_tempfile(fileext = ".pdf")
  withr::with_pdf(path, compress = FALSE, plot_params(x, y))
  lines <- readLines(path, warn = FALSE)
  expect_gte(sum(grepl("/Subtype /Image", lines, useBytes = TRUE)), 2)
  expect_lt(sum(grepl(" re$", lines, useBytes = TRUE)), 10)
})

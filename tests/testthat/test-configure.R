# The scripts are in the source tree, which is at hand in a checkout and under R CMD check.
tool <- function(name) {
  paths <- testthat::test_path("..", "..", c(".", "00_pkg_src/BRcal"), "tools", name)
  testthat::skip_if_not(any(file.exists(paths)), "the package's source is not here")
  normalizePath(paths[file.exists(paths)][1])
}

test_that("the data come from a folder or a local repository, and only if intact", {
  source(tool("data.R"), local = TRUE)
  skip_on_os("windows")
  withr::local_dir(withr::local_tempdir())
  dir.create("BRcal/data", recursive = TRUE)
  writeLines("right", "BRcal/data/a.rda")
  md5 <- c(a.rda = unname(tools::md5sum("BRcal/data/a.rda")))
  placed <- function(origin, sums = md5) {
    destination <- withr::local_tempdir()
    place_published_data(origin, destination, sums)
    list.files(destination)
  }
  expect_absent <- function(...) expect_message(expect_length(placed(...), 0), "BRCAL_DATA")

  expect_identical(placed("BRcal/data"), "a.rda")
  expect_absent("none")
  expect_absent("BRcal/data", c(a.rda = "another sum"))
  for (place in c("src/contrib", "src/contrib/Archive/BRcal")) {
    mirror <- withr::local_tempdir()
    withr::local_options(repos = c(CRAN = paste0("file://", mirror)))
    expect_absent("")
    dir.create(file.path(mirror, place), recursive = TRUE)
    tar(file.path(mirror, place, "BRcal_1.0.1.tar.gz"), "BRcal", "gzip", tar = "internal")
    expect_identical(placed(""), "a.rda")
  }
})

test_that("a missing or old tool is named, with the version needed", {
  source(tool("msrv.R"), local = TRUE)
  skip_on_os("windows")
  bin <- withr::local_tempdir()
  writeLines(c("#!/bin/sh", "echo cargo 1.9.0"), file.path(bin, "cargo"))
  Sys.chmod(file.path(bin, "cargo"), "755")
  withr::local_dir(dirname(dirname(tool("msrv.R"))))
  withr::local_path(bin, "replace")
  expect_match(tool_problem("cargo", required_version("rustc")), "1.81 or newer, but found 1.9.0")
  expect_match(tool_problem("cmake", required_version("CMake")), "3.13 or newer, which was not")
})

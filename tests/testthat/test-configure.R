# The scripts are in the source tree, which is at hand in a checkout and under R CMD check.
sources <- test_path("..", "..", c(".", "00_pkg_src/BRcal"))
sources <- normalizePath(sources[file.exists(file.path(sources, "tools", "config.R"))])
skip_if(length(sources) == 0, "the package's source is not here")
skip_on_os("windows")
for (script in c("data.R", "makevars.R", "platform.R", "toolchain.R")) {
  source(file.path(sources[1], "tools", script), local = TRUE)
}

linux <- "x86_64-pc-linux-gnu"
macos <- "aarch64-apple-darwin20"
windows <- "x86_64-w64-mingw32"

write_program <- function(path, ...) {
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  writeLines(c("#!/bin/sh", ...), path)
  Sys.chmod(path, "755")
}

# The toolchain of a machine whose PATH has only programs of these versions.
toolchain_of <- function(versions, platform = linux, nlopt = "", folders = character()) {
  bin <- withr::local_tempdir()
  for (tool in names(versions)) {
    write_program(
      file.path(bin, tool),
      sprintf('[ "$1" = --version ] && echo %s %s && exit', tool, versions[[tool]]),
      sprintf('[ "$4" = aarch64-apple-darwin ] && echo "%s" || echo /no/such/folder', bin)
    )
  }
  withr::local_dir(sources[1])
  withr::local_path(bin, "replace")
  find_toolchain(platform, nlopt, folders)
}
quietly <- function(...) suppressMessages(toolchain_of(...))
rust <- function(version) c(cargo = version, rustc = version)

test_that("a missing or old Rust is named, with the version needed", {
  expect_error(quietly(rust("1.9.0")), "rustc 1.81 or newer, but found 1.9.0")
  expect_error(quietly(c(rustc = "1.81.0")), "cargo 1.81 or newer, which was not found")
})

test_that("the features follow the tools", {
  expect_identical(quietly(c(rust("1.81.0"), cmake = "3.13.0"))$features, "nlopt")
  expect_identical(quietly(c(rust("1.89.0"), cmake = "4.0.1"))$features, c("avx512", "nlopt"))
  expect_identical(quietly(c(rust("1.100.0"), cmake = "4.0"), nlopt = "false")$features, "avx512")
  for (cmake in list(NULL, c(cmake = "3.5.1"))) {
    said <- capture_messages(toolchain <- toolchain_of(c(rust("1.88.0"), cmake)))
    expect_null(toolchain$features)
    expect_length(grep("without NLopt", said), 1)
    expect_error(quietly(c(rust("1.88.0"), cmake), nlopt = "true"), "cmake 3.13 or newer")
  }
})

test_that("tools are found off the PATH, where each system's installers leave them", {
  withr::local_envvar(HOME = "/docs", USERPROFILE = "/user", ProgramFiles = "/pf", CARGO_HOME = NA)
  expect_identical(tool_folders(linux), "/docs/.cargo/bin")
  expect_identical(tool_folders(windows), c("/user/.cargo/bin", "/pf/CMake/bin"))
  expect_true("/Applications/CMake.app/Contents/bin" %in% tool_folders(macos))

  newer <- file.path(withr::local_tempdir(), "Program Files", "cmake")
  write_program(newer, "echo cmake version 3.30.0")
  toolchain <- quietly(c(rust("1.81.0"), cmake = "2.8"), folders = dirname(newer))
  expect_identical(toolchain$cmake, newer)
})

test_that("each platform gets the target that its R can link, or the line that adds it", {
  expect_null(quietly(rust("1.81.0"))$target)
  expect_identical(quietly(rust("1.81.0"), macos)$target, "aarch64-apple-darwin")
  expect_missing <- function(platform, target) {
    expect_error(quietly(rust("1.81.0"), platform), paste0("rustup target add ", target, "$"))
  }
  expect_missing(windows, "x86_64-pc-windows-gnu")
  expect_missing("aarch64-w64-mingw32", "aarch64-pc-windows-gnullvm")
  expect_missing("x86_64-apple-darwin20", "x86_64-apple-darwin")
})

test_that("the oldest macOS to build for is the compiler's", {
  macro <- "#define __ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__"
  expect_identical(deployment_target(c("#define A 1", paste(macro, "110000"))), "11.0")
  expect_identical(deployment_target(paste(macro, "101300")), "10.13")
  expect_null(deployment_target("#define __linux__ 1"))
  expect_match(compiler_macros(), "#define __STDC__ 1", all = FALSE)
})

# Runs Makevars with a cargo that only reports its arguments and environment, and then fails if an
# argument matches `fails_on`.
build_on <- function(platform, ..., keeps_build = FALSE, fails_on = "nothing") {
  skip_if(Sys.which("make") == "", "make is not here")
  folder <- withr::local_tempdir()
  cargo <- file.path(folder, "Jo's $tools", "cargo")
  fail <- sprintf('case "$*" in *%s*) exit 1; esac', fails_on)
  write_program(cargo, "mkdir -p rust/target", 'echo "$@"', "env", fail)
  toolchain <- list(cargo = cargo, rustc = "/a b/rustc", target = rust_target(platform), ...)
  settings <- makevars_settings(platform, toolchain, is_vendored = FALSE, keeps_build)
  withr::with_dir(sources[1], write_makevars(file.path(folder, "Makevars"), settings))
  withr::local_dir(folder)
  withr::local_envvar(MAKEFLAGS = NA, CC = NA, CFLAGS = NA)
  writeLines(c(
    "SHLIB = library", "CC = clang -arch arm64", "CFLAGS = -O2", "include Makevars",
    "library: ; @echo $(PKG_LIBS)"
  ), "Makefile")
  lines <- suppressWarnings(system2("make", "-s", stdout = TRUE, stderr = FALSE))
  c(lines, if (!is.null(attr(lines, "status"))) "failed", if (dir.exists("rust/target")) "kept")
}

test_that("Makevars gives cargo and the linker what each platform needs", {
  expect_lines <- function(lines, ...) {
    for (line in c(...)) expect_match(lines, line, all = FALSE)
  }
  expect_lines(
    build_on(linux, features = "nlopt", cmake = "/c/cmake"),
    "^build --no-default-features .* --features nlopt$", "^RUSTC=/a b/rustc$", "^CMAKE=/c/cmake$",
    "^-Lrust/target/release -lbrcal$"
  )
  expect_lines(
    build_on(macos, macos = "11.0"),
    "^CC=clang -arch arm64$", "^CFLAGS=-O2$", "^MACOSX_DEPLOYMENT_TARGET=11.0$"
  )
  expect_lines(
    build_on(windows),
    "^build --no-default-features --target x86_64-pc-windows-gnu ", "^LIBRARY_PATH=.*libgcc_stub$",
    "^CMAKE_GENERATOR=MSYS Makefiles$", "^-Lrust/target/x86_64-pc-windows-gnu/release .* -lntdll$"
  )
  expect_false("kept" %in% build_on(linux))
  expect_true("kept" %in% build_on(linux, keeps_build = TRUE))
})

test_that("the install goes on without an NLopt that fails to build, unless it was asked for", {
  outcome <- function(...) {
    lines <- build_on(linux, features = c("avx512", "nlopt"), ...)
    builds <- grep("^build .*--features avx512", lines, value = TRUE)
    list(
      builds = grepl("nlopt", builds), is_said = any(grepl("^BRcal .* without NLopt", lines)),
      has_failed = "failed" %in% lines
    )
  }
  expect_outcome <- function(got, builds, is_said, has_failed) {
    expect_identical(got, list(builds = builds, is_said = is_said, has_failed = has_failed))
  }
  expect_outcome(outcome(), TRUE, FALSE, FALSE)
  expect_outcome(outcome(fails_on = "nlopt"), c(TRUE, FALSE), TRUE, FALSE)
  expect_outcome(outcome(fails_on = "nlopt", needs_nlopt = TRUE), TRUE, FALSE, TRUE)
  expect_outcome(outcome(fails_on = "build"), c(TRUE, FALSE), FALSE, TRUE)
  expect_true(quietly(c(rust("1.81.0"), cmake = "3.13.0"), nlopt = "true")$needs_nlopt)
})

test_that("the data come from a folder or any local repository, and only if intact", {
  withr::local_dir(withr::local_tempdir())
  dir.create("BRcal/data", recursive = TRUE)
  repository <- function(name, content, place = "src/contrib") {
    writeLines(content, "BRcal/data/a.rda")
    dir.create(file.path(name, place), recursive = TRUE)
    tar(file.path(name, place, "BRcal_1.0.1.tar.gz"), "BRcal", "gzip", tar = "internal")
  }
  repository("damaged", "wrong")
  repository("manager/__linux__/noble/latest", "a binary")
  repository("manager/latest", "right")
  repository("archive", "right", "src/contrib/Archive/BRcal")
  md5 <- c(a.rda = unname(tools::md5sum("BRcal/data/a.rda")))
  placed <- function(origin, repositories = character(), sums = md5) {
    destination <- withr::local_tempdir()
    urls <- file.path("file:/", getwd(), repositories)
    place_published_data(origin, destination, sums, urls)
    list.files(destination)
  }
  expect_absent <- function(...) expect_message(expect_length(placed(...), 0), "BRCAL_DATA")

  expect_identical(placed("BRcal/data"), "a.rda")
  expect_absent("BRcal/data", sums = c(a.rda = "another sum"))
  expect_absent("none", "archive")
  expect_absent("", c("empty", "damaged"))
  expect_identical(placed("", c("empty", "damaged", "archive/", "damaged")), "a.rda")
  expect_identical(placed("", "manager/__linux__/noble/latest"), "a.rda")
})

test_that("every configured repository counts, whatever its name", {
  withr::local_options(repos = c(ours = "file:///a", "file:///b"))
  withr::local_envvar(RENV_CONFIG_REPOS_OVERRIDE = NA, RSPM = NA, R_CRAN_WEB = NA)
  expect_identical(configured_repositories(), c("file:///a", "file:///b"))
  withr::local_envvar(RENV_CONFIG_REPOS_OVERRIDE = "C=file:///c;D=file:///d", RSPM = "file:///e")
  expect_setequal(configured_repositories(), paste0("file:///", letters[1:5]))
})

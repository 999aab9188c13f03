# Finds cargo, rustc and CMake, and decides what they can build.

first_rustc_with_avx512 <- "1.89"

# `nlopt` is "true" to insist on NLopt, "false" to go without, or "" to build it if it can be.
find_toolchain <- function(platform, nlopt = Sys.getenv("BRCAL_NLOPT"),
                           folders = tool_folders(platform)) {
  rust <- lapply(c(cargo = "cargo", rustc = "rustc"), find_tool, required_version("rustc"), folders)
  problems <- c(rust$cargo$problem, rust$rustc$problem)
  if (length(problems) > 0) {
    refuse(problems, "Install Rust from https://rustup.rs, or run `rustup update stable`.")
  }
  target <- rust_target(platform)
  if (!is.null(target) && !has_target(rust$rustc$path, target)) {
    refuse(
      sprintf("R needs Rust's target %s, which is not installed. To add it, run", target),
      paste("rustup target add", target)
    )
  }
  cmake <- if (nlopt != "false") find_cmake(folders, is_required = nlopt == "true")
  has_avx512 <- rust$rustc$version >= first_rustc_with_avx512
  list(
    cargo = rust$cargo$path, rustc = rust$rustc$path, cmake = cmake, target = target,
    features = c(if (has_avx512) "avx512", if (!is.null(cmake)) "nlopt"),
    needs_nlopt = nlopt == "true",
    macos = if (is_macos(platform)) deployment_target()
  )
}

find_cmake <- function(folders, is_required) {
  cmake <- find_tool("cmake", required_version("CMake"), folders)
  if (is.null(cmake$problem)) {
    return(cmake$path)
  }
  advice <- "Get CMake with `apt install cmake` or `brew install cmake`, or from cmake.org."
  if (is_required) {
    refuse("BRCAL_NLOPT asks for NLopt.", cmake$problem, advice)
  }
  note <- without_nlopt(cmake$problem, advice, "Then install BRcal again.")
  message(paste(note, collapse = "\n"))
  NULL
}

without_nlopt <- function(...) {
  c(
    "BRcal is being installed without NLopt, which only `brcal(opts = )` and",
    "  `lineplot(nloptr_options = )` can ask for. The exact solver does not use it.",
    paste0("  ", c(...))
  )
}

# The first copy that is new enough, on the PATH or else in `folders`, or a `problem`.
find_tool <- function(tool, minimum, folders) {
  paths <- Sys.which(c(tool, file.path(folders, tool)))
  found <- "which was not found"
  for (path in chartr("\\", "/", paths[nzchar(paths)])) {
    banner <- utils::head(output_of(path, "--version"), 1)
    version <- numeric_version(regmatches(banner, regexpr("[0-9]+([.][0-9]+)+", banner)))
    if (isTRUE(version >= minimum)) {
      message("Using ", banner)
      return(list(path = path, version = version))
    }
    if (length(version) > 0) found <- paste("but found", version)
  }
  list(problem = sprintf("It needs %s %s or newer, %s.", tool, minimum, found))
}

has_target <- function(rustc, target) {
  any(dir.exists(output_of(rustc, c("--print", "target-libdir", "--target", target))))
}

required_version <- function(tool) {
  requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
  regmatches(requirements, regexec(paste0(tool, "\\s+>=\\s+([0-9.]+)"), requirements))[[1]][2]
}

refuse <- function(...) {
  stop(paste(c(...), collapse = "\n  "), call. = FALSE)
}

# Checks cargo, rustc and CMake against the versions that DESCRIPTION asks for.

check_toolchain <- function() {
  rustup_bin <- file.path(Sys.getenv("HOME"), ".cargo", "bin")
  Sys.setenv(PATH = paste(Sys.getenv("PATH"), rustup_bin, sep = .Platform$path.sep))
  get_rust <- "Install Rust from https://rustup.rs, or run `rustup update stable`."
  get_cmake <- "Install it with `apt install cmake` or `brew install cmake`, or from cmake.org."

  rust <- required_version("rustc")
  rust_problems <- c(tool_problem("cargo", rust), tool_problem("rustc", rust))
  cmake_problem <- tool_problem("cmake", required_version("CMake"))
  problems <- c(
    if (length(rust_problems) > 0) c(rust_problems, get_rust),
    if (length(cmake_problem) > 0) c(cmake_problem, get_cmake)
  )
  if (length(problems) > 0) {
    message(paste(c("BRcal cannot be built.", problems), collapse = "\n  "))
    quit(status = 1)
  }
}

required_version <- function(tool) {
  requirements <- read.dcf("DESCRIPTION", "SystemRequirements")
  regmatches(requirements, regexec(paste0(tool, "\\s+>=\\s+([0-9.]+)"), requirements))[[1]][2]
}

tool_problem <- function(tool, minimum) {
  banner <- tryCatch(
    system2(tool, "--version", stdout = TRUE, stderr = FALSE)[1],
    condition = function(failure) ""
  )
  version <- regmatches(banner, regexpr("[0-9]+([.][0-9]+)+", banner))
  if (length(version) == 0) {
    return(sprintf("It needs %s %s or newer, which was not found.", tool, minimum))
  }
  if (numeric_version(version) < minimum) {
    return(sprintf("It needs %s %s or newer, but found %s.", tool, minimum, version))
  }
  message("Using ", banner)
  NULL
}

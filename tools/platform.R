# What differs between systems. `platform` is a value of `R.version$platform`.

is_windows <- function(platform) grepl("mingw", platform)

is_macos <- function(platform) grepl("darwin", platform)

# Where installers leave Rust and CMake, which a session started from the desktop does not search.
tool_folders <- function(platform) {
  below <- function(variable, path) {
    if (nzchar(Sys.getenv(variable))) file.path(Sys.getenv(variable), path)
  }
  c(
    below("CARGO_HOME", "bin"),
    # On Windows R sets HOME to the Documents folder.
    below(if (is_windows(platform)) "USERPROFILE" else "HOME", ".cargo/bin"),
    if (is_windows(platform)) below("ProgramFiles", "CMake/bin"),
    if (is_macos(platform)) {
      c("/Applications/CMake.app/Contents/bin", "/opt/homebrew/bin", "/usr/local/bin")
    }
  )
}

# The Rust target that R can link, or NULL where that is rustc's own. It is not so on Windows,
# where rustup installs the MSVC target, nor for an Intel R on Apple silicon.
rust_target <- function(platform) {
  processor <- sub("-.*", "", platform)
  if (is_windows(platform)) {
    # Rtools is built on LLVM for ARM, and on GCC otherwise.
    paste0(processor, "-pc-windows-", if (processor == "aarch64") "gnullvm" else "gnu")
  } else if (is_macos(platform)) {
    paste0(sub("arm64", "aarch64", processor), "-apple-darwin")
  }
}

# The oldest macOS that R's compiler builds for, from the macros that it defines, or NULL.
# Left alone, NLopt is built for the newest that the SDK knows, and the linker warns of it.
deployment_target <- function(macros = compiler_macros()) {
  line <- grep("__ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__ [0-9]{6}$", macros, value = TRUE)
  if (length(line) > 0) {
    version <- as.integer(sub(".* ", "", line[1]))
    sprintf("%d.%d", version %/% 10000L, version %/% 100L %% 100L)
  }
}

compiler_macros <- function() {
  setting <- function(name) output_of(file.path(R.home("bin"), "R"), c("CMD", "config", name))
  command <- c(setting("CC"), setting("CFLAGS"), "-dM -E -x c /dev/null")
  output_of("sh", c("-c", shQuote(paste(command, collapse = " "))))
}

# The lines that a program prints, or none if it fails.
output_of <- function(program, arguments) {
  tryCatch(
    system2(program, arguments, stdout = TRUE, stderr = FALSE),
    condition = function(failure) character()
  )
}

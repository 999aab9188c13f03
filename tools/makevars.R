# Fills in src/Makevars.in.

makevars_settings <- function(platform, toolchain, is_vendored, keeps_build) {
  words <- function(...) paste(c(...), collapse = " ")
  on_windows <- is_windows(platform)
  # Rust links build scripts against libgcc_eh, which Rtools lacks. An empty one serves.
  stub <- "$(CURDIR)/$(TARGET_DIR)/libgcc_stub"
  steps <- c(
    "true",
    if (on_windows) sprintf('mkdir -p "%1$s" && touch "%1$s/libgcc_eh.a"', stub),
    if (is_vendored) '"$(R_HOME)/bin$(R_ARCH_BIN)/Rscript" --vanilla ../tools/unpack-crates.R'
  )
  features <- setdiff(toolchain$features, "nlopt")
  c(
    LIBDIR = paste(c("$(TARGET_DIR)", toolchain$target, "release"), collapse = "/"),
    SYSTEM_LIBS = words(if (on_windows) "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll"),
    PREPARE = paste0("@", paste(steps, collapse = " && ")),
    CARGO_ENV = words(
      assignments(RUSTC = toolchain$rustc, CMAKE = toolchain$cmake),
      assignments(MACOSX_DEPLOYMENT_TARGET = toolchain$macos),
      if (is_macos(platform)) 'CC="$(CC)" CFLAGS="$(CFLAGS)"',
      if (on_windows) sprintf('LIBRARY_PATH="$${LIBRARY_PATH};%s"', stub),
      if (on_windows) assignments(CMAKE_GENERATOR = "MSYS Makefiles"),
      if (is_vendored) 'CARGO_HOME="$(CURDIR)/.cargo"'
    ),
    CARGO = literal(toolchain$cargo),
    CARGO_FLAGS = words(
      "--no-default-features", sprintf("--features %s", features),
      sprintf("--target %s", toolchain$target), if (is_vendored) "--offline --jobs 2"
    ),
    BUILD_COMMAND = build_command("nlopt" %in% toolchain$features, toolchain$needs_nlopt),
    CLEAN = words("rm -rf .cargo rust/vendor", if (!keeps_build) "$(TARGET_DIR)")
  )
}

# NLopt is blamed for a failure only if the build succeeds without it.
build_command <- function(has_nlopt, needs_nlopt) {
  if (!has_nlopt) {
    return("$(BUILD)")
  }
  with_nlopt <- "$(BUILD) --features nlopt"
  if (isTRUE(needs_nlopt)) {
    return(with_nlopt)
  }
  note <- without_nlopt("It failed to build, for the reason that cargo gives above.")
  say <- paste(c("printf '%s\\n'", literal(note)), collapse = " ")
  # If make echoed this line, the note would show after a success too.
  sprintf("@%s || { $(BUILD) && %s; }", with_nlopt, say)
}

assignments <- function(...) {
  values <- c(character(), ...)
  sprintf("%s=%s", names(values), literal(values))
}

# Text that passes through make and the shell unchanged.
literal <- function(text) {
  gsub("$", "$$", vapply(text, shQuote, "", type = "sh", USE.NAMES = FALSE), fixed = TRUE)
}

write_makevars <- function(path, settings) {
  lines <- readLines("src/Makevars.in")
  for (name in names(settings)) {
    lines <- gsub(paste0("@", name, "@"), settings[[name]], lines, fixed = TRUE)
  }
  # A binary connection keeps the line ends that make expects on Windows too.
  connection <- file(path, "wb")
  on.exit(close(connection))
  writeLines(lines, connection)
}

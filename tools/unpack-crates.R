# Run by src/Makevars. R reads the format itself, as macOS has no xz and not every tar can.

utils::untar("rust/vendor.tar.xz", exdir = "rust", tar = "internal")
dir.create(".cargo", showWarnings = FALSE)
stopifnot(file.copy("rust/vendor-config.toml", ".cargo/config.toml", overwrite = TRUE))

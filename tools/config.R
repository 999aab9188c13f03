# Run by `configure`: checks the toolchain, places the published data, and writes src/Makevars.

source("tools/msrv.R")
source("tools/data.R")

check_toolchain()
place_published_data(Sys.getenv("BRCAL_DATA"))

is_vendored <- file.exists("src/rust/vendor.tar.xz")
# Only a development build keeps Rust's build folder, which R CMD check would scan.
is_development <- identical(Sys.getenv("NOT_CRAN"), "true")

settings <- c(
  PREPARE = if (is_vendored) {
    paste(
      "xz -dc rust/vendor.tar.xz | tar -xf - -C rust &&",
      "mkdir -p .cargo && cp rust/vendor-config.toml .cargo/config.toml"
    )
  } else {
    "@true"
  },
  CARGO_ENV = if (is_vendored) 'CARGO_HOME="$(CURDIR)/.cargo"' else "",
  CARGO_FLAGS = if (is_vendored) "--offline --jobs 2" else "",
  CLEAN = paste("rm -rf .cargo rust/vendor", if (!is_development) "$(TARGET_DIR)")
)

makevars <- if (.Platform$OS.type == "windows") "src/Makevars.win" else "src/Makevars"
lines <- readLines(paste0(makevars, ".in"))
for (name in names(settings)) {
  lines <- gsub(paste0("@", name, "@"), settings[[name]], lines, fixed = TRUE)
}
# A binary connection keeps the line ends that make expects on Windows too.
connection <- file(makevars, "wb")
writeLines(lines, connection)
close(connection)

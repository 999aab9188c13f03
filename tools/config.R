# Run by `configure`: checks the toolchain, places the published data, and writes src/Makevars.

source("tools/platform.R")
source("tools/toolchain.R")
source("tools/makevars.R")
source("tools/data.R")

platform <- R.version$platform
toolchain <- tryCatch(find_toolchain(platform), error = function(problem) {
  message("BRcal cannot be built.\n  ", conditionMessage(problem))
  quit(status = 1)
})
place_published_data(Sys.getenv("BRCAL_DATA"))

write_makevars(
  if (is_windows(platform)) "src/Makevars.win" else "src/Makevars",
  makevars_settings(
    platform, toolchain,
    is_vendored = file.exists("src/rust/vendor.tar.xz"),
    # R CMD check would scan Rust's build folder, and warn of what the crates' build scripts call.
    keeps_build = Sys.getenv("BRCAL_KEEP_BUILD") == "true"
  )
)

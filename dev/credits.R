# Writes inst/COPYRIGHTS from Cargo.lock.

arguments <- c("metadata --locked --format-version 1 --manifest-path src/rust/Cargo.toml")
crates <- jsonlite::fromJSON(system2("cargo", arguments, stdout = TRUE))$packages
crates <- crates[!is.na(crates$source), ]
crates <- crates[order(crates$name, crates$version, method = "radix"), ]
authors <- vapply(crates$authors, function(names) toString(sub("\\s*<.*>", "", names)), "")
authors[!nzchar(authors)] <- paste("the", crates$name, "developers")[!nzchar(authors)]

writeLines(useBytes = TRUE, con = "inst/COPYRIGHTS", c(
  "BRcal's own code is under the MIT licence. Its compiled library also holds the work below.",
  "A release tarball carries the source and licence text of each in src/rust/vendor.tar.xz.",
  "",
  "NLopt, by Steven G. Johnson and contributors, comes inside the nlopt crate and is linked",
  "statically. It is under the GNU Lesser General Public License, version 2.1 or later",
  "(LGPL-2.1+), so that licence applies to binary builds of BRcal. To link another NLopt, replace",
  "that crate's copy and install BRcal from source.",
  "",
  "The hockey and foreclosure data, where installed, are from BRcal 1.0.1 by Adeline P. Guthrie",
  "and Christopher T. Franck (MIT licence, copyright 2024 BRcal authors).",
  "",
  "Rust crates, some of which serve only the build or other platforms:",
  sprintf("\n%s %s (%s)\n  %s", crates$name, crates$version, crates$license, authors)
))

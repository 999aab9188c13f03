#!/usr/bin/env bash
# Installs the release tarball with the least that a user may have: the oldest Rust that DESCRIPTION
# allows, no xz, and a CMake that fails. Then runs the main job.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
oldest=$(sed -n 's/.*rustc >= \([0-9.]*\).*/\1/p' "$top/DESCRIPTION")
rust=$("$top/dev/conda-rust.sh" "$oldest")
release=$(ls "$top"/.work/dist/BRcal_*.tar.gz)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir bin library
ln -s /usr/bin/* bin
ln -sf "$rust"/{cargo,rustc} "$(command -v R)" "$(command -v Rscript)" bin
rm -f bin/{xz,unxz,xzcat,cmake}
printf '#!/bin/sh\n[ "$1" = --version ] && echo cmake version 3.30.0\n' >bin/cmake
chmod +x bin/cmake

# The install has no NLopt, so the code that calls it is checked apart.
PATH=$rust:$PATH cargo check --quiet --locked --manifest-path "$top/src/rust/Cargo.toml" \
  --package brcal-core --features nlopt --target-dir target

export PATH=$scratch/bin R_LIBS=$scratch/library BRCAL_DATA=none BRCAL_NLOPT='' BRCAL_KEEP_BUILD=false
CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
  R CMD INSTALL --no-docs --no-byte-compile --library=library "$release" >log 2>&1 ||
  { cat log && exit 1; }
grep "Using rustc $oldest" log
grep "without NLopt" log
Rscript "$top/dev/demo.R" | tail -n 1

#!/usr/bin/env bash
# Runs a command with the R and the packages of dev/conda-packages.txt, and this checkout installed:
#
#   dev/with-conda.sh Rscript -e 'library(BRcal); library(duckdb)'
#
# The environment is made when that list changes, and the package installed when its sources do.
# BRCAL_COMPILED=src/BRcal.so takes a library that is already compiled, for another R.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
packages=$root/dev/conda-packages.txt
environment=${XDG_CACHE_HOME:-$HOME/.cache}/BRcal/conda
work=$root/.work/conda
mkdir -p "$(dirname "$environment")" "$work/library" "$work/target"

if ! command -v micromamba >/dev/null; then
  echo "Please install micromamba: https://mamba.readthedocs.io" >&2
  exit 1
fi

quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2 && exit 1; }; }

create_environment() {
  cmp -s "$packages" "$environment/packages.txt" && return
  rm -rf "$environment"
  quietly micromamba create --yes --prefix "$environment" --file "$packages" \
    --override-channels --channel conda-forge
  cp "$packages" "$environment/packages.txt"
}

sources() {
  git -C "$root" ls-files --cached --others --exclude-standard -- \
    DESCRIPTION NAMESPACE R cleanup configure data inst src tools |
    while read -r file; do [ ! -f "$root/$file" ] || echo "$file"; done
}

# From a copy, so that the two Rs do not spoil each other's builds.
install_package() {
  local stamp
  stamp=$(cd "$root" && sources | xargs cat "$packages" ${BRCAL_COMPILED:+"$BRCAL_COMPILED"} | cksum)
  [ "$stamp" != "$(cat "$work/stamp" 2>/dev/null)" ] || return 0
  rm -rf "$work/source" "$work/stamp" && mkdir "$work/source"
  sources | tar -c -C "$root" -T - | tar -x -C "$work/source"
  ln -s "$work/target" "$work/source/src/rust/target"

  local options=(--no-docs --no-byte-compile --no-test-load --library="$work/library")
  if [ -n "${BRCAL_COMPILED:-}" ]; then
    mkdir -p "$work/source/inst/libs" && (cd "$root" && cp "$BRCAL_COMPILED" "$work/source/inst/libs")
    rm -r "$work/source/src" "$work/source/configure"
  fi
  # Little optimization and no NLopt: what runs here tests other packages' side, not our speed.
  BRCAL_DATA=none BRCAL_NLOPT=false BRCAL_KEEP_BUILD=true \
    CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_OPT_LEVEL=1 \
    quietly R CMD INSTALL "${options[@]}" "$work/source"
  echo "$stamp" >"$work/stamp"
}

# Packages built for the system's R must stay out of sight.
export PATH=$environment/bin:$PATH CONDA_PREFIX=$environment BRCAL_CONDA=true
export R_LIBS=$work/library R_LIBS_USER=$work/library R_LIBS_SITE=$work/library

# Other checkouts share the environment.
(flock 9; create_environment) 9>"$environment.lock"
(flock 9; install_package) 9>"$work/lock"
exec "$@"

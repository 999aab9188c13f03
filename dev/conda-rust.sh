#!/usr/bin/env bash
# Usage: conda-rust.sh VERSION [TARGET...]
# Prints the folder of programs of conda-forge's Rust, with the standard library for each target.
set -euo pipefail
version=$1 packages=("rust=$1")
for target in "${@:2}"; do packages+=("rust-std-$target=$version"); done
environment=${XDG_CACHE_HOME:-$HOME/.cache}/BRcal/rust-$version

if [ "$(cat "$environment/packages.txt" 2>/dev/null)" != "${packages[*]}" ]; then
  if ! command -v micromamba >/dev/null; then
    echo "Please install micromamba: https://mamba.readthedocs.io" >&2
    exit 1
  fi
  rm -rf "$environment"
  micromamba create --quiet --yes --prefix "$environment" --override-channels --channel conda-forge \
    "${packages[@]}" >&2
  echo "${packages[*]}" >"$environment/packages.txt"
fi
echo "$environment/bin"

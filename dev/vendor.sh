#!/usr/bin/env bash
# Packs the crates' source into src/rust/vendor.tar.xz, from which `configure` then builds offline.
set -euo pipefail
cd "$(dirname "$0")/../src/rust"

cargo vendor --locked --quiet vendor >/dev/null
tar -cf - vendor | xz -9 >vendor.tar.xz
rm -rf vendor

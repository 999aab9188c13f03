#!/usr/bin/env bash
# Builds the release tarball in .work/dist, with the crates vendored so that it installs offline.
set -euo pipefail
cd "$(dirname "$0")/.."
dist=$PWD/.work/dist
rm -rf "$dist"
mkdir -p "$dist/BRcal"

# A copy keeps the vendored crates out of the checkout.
git ls-files -z --cached --others --exclude-standard | tar --null -T - -cf - | tar -xf - -C "$dist/BRcal"
case ${BRCAL_DATA:-} in
  "" | none) ;;
  *) BRCAL_DATA=$(cd "$BRCAL_DATA" && pwd) ;;
esac

cd "$dist"
BRcal/dev/vendor.sh
# This build only runs the vignettes and is thrown away, so it is optimized lightly.
CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_OPT_LEVEL=1 CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 \
  BRCAL_KEEP_BUILD=false R CMD build BRcal
rm -rf BRcal
bytes=$(wc -c <"$(ls BRcal_*.tar.gz)")
echo "Built $dist/$(ls) ($bytes bytes)"
[ "$bytes" -lt 10000000 ] || { echo "CRAN takes at most 10 MB." >&2; exit 1; }

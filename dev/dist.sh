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

cd "$dist/BRcal/src/rust"
cargo vendor --locked --quiet vendor >/dev/null
tar -cf - vendor | xz -9 >vendor.tar.xz
rm -rf vendor

cd "$dist"
NOT_CRAN=false R CMD build BRcal
rm -rf BRcal
bytes=$(wc -c <"$(ls BRcal_*.tar.gz)")
echo "Built $dist/$(ls) ($bytes bytes)"
[ "$bytes" -lt 10000000 ] || { echo "CRAN takes at most 10 MB." >&2; exit 1; }

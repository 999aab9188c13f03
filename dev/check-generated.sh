#!/usr/bin/env bash
# Fails if `make document` changes anything.
set -euo pipefail
cd "$(dirname "$0")/.."

generated=(DESCRIPTION NAMESPACE R/extendr-wrappers.R inst/COPYRIGHTS man)
before=$(mktemp -d)
trap 'rm -rf "$before"' EXIT
tar -cf - "${generated[@]}" | tar -xf - -C "$before"
make document
for path in "${generated[@]}"; do
  diff -ru "$before/$path" "$path" || { echo "$path was stale. Commit the new one." >&2; exit 1; }
done

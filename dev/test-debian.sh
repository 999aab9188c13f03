#!/usr/bin/env bash
# Usage: test-debian.sh SUITE [ROOT]
# Checks the release tarball in a Debian root, with that Debian's own R and Rust and no network.
# The root is thrown away unless ROOT names it, in which case the next run reuses it.
set -euo pipefail
[ "$(id -u)" = 0 ] || exec sudo --preserve-env=NOT_CRAN "$0" "$@"
top=$(cd "$(dirname "$0")/.." && pwd)
suite=$1 root=${2:-}

if [ -z "$root" ]; then
  scratch=$(mktemp -d)
  # Every mount is made in a namespace of its own, so this shell sees none to delete through.
  trap 'rm -rf --one-file-system "$scratch"' EXIT
  # apt downloads as a user of its own.
  chmod 755 "$scratch"
  root=$scratch/root
fi
# The mark keeps this script out of any folder that it did not make, or did not finish.
[ -e "$root" ] || "$top/dev/debian-root.sh" "$suite" "$root"
if [ "$(cat "$root/brcal-suite" 2>/dev/null)" != "$suite" ]; then
  echo "$root is not a finished root of $suite. Name a folder that does not exist yet." >&2
  exit 1
fi

rm -rf --one-file-system "$root/check"
mkdir "$root/check"
cp "$top"/.work/dist/BRcal_*.tar.gz "$top/dev/check.sh" "$root/check"
# A background job ignores Ctrl-C, which one test sends, so the signals are reset.
unshare --net --pid --kill-child --mount-proc --root="$root" \
  env --default-signal -i HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 TZ=UTC \
  ${NOT_CRAN:+NOT_CRAN="$NOT_CRAN"} \
  sh -c 'ip link set lo up && /check/check.sh /check'

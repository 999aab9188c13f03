#!/usr/bin/env bash
# Usage: debian-root.sh SUITE FOLDER [PACKAGE...]
# Makes a Debian root in FOLDER with what R CMD check needs, and any further packages. Run as root.
set -euo pipefail
suite=$1 root=$2
shift 2
description=$(dirname "$0")/../DESCRIPTION

# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
if [ -z "$mirror" ]; then
  echo "apt knows no Debian mirror. On Debian, run apt-get update first." >&2
  exit 1
fi
settings=$(mktemp)
trap 'rm -f "$settings"' EXIT
apt-config dump --no-empty Acquire | grep -v -E '^Acquire::(IndexTargets|Compression|Changelogs)' \
  >"$settings"

# A pattern, unlike a name, passes over what this suite lacks. R CMD check then says so.
r_packages=$(Rscript -e 'fields <- read.dcf(commandArgs(TRUE), c("Imports", "Suggests"))
  cat(tolower(trimws(sub("[(].*", "", unlist(strsplit(fields, ","))))), sep = "|")' "$description")
packages=(cargo cmake devscripts iproute2 pandoc qpdf r-base-dev xz-utils "$@")

# What mmdebstrap mounts stays in its own namespace, even if it is killed.
unshare --mount mmdebstrap --mode=root --variant=apt --aptopt="$settings" \
  --dpkgopt=force-unsafe-io --include="${packages[*]}" --include="?name(\"^r-cran-($r_packages)\$\")" \
  "$suite" "$root" "deb $mirror $suite main"
echo "$suite" >"$root/brcal-suite"

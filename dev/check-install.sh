#!/usr/bin/env bash
# Installs the package in each way that users do, into an empty library, and runs the main job.
# Each is tried without the published data and, if BRCAL_DATA names a folder, with them.
set -euo pipefail
top=$(cd "$(dirname "$0")/.." && pwd)
origins=(none)
if [ -d "${BRCAL_DATA:-none}" ]; then origins+=("$(cd "$BRCAL_DATA" && pwd)"); fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export BRCAL_KEEP_BUILD=false
git clone --quiet "$top" clone
BRCAL_DATA=none R CMD build --no-build-vignettes clone
plain=$(ls "$scratch"/BRcal_*.tar.gz)
release=$(ls "$top"/.work/dist/BRcal_*.tar.gz)

from_tarball() { Rscript -e "install.packages('$1', repos = NULL, quiet = TRUE)"; }
from_plain_tarball() { from_tarball "$plain"; }
from_git() { Rscript -e "remotes::install_git('file://$scratch/clone', upgrade = 'never',
  dependencies = FALSE, git = 'external', quiet = TRUE)"; }
from_release_offline() { CARGO_HOME=$(mktemp -d -p .) CARGO_NET_OFFLINE=true from_tarball "$release"; }

for origin in "${origins[@]}"; do
  for install in from_plain_tarball from_git from_release_offline; do
    echo "== $install with BRCAL_DATA=$origin"
    R_LIBS=$(mktemp -d -p "$scratch")
    export R_LIBS BRCAL_DATA=$origin
    $install
    test -d "$R_LIBS/BRcal"
    Rscript "$top/dev/demo.R" | tee log | tail -n 2
    [ "$origin" = none ] || grep -q 's_b = 0.1990551' log
  done
done

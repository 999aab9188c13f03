#!/usr/bin/env bash
# Runs R CMD check --as-cran, offline, on the release tarball in the given folder.
# It fails on an error or a warning.
set -euo pipefail
cd "$1"

export BRCAL_DATA=none BRCAL_KEEP_BUILD=false BRCAL_NLOPT=true
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# A suggested package that Debian lacks is a note, and its tests skip.
export _R_CHECK_FORCE_SUGGESTS_=false
# An empty local repository keeps the check from looking up dependencies on the network.
mkdir -p repository/src/contrib repository/web/packages
: >repository/src/contrib/PACKAGES
Rscript -e 'saveRDS(data.frame(Package = character(), Maintainer = character()),
  "repository/web/packages/packages.rds")'
echo "options(repos = c(CRAN = 'file://$PWD/repository'))" >profile.R
export R_PROFILE_USER=$PWD/profile.R

manual=--no-manual
if command -v pdflatex >/dev/null; then manual=; fi
# The default fonts need a full LaTeX installation.
export R_RD4PDF=times,hyper
R CMD check --as-cran $manual BRcal_*.tar.gz
grep -q -E '^Status: (OK|[0-9]+ NOTEs?)$' BRcal.Rcheck/00check.log

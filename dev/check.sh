#!/usr/bin/env bash
# Runs R CMD check --as-cran on the release tarball, offline, and fails on an error or a warning.
set -euo pipefail
cd "$(dirname "$0")/../.work/dist"

export NOT_CRAN=false BRCAL_DATA=none
export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# An empty local repository keeps the check from looking up dependencies on the network.
mkdir -p repository/src/contrib
: >repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$PWD/repository'))" >profile.R
export R_PROFILE_USER=$PWD/profile.R

manual=--no-manual
if command -v pdflatex >/dev/null; then manual=; fi
# The default fonts need a full LaTeX installation.
export R_RD4PDF=times,hyper
R CMD check --as-cran $manual BRcal_*.tar.gz
! grep -E '^Status:.*(ERROR|WARNING)' BRcal.Rcheck/00check.log

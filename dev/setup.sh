#!/usr/bin/env bash
# Installs what is missing for the given purposes: run, test, bench, engines, develop, site, debian,
# platforms.
set -euo pipefail

# Each program is given as command:debian-package, or as /a/file:debian-package.
programs=()
packages=()
for purpose in "$@"; do
  case $purpose in
    run)
      programs+=(Rscript:r-base-dev cc:r-base-dev make:make cmake:cmake c++:r-base-dev)
      packages+=(cli fields generics ggplot2 lifecycle MASS rlang scales vctrs withr)
      ;;
    test)
      packages+=(bit64 callr caret data.table DBI dbplyr dplyr hardhat haven modeldata nloptr png)
      packages+=(lme4 pROC prodlim riskRegression rms survey survival testthat)
      ;;
    bench) packages+=(e1071 mgcv mlbench modeldata nnet ranger) ;;
    engines)
      programs+=(python3:python3 java:default-jre-headless mariadb-install-db:mariadb-server)
      packages+=(jsonlite processx ps RMySQL RPostgreSQL RSQLite)
      ;;
    develop)
      programs+=(checkbashisms:devscripts git:git pandoc:pandoc qpdf:qpdf xz:xz-utils)
      packages+=(jsonlite knitr lintr pkgload remotes rmarkdown roxygen2)
      ;;
    site) packages+=(pkgdown xml2) ;;
    platforms)
      programs+=(aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu qemu-aarch64:qemu-user)
      programs+=(/usr/aarch64-linux-gnu/lib/Scrt1.o:libc6-dev-arm64-cross)
      ;;
    debian) programs+=(mmdebstrap:mmdebstrap unshare:util-linux) ;;
    *) echo "Unknown purpose: $purpose" >&2 && exit 2 ;;
  esac
done

has() { command -v "$1" >/dev/null || [[ $1 == /* && -e $1 ]]; }

missing_packages() {
  if has Rscript; then
    Rscript -e 'cat(Filter(function(name) system.file(package = name) == "", commandArgs(TRUE)))' \
      "${packages[@]}"
  else
    echo "${packages[@]}"
  fi
}

missing=()
for program in ${programs[@]+"${programs[@]}"}; do
  has "${program%%:*}" || missing+=("${program##*:}")
done
if [[ " $* " == *" engines "* ]]; then
  has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
fi

if has apt-get; then
  for package in $(missing_packages); do
    missing+=("r-cran-$(tr '[:upper:]' '[:lower:]' <<<"$package")")
  done
  if [ ${#missing[@]} -gt 0 ]; then
    as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -qq --no-install-recommends "${missing[@]}"
  fi
elif [ ${#missing[@]} -gt 0 ]; then
  echo "Please install these, as Debian names them, and try again:" >&2
  printf '  %s\n' "${missing[@]}" | sort -u >&2
  exit 1
fi

# R installs into the user's library only if that folder exists.
Rscript -e 'if (file.access(.libPaths()[1], 2) != 0)
  invisible(dir.create(Sys.getenv("R_LIBS_USER"), showWarnings = FALSE, recursive = TRUE))'

# shellcheck disable=SC2046
if [ -n "$(missing_packages)" ]; then
  Rscript -e 'mirror <- sub("^@CRAN@$", "https://cloud.r-project.org", getOption("repos"))
    install.packages(commandArgs(TRUE), repos = mirror)' $(missing_packages)
  if [ -n "$(missing_packages)" ]; then
    echo "Could not install these R packages: $(missing_packages)" >&2
    exit 1
  fi
fi

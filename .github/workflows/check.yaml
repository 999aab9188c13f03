# This workflow has not been run yet. Only Linux is known to work.
name: check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    env:
      BRCAL_DATA: none
      BRCAL_NLOPT: "true"
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
        with:
          targets: ${{ runner.os == 'Windows' && 'x86_64-pc-windows-gnu' || '' }}
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
          needs: check
      - run: cargo test --locked --manifest-path rust/Cargo.toml
        if: runner.os != 'Windows'
      # As in the release tarball. R warns of a build that fetches its crates.
      - run: dev/vendor.sh
        shell: bash
      - uses: r-lib/actions/check-r-package@v2
        with:
          error-on: '"warning"'

# Where `hockey` and `foreclosure` come from: a folder, `none`, or (unset) your CRAN mirror.
export BRCAL_DATA
# Keeps Rust's build folder between installs.
export BRCAL_KEEP_BUILD = true
# Makes it an error if NLopt is not built, so that its tests cannot skip.
export BRCAL_NLOPT = true
# Runs the slower tests.
export NOT_CRAN = true
export PATH := $(PATH):$(HOME)/.cargo/bin

CRATES = src/rust rust
SUITE = trixie

.PHONY: demo install test test-engines test-tidymodels bench bench-classes bench-curves \
	bench-engines bench-kernels bench-optimizers bench-pool bench-promises bench-assurance \
	lint document check-generated site dist check check-install check-bare-install \
	check-platforms test-debian

demo: install
	Rscript dev/demo.R

install:
	dev/setup.sh run
	R CMD INSTALL .

test: install
	dev/setup.sh test
	cargo test --locked --manifest-path src/rust/Cargo.toml --package brcal-core
	cargo test --locked --manifest-path rust/Cargo.toml
	cd tests && Rscript testthat.R

test-engines: install
	dev/setup.sh test engines
	tests/engines/with-engines.sh Rscript tests/engines/run.R $(ENGINES)
	tests/engines/with-engines.sh dev/with-conda.sh Rscript tests/engines/run.R $(ENGINES)

test-tidymodels:
	dev/setup.sh run
	dev/with-conda.sh Rscript dev/test-tidymodels.R

bench: install
	dev/setup.sh test
	Rscript bench/ratios.R
	Rscript bench/designs.R $(EARLIER)
	Rscript bench/censored.R
	Rscript bench/classes.R

bench-classes: install
	dev/setup.sh test
	Rscript bench/classes.R

bench-curves: install
	dev/setup.sh bench
	Rscript bench/curves.R

bench-promises: install
	dev/setup.sh test
	Rscript bench/promises.R
	Rscript bench/promises-designs.R
	Rscript bench/promises-censored.R
	Rscript bench/promises-chance.R
	Rscript bench/rare-events.R

bench-assurance: install
	Rscript bench/assurance.R

bench-pool: install
	dev/setup.sh test
	Rscript bench/pool.R

bench-optimizers: install
	Rscript bench/optimizers.R

bench-engines:
	dev/setup.sh run engines
	tests/engines/with-engines.sh dev/with-conda.sh Rscript bench/engines.R $(ENGINES)

bench-kernels:
	dev/setup.sh run
	cargo bench --locked --manifest-path rust/Cargo.toml --bench kernels

lint: install
	dev/setup.sh test develop
	set -e; for crate in $(CRATES); do \
	  cargo fmt --manifest-path $$crate/Cargo.toml --all --check; \
	  cargo check --manifest-path $$crate/Cargo.toml --locked --workspace; \
	  cargo clippy --manifest-path $$crate/Cargo.toml --locked --workspace --all-targets -- -D warnings; \
	done
	cargo clippy --manifest-path src/rust/Cargo.toml --locked --workspace --no-default-features -- -D warnings
	Rscript dev/check-layers.R
	Rscript dev/check-r-layers.R
	Rscript dev/lint.R

# Rewrites the wrappers, NAMESPACE, the help pages and the crates' credits.
document: install
	dev/setup.sh develop
	Rscript dev/document.R
	Rscript dev/credits.R

check-generated:
	dev/check-generated.sh

# pkgdown would ask other packages' sites where to link, so it is cut off from the network.
site: install
	dev/setup.sh test develop site
	unshare --net --map-root-user Rscript dev/site.R

dist:
	dev/setup.sh run develop
	dev/dist.sh

check: dist
	dev/setup.sh test
	NOT_CRAN=false dev/check.sh .work/dist

check-install: dist
	dev/check-install.sh

# Installs the release tarball with the oldest Rust allowed, no xz and a CMake that fails.
check-bare-install: dist
	dev/check-bare-install.sh

check-platforms:
	dev/setup.sh run platforms
	dev/check-platforms.sh

# Checks the release tarball with a newer Debian's R and Rust. ROOT=folder keeps and reuses the root.
test-debian: dist
	dev/setup.sh debian
	dev/test-debian.sh $(SUITE) $(ROOT)

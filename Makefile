# Where `hockey` and `foreclosure` come from: a folder, `none`, or (unset) your CRAN mirror.
export BRCAL_DATA
# Keeps Rust's build folder between installs, and runs the slower tests.
export NOT_CRAN = true
export PATH := $(PATH):$(HOME)/.cargo/bin

CRATES = src/rust rust

.PHONY: demo install test test-engines bench bench-engines bench-kernels bench-optimizers \
	lint document check-generated dist check check-install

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

bench: install
	dev/setup.sh test
	Rscript bench/ratios.R

bench-optimizers: install
	Rscript bench/optimizers.R

bench-engines: install
	dev/setup.sh test engines
	tests/engines/with-engines.sh Rscript bench/engines.R $(ENGINES)

bench-kernels:
	dev/setup.sh run
	cargo bench --locked --manifest-path rust/Cargo.toml --bench kernels

lint: install
	dev/setup.sh test develop
	set -e; for crate in $(CRATES); do \
	  cargo fmt --manifest-path $$crate/Cargo.toml --all --check; \
	  cargo check --manifest-path $$crate/Cargo.toml --workspace --locked; \
	  cargo clippy --manifest-path $$crate/Cargo.toml --workspace --all-targets -- -D warnings; \
	done
	Rscript dev/check-layers.R
	Rscript dev/lint.R

# Rewrites the wrappers, NAMESPACE, the help pages and the crates' credits.
document: install
	dev/setup.sh develop
	Rscript dev/document.R
	Rscript dev/credits.R

check-generated:
	dev/check-generated.sh

dist:
	dev/setup.sh run develop
	dev/dist.sh

check: dist
	dev/setup.sh test
	dev/check.sh

check-install: dist
	dev/check-install.sh

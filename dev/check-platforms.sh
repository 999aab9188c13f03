#!/usr/bin/env bash
# What can be checked of other platforms from x86-64 Linux: that the core compiles for Apple silicon
# and Windows, and that ARM64, under qemu, gives the same digits.
set -euo pipefail
cd "$(dirname "$0")/.."
arm=aarch64-unknown-linux-gnu others=(aarch64-apple-darwin x86_64-pc-windows-msvc)
rust=$(dev/conda-rust.sh 1.94 $arm "${others[@]}")
digits=(run --quiet --locked --manifest-path rust/Cargo.toml --example digits)
work=.work/platforms
mkdir -p $work

# By the machine's own Rust, whose build the tests share.
cargo "${digits[@]}" >$work/native.txt

export PATH=$rust:$PATH CARGO_TARGET_DIR=$work/target CARGO_INCREMENTAL=0
for target in "${others[@]}"; do
  cargo check --quiet --locked --manifest-path src/rust/Cargo.toml --package brcal-core \
    --features avx512 --target "$target"
  echo "The core compiles for $target."
done

CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
  CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu" \
  cargo "${digits[@]}" --target $arm >$work/arm.txt
diff $work/native.txt $work/arm.txt
echo "ARM64 gives the same digits in all $(wc -l <$work/arm.txt) fits."

//! Run-time choice of vector instructions.
//!
//! Kernels are plain branch-free loops that the compiler vectorizes once per instruction set.
//! They fuse no multiply with an add and fix their order of summation, so every set gives the
//! same digits.

use std::sync::atomic::{AtomicU8, Ordering};

use pulp::Arch;

#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    Portable,
    Avx2,
    Widest,
}

static CEILING: AtomicU8 = AtomicU8::new(InstructionSet::Widest as u8);

impl InstructionSet {
    /// Keeps every later kernel at or below this set, for tests and benchmarks.
    pub fn impose(self) {
        CEILING.store(self as u8, Ordering::Relaxed);
    }
}

/// Only code that is inlined into `kernel` gets the wider instructions.
#[inline(always)]
pub fn vectorized<T>(kernel: impl FnOnce() -> T) -> T {
    let ceiling = CEILING.load(Ordering::Relaxed);
    #[cfg(all(feature = "avx512", target_arch = "x86_64"))]
    if ceiling == InstructionSet::Widest as u8 {
        if let Some(avx512) = pulp_avx512::x86::V4::try_new() {
            return pulp_avx512::Simd::vectorize(avx512, kernel);
        }
    }
    let is_portable = ceiling == InstructionSet::Portable as u8;
    let arch = if is_portable { Arch::Scalar } else { Arch::new() };
    arch.dispatch(kernel)
}

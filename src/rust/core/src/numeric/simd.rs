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
    let arch = match CEILING.load(Ordering::Relaxed) {
        set if set == InstructionSet::Widest as u8 => Arch::new(),
        #[cfg(target_arch = "x86_64")]
        set if set == InstructionSet::Avx2 as u8 => {
            pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3)
        }
        _ => Arch::Scalar,
    };
    arch.dispatch(kernel)
}

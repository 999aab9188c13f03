//! Run-time choice of vector instructions.
//!
//! Kernels are plain branch-free loops that the compiler vectorizes once per instruction set.
//! They fuse no multiply with an add and fix their order of summation, so every set gives the
//! same digits.

use std::sync::atomic::{AtomicU8, Ordering};

use pulp::Arch;

const CACHE_LINE: usize = 64;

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

/// Starts to fetch the memory a little way beyond `values`, for a pass that works tile by tile and
/// would otherwise wait for each in turn.
#[inline(always)]
pub fn fetch_ahead<T>(values: &[T]) {
    const DISTANCE: usize = 32 * CACHE_LINE;
    for offset in (0..size_of_val(values)).step_by(CACHE_LINE) {
        fetch(values.as_ptr().wrapping_byte_add(DISTANCE + offset));
    }
}

/// The same for a pass that writes in more places at once than the processor can follow.
#[inline(always)]
pub fn fetch_next_line<T>(slot: &T) {
    fetch(std::ptr::from_ref(slot).wrapping_byte_add(CACHE_LINE));
}

/// Only a hint, so any address will do.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables, reason = "no stable prefetch"))]
fn fetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}

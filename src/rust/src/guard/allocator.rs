//! The system's allocator, with a reserve for when it fails. `numeric/memory.rs` has the other
//! half.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::memory::{SMALL, may_fail, set_short};

/// Enough for every thread to finish its task. It is never touched, so it costs only addresses.
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 64 << 20]>();

static RESERVE: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static LARGEST_UNGUARDED: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Reserving = Reserving;

struct Reserving;

// SAFETY: every call goes to the system's allocator unchanged, and is repeated only if it failed.
unsafe impl GlobalAlloc for Reserving {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(secured(layout.size(), &|| System.alloc(layout)), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(secured(layout.size(), &|| System.alloc_zeroed(layout)), layout.size())
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        secured(size, &|| System.realloc(start, layout, size))
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        System.dealloc(start, layout);
    }
}

#[inline(never)]
fn secured(bytes: usize, allocate: &dyn Fn() -> *mut u8) -> *mut u8 {
    let start = allocate();
    if (bytes <= SMALL && !start.is_null()) || may_fail() {
        return start;
    }
    LARGEST_UNGUARDED.fetch_max(bytes, Relaxed);
    if start.is_null() { from_reserve(allocate) } else { start }
}

#[cold]
fn from_reserve(allocate: &dyn Fn() -> *mut u8) -> *mut u8 {
    set_short(true);
    let reserve = RESERVE.swap(null_mut(), Relaxed);
    if !reserve.is_null() {
        // SAFETY: `restore_reserve` allocated it, and the swap gives it to one thread alone.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) };
    }
    // Another thread may still be freeing the reserve, or its own memory as it stops.
    let mut attempts = (0..100).map(|milliseconds| {
        std::thread::sleep(Duration::from_millis(milliseconds));
        allocate()
    });
    attempts.find(|start| !start.is_null()).unwrap_or(null_mut())
}

/// No call may begin without the reserve.
pub fn restore_reserve() -> Result<()> {
    if RESERVE.load(Relaxed).is_null() {
        // SAFETY: the layout is not empty.
        RESERVE.store(unsafe { System.alloc(RESERVE_LAYOUT) }, Relaxed);
    }
    set_short(false);
    if RESERVE.load(Relaxed).is_null() { Err(Error::Memory) } else { Ok(()) }
}

/// The most bytes beyond `SMALL` that were asked for since the last call, by code that would not
/// have survived a refusal. The tests hold it to 0.
pub fn take_largest_unguarded() -> usize {
    LARGEST_UNGUARDED.swap(0, Relaxed)
}

/// Asks Linux for huge pages behind a large vector. Faulting in ordinary pages takes longer than
/// most of the passes that fill them.
#[cfg(target_os = "linux")]
pub fn advised(start: *mut u8, bytes: usize) -> *mut u8 {
    use std::ffi::c_int;
    const HUGE_PAGE: usize = 1 << 21;
    const MADV_HUGEPAGE: c_int = 14;
    extern "C" {
        fn madvise(start: *mut u8, length: usize, advice: c_int) -> c_int;
    }
    if bytes >= 4 * HUGE_PAGE && !start.is_null() {
        let skipped = (start as usize).next_multiple_of(HUGE_PAGE) - start as usize;
        let length = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within the allocation, and advice changes no contents.
        unsafe { madvise(start.add(skipped), length, MADV_HUGEPAGE) };
    }
    start
}

#[cfg(not(target_os = "linux"))]
pub fn advised(start: *mut u8, _bytes: usize) -> *mut u8 {
    start
}

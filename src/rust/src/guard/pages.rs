//! Asks Linux for huge pages behind large vectors. Faulting in ordinary pages takes longer than
//! most of the passes that fill them.

use std::alloc::{GlobalAlloc, Layout, System};

#[global_allocator]
static ALLOCATOR: Advising = Advising;

struct Advising;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Advising {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(System.alloc(layout), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(System.alloc_zeroed(layout), layout.size())
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        System.realloc(start, layout, size)
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        System.dealloc(start, layout);
    }
}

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

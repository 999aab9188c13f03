//! Running out of memory, which Rust's own collections answer by ending the process.
//!
//! Whatever grows with the rows, clusters or groups is allocated by the functions here, which
//! unwind with [`OutOfMemory`] instead. Small allocations need no care: if one fails, the binding's
//! allocator serves it from a reserve and marks memory as short, which stops the job.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};
use std::mem::needs_drop;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub use bytemuck::Zeroable;

pub struct OutOfMemory;

/// An allocation of more bytes than this must be one that may fail.
pub const SMALL: usize = 1 << 20;

static IS_SHORT: AtomicBool = AtomicBool::new(false);

thread_local! {
    static MAY_FAIL: Cell<bool> = const { Cell::new(false) };
}

pub fn is_short() -> bool {
    IS_SHORT.load(Relaxed)
}

pub fn set_short(is_short: bool) {
    IS_SHORT.store(is_short, Relaxed);
}

/// Whether the allocation that this thread is making would survive a refusal.
pub fn may_fail() -> bool {
    MAY_FAIL.get()
}

fn or_unwind<T>(allocate: impl FnOnce() -> Option<T>) -> T {
    MAY_FAIL.set(true);
    let allocated = if is_short() { None } else { allocate() };
    MAY_FAIL.set(false);
    // What another thread has just freed of the reserve is not for a large allocation.
    allocated.filter(|_| !is_short()).unwrap_or_else(|| run_out())
}

#[cold]
fn run_out() -> ! {
    set_short(true);
    resume_unwind(Box::new(OutOfMemory))
}

/// `vec![0; count]`, whose pages are likewise not touched until they are used.
pub fn zeros<T: Zeroable>(count: usize) -> Vec<T> {
    or_unwind(|| bytemuck::allocation::try_zeroed_vec(count).ok())
}

/// `vec![value; count]`.
pub fn repeated<T: Clone>(value: T, count: usize) -> Vec<T> {
    (0..count).map(|_| value.clone()).collect_large()
}

/// `Vec::with_capacity(count)`.
pub fn with_room<T>(count: usize) -> Vec<T> {
    let mut values = Vec::new();
    values.reserve_large(count);
    values
}

/// A stable sort. That of the standard library is quicker, but allocates a copy on its own.
pub fn sorted_by<T: Copy>(values: &[T], compare: impl Fn(&T, &T) -> Ordering) -> Vec<T> {
    if size_of_val(values) <= SMALL {
        let mut sorted = values.iter().copied().collect_large();
        sorted.sort_by(compare);
        return sorted;
    }
    let mut order = (0..values.len()).collect_large();
    order.sort_unstable_by(|&a, &b| compare(&values[a], &values[b]).then(a.cmp(&b)));
    order.into_iter().map(|index| values[index]).collect_large()
}

pub trait CollectLarge: Iterator + Sized {
    fn collect_large(self) -> Vec<Self::Item> {
        let mut values = Vec::new();
        values.extend_large(self);
        values
    }
}

impl<I: Iterator> CollectLarge for I {}

pub trait ReserveLarge {
    /// Makes room for `more`, as a map needs before each `entry()` or `insert()`.
    fn reserve_large(&mut self, more: usize);
}

impl<T> ReserveLarge for Vec<T> {
    #[inline]
    fn reserve_large(&mut self, more: usize) {
        if self.capacity() - self.len() < more {
            grow(&mut || self.try_reserve(more).is_ok());
        }
    }
}

impl<K: Eq + Hash, V, S: BuildHasher> ReserveLarge for HashMap<K, V, S> {
    #[inline]
    fn reserve_large(&mut self, more: usize) {
        if self.capacity() - self.len() < more {
            grow(&mut || self.try_reserve(more).is_ok());
        }
    }
}

#[cold]
fn grow(reserve: &mut dyn FnMut() -> bool) {
    or_unwind(|| reserve().then_some(()));
}

pub trait PushLarge<T> {
    fn push_large(&mut self, value: T);
    fn extend_large(&mut self, values: impl IntoIterator<Item = T>);
}

impl<T> PushLarge<T> for Vec<T> {
    #[inline]
    fn push_large(&mut self, value: T) {
        // Values that own memory would drain the reserve, a little at a time.
        if needs_drop::<T>() && is_short() {
            run_out();
        }
        self.reserve_large(1);
        self.push(value);
    }

    fn extend_large(&mut self, values: impl IntoIterator<Item = T>) {
        let values = values.into_iter();
        let (least, most) = values.size_hint();
        self.reserve_large(least);
        // This is compiled for hundreds of iterators, and `const` and `for` keep each copy small.
        if const { !needs_drop::<T>() } && most == Some(least) {
            return self.extend(values);
        }
        for value in values {
            self.push_large(value);
        }
    }
}

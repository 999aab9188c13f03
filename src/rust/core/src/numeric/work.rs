//! Threads, cancellation and progress.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::numeric::error::{Error, Result};

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

/// What the parts of one job share. Outside [`supervise`] the job stays on the calling thread.
#[derive(Default)]
pub struct Work {
    parallel: bool,
    cancelled: AtomicBool,
    steps: AtomicUsize,
    steps_done: AtomicUsize,
}

impl Work {
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Runs `task` on each item, and returns the results in the items' order.
    pub fn map<I: Send, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let items: Vec<I> = items.into_iter().collect();
        let meter = self.meter(items.len());
        let step = |item| {
            self.check()?;
            task(item).inspect(|_| meter.advance())
        };
        if !self.parallel {
            return items.into_iter().map(step).collect();
        }
        // Gathering first reports the earliest error, whichever thread met one first.
        let results: Vec<Result<T>> = items.into_par_iter().with_max_len(1).map(step).collect();
        results.into_iter().collect()
    }

    /// Hands `task(0)`, `task(1)`, … to `absorb` in that order, holding only a few at a time.
    pub(crate) fn fold<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
        mut absorb: impl FnMut(T),
    ) -> Result<()> {
        let meter = self.meter(count);
        let wave = if self.parallel { 4 * rayon::current_num_threads() } else { 1 };
        for first in (0..count).step_by(wave) {
            for result in self.map(first..count.min(first + wave), &task)? {
                absorb(result);
                meter.advance();
            }
        }
        Ok(())
    }

    pub(crate) fn sort<T: Ord + Send>(&self, items: &mut [T]) -> Result<()> {
        // A longer sort could not be interrupted in time, so it is split at the median first.
        const LONGEST: usize = 1 << 22;
        if items.len() > LONGEST {
            let (below, _, above) = items.select_nth_unstable(items.len() / 2);
            self.map([below, above], |half| self.sort(half))?;
        } else if self.parallel {
            items.par_sort_unstable();
        } else {
            items.sort_unstable();
        }
        Ok(())
    }

    /// The outermost loop of more than one step is the one that reports progress.
    fn meter(&self, steps: usize) -> Meter<'_> {
        let is_outermost =
            steps > 1 && self.steps.compare_exchange(0, steps, Relaxed, Relaxed).is_ok();
        Meter(is_outermost.then_some(self))
    }

    fn fraction_done(&self) -> f64 {
        (self.steps_done.load(Relaxed) as f64 / self.steps.load(Relaxed).max(1) as f64).min(1.0)
    }
}

struct Meter<'a>(Option<&'a Work>);

impl Meter<'_> {
    fn advance(&self) {
        if let Some(work) = self.0 {
            work.steps_done.fetch_add(1, Relaxed);
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        if let Some(work) = self.0 {
            work.steps_done.store(0, Relaxed);
            work.steps.store(0, Relaxed);
        }
    }
}

/// Runs `job` on `threads` workers, or one per core. Meanwhile the calling thread gives `watch`
/// the fraction done, and cancels the job once `watch` returns false.
pub fn supervise<T: Send>(
    threads: Option<usize>,
    job: impl FnOnce(&Work) -> Result<T> + Send,
    mut watch: impl FnMut(f64) -> bool,
) -> Result<T> {
    let work = &Work { parallel: true, ..Work::default() };
    let (sender, receiver) = channel();
    pool(threads.unwrap_or_else(cores))?.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(job(work))));
        loop {
            match receiver.recv_timeout(WATCH_INTERVAL) {
                Ok(result) => return work.check().and(result),
                // The job panicked, and the scope passes that on as it ends.
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
                Err(RecvTimeoutError::Timeout) => {
                    if work.check().is_ok() && !watch(work.fraction_done()) {
                        work.cancelled.store(true, Relaxed);
                    }
                }
            }
        }
    })
}

fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// A private pool, made anew in a forked child, which inherits none of its parent's threads.
fn pool(threads: usize) -> Result<Rc<ThreadPool>> {
    thread_local! {
        static KEPT: RefCell<Option<(u32, Rc<ThreadPool>)>> = const { RefCell::new(None) };
    }
    let process = std::process::id();
    let pool = match KEPT.take() {
        Some((owner, pool)) if owner != process => {
            // Dropping it would signal threads that do not exist here.
            std::mem::forget(pool);
            None
        }
        kept => kept.map(|(_, pool)| pool).filter(|pool| pool.current_num_threads() == threads),
    };
    let pool = match pool {
        Some(pool) => pool,
        None => (ThreadPoolBuilder::new().num_threads(threads).build())
            .map(Rc::new)
            .map_err(|error| Error::Threads(error.to_string()))?,
    };
    KEPT.set(Some((process, Rc::clone(&pool))));
    Ok(pool)
}

/// Consecutive ranges of `length` places, which cover `count` of them.
#[inline(always)]
pub fn runs(count: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(length).map(move |start| start..count.min(start + length))
}

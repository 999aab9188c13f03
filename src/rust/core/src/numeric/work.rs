//! Threads, cancellation and progress.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, OnceLock};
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

    /// Hands `task(0)`, `task(1)`, … to `absorb` in that order, holding only those that finish early.
    /// No thread waits for another, since waking one can take longer than a task.
    pub(crate) fn fold<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
        absorb: impl FnMut(T) + Send,
    ) -> Result<()> {
        let (meter, started) = (self.meter(count), AtomicUsize::new(0));
        let queue = Mutex::new((0, BTreeMap::new(), absorb));
        let threads = if self.parallel { rayon::current_num_threads().min(count) } else { 1 };
        self.map(0..threads, |_| {
            loop {
                let step = started.fetch_add(1, Relaxed);
                if step >= count {
                    return Ok(());
                }
                let result = self.check().and_then(|()| task(step));
                if result.is_err() {
                    started.store(count, Relaxed);
                }
                // Only a panic poisons the lock, and that is passed on anyway.
                let (next, early, absorb) = &mut *queue.lock().map_err(|_| Error::Cancelled)?;
                early.insert(step, result);
                while let Some(result) = early.remove(next) {
                    absorb(result?);
                    *next += 1;
                    meter.advance();
                }
            }
        })
        .map(drop)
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

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(task: impl Fn(usize) -> Result<usize> + Sync) -> Result<Vec<usize>> {
        let job = |work: &Work| {
            let mut steps = Vec::new();
            work.fold(200, &task, |step| steps.push(step)).map(|()| steps)
        };
        supervise(Some(4), job, |_| true)
    }

    #[test]
    fn a_fold_keeps_the_order_and_the_earliest_error() {
        let late = |step: usize| {
            std::thread::sleep(Duration::from_millis(if step % 50 == 7 { 20 } else { 0 }));
            step
        };
        assert_eq!(folded(|step| Ok(late(step))).unwrap(), (0..200).collect::<Vec<_>>());
        let failing = folded(|step| match late(step) {
            57 => Err(Error::Changed),
            58.. => Err(Error::InvalidPredictions),
            step => Ok(step),
        });
        assert!(matches!(failing, Err(Error::Changed)));
    }
}

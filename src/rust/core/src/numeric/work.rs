//! Threads, cancellation and progress.
//!
//! The generic functions only pass their tasks on as `dyn`, so that rayon is compiled once.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::numeric::error::{Error, Result};
use crate::numeric::memory::{self, CollectLarge, PushLarge, repeated, with_room};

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
        if self.cancelled.load(Relaxed) {
            return Err(Error::Cancelled);
        }
        if memory::is_short() { Err(Error::Memory) } else { Ok(()) }
    }

    /// Runs `task` on each item, and returns the results in the items' order.
    pub fn map<I: Send, T: Send>(
        &self,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut slots = Vec::new();
        for item in items {
            slots.push_large(Slot::holding(item));
        }
        let results = Slot::many(slots.len());
        self.run_each(slots.len(), &|i| task(slots[i].take()).map(|value| results[i].put(value)))?;
        Ok(Slot::emptied(results))
    }

    /// Runs two tasks, side by side if there are threads.
    pub(crate) fn join<A: Send, B: Send>(
        &self,
        first: impl Fn() -> Result<A> + Sync,
        second: impl Fn() -> Result<B> + Sync,
    ) -> Result<(A, B)> {
        let (a, b) = (Slot::empty(), Slot::empty());
        self.run_each(2, &|i| match i {
            0 => first().map(|value| a.put(value)),
            _ => second().map(|value| b.put(value)),
        })?;
        Ok((a.take(), b.take()))
    }

    /// Hands `task(0)`, `task(1)`, … to `absorb` in that order, holding only those that finish
    /// early.
    pub(crate) fn fold<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
        mut absorb: impl FnMut(T) + Send,
    ) -> Result<()> {
        let results = Slot::many(count);
        let task = |i: usize| task(i).map(|value| results[i].put(value));
        self.run_in_order(count, &task, &mut |i| absorb(results[i].take()))
    }

    /// Reports the earliest error, whichever thread met one first.
    fn run_each(&self, count: usize, task: &Task) -> Result<()> {
        let meter = self.meter(count);
        let step = |i| self.check().and_then(|()| task(i)).inspect(|()| meter.advance());
        if self.parallel {
            (0..count).into_par_iter().with_max_len(1).map(step).reduce(|| Ok(()), Result::and)
        } else {
            (0..count).try_for_each(step)
        }
    }

    /// No thread waits for another, since waking one can take longer than a task.
    fn run_in_order(
        &self,
        count: usize,
        task: &Task,
        absorb: &mut (dyn FnMut(usize) + Send),
    ) -> Result<()> {
        let (meter, started) = (self.meter(count), AtomicUsize::new(0));
        let queue = Mutex::new((0, repeated(None, count), absorb));
        let threads = if self.parallel { rayon::current_num_threads().min(count) } else { 1 };
        self.run_each(threads, &|_| {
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
                let (next, finished, absorb) = &mut *queue.lock().map_err(|_| Error::Cancelled)?;
                finished[step] = Some(result);
                while let Some(result) = finished.get_mut(*next).and_then(Option::take) {
                    result?;
                    absorb(*next);
                    *next += 1;
                    meter.advance();
                }
            }
        })
    }

    pub(crate) fn sort<T: Ord + Send>(&self, items: &mut [T]) -> Result<()> {
        // A longer sort could not be interrupted in time, so it is split at the median first.
        const LONGEST: usize = 1 << 22;
        if items.len() > LONGEST {
            let (below, _, above) = items.select_nth_unstable(items.len() / 2);
            self.map([below, above], |half| self.sort(half))?;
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

type Task<'a> = dyn Fn(usize) -> Result<()> + Sync + 'a;

/// A value on its way to or from a task.
struct Slot<T>(Mutex<Option<T>>);

impl<T> Slot<T> {
    fn holding(value: T) -> Self {
        Self(Mutex::new(Some(value)))
    }

    fn empty() -> Self {
        Self(Mutex::new(None))
    }

    fn many(count: usize) -> Vec<Self> {
        (0..count).map(|_| Self::empty()).collect_large()
    }

    fn emptied(slots: Vec<Self>) -> Vec<T> {
        slots.iter().map(Self::take).collect_large()
    }

    #[inline(never)]
    fn put(&self, value: T) {
        *self.lock() = Some(value);
    }

    #[inline(never)]
    fn take(&self) -> T {
        self.lock().take().expect("a slot is filled before it is emptied")
    }

    fn lock(&self) -> MutexGuard<'_, Option<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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
    let (job, result) = (Slot::holding(job), Slot::empty());
    run_watched(threads, &|work| job.take()(work).map(|value| result.put(value)), &mut watch)?;
    Ok(result.take())
}

fn run_watched(
    threads: Option<usize>,
    job: &(dyn Fn(&Work) -> Result<()> + Sync),
    watch: &mut dyn FnMut(f64) -> bool,
) -> Result<()> {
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
        None => Rc::new(started(threads)?),
    };
    KEPT.set(Some((process, Rc::clone(&pool))));
    Ok(pool)
}

/// The system ends the process if a new thread finds no memory for its own state. So there must be
/// room to spare beyond the stacks, and no job may take it until every thread is running.
fn started(threads: usize) -> Result<ThreadPool> {
    const STACK_BYTES: usize = 2 << 20;
    drop(std::hint::black_box(with_room::<u8>(2 * STACK_BYTES * threads)));
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| Error::Threads(error.to_string()))?;
    pool.broadcast(|_| ());
    Ok(pool)
}

/// Consecutive ranges of `length` places, which cover `count` of them.
#[inline(always)]
pub fn runs(count: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(length).map(move |start| start..count.min(start + length))
}

/// The length of a thread's task among `count` places, by which even a modest count is shared.
pub fn task_length(count: usize) -> usize {
    (count / 4).clamp(1 << 14, 1 << 19)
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

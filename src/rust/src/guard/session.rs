//! Running a job for R: threads, interrupts, progress and failures.

use std::any::Any;
use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::memory::OutOfMemory;
use brcal_core::numeric::work::{Work, supervise};
use extendr_api::prelude::*;

use crate::guard::allocator::restore_reserve;
use crate::guard::jumps::{self, Jump};
use crate::guard::reply::{Reply, list};

/// Below about this many rows' worth of work, waking the threads costs more than they save.
const LIGHT_WORK: usize = 100_000;

/// R's list of `threads` and the callback `tick`.
pub struct Session<'a>(&'a Robj);

impl Session<'_> {
    /// `size` is the job's rough cost, in rows.
    pub fn run<T: Send>(
        &self,
        size: usize,
        job: impl FnOnce(&Work) -> Result<T> + Send,
    ) -> Result<T> {
        // Behind `dyn`, neither the job nor the watch is compiled more than once.
        let (mut job, mut result) = (Some(job), None);
        self.run_dyn(size, &mut |work| {
            result = job.take().map(|job| job(work)).transpose()?;
            Ok(())
        })?;
        Ok(result.expect("a job that succeeds has a result"))
    }

    fn run_dyn(
        &self,
        size: usize,
        job: &mut (dyn FnMut(&Work) -> Result<()> + Send),
    ) -> Result<()> {
        if size < LIGHT_WORK {
            return job(&Work::default());
        }
        let threads = self.setting("threads").and_then(|threads| threads.as_real());
        let (tick, mut has_jumped) = (self.setting("tick").expect("a callback"), false);
        let result = supervise(threads.map(|threads| threads as usize), job, |fraction| {
            // SAFETY: the watch runs on the calling thread, which is R's.
            has_jumped = !unsafe { jumps::tick(tick.get(), fraction) };
            !has_jumped
        });
        if has_jumped { resume_unwind(Box::new(Jump)) } else { result }
    }

    fn setting(&self, name: &str) -> Option<Robj> {
        self.0.as_list()?.iter().find(|setting| setting.0 == name).map(|setting| setting.1)
    }
}

/// The guard of every entry point. It returns `list(value)`, `list(failure, detail)` or a jump for
/// C to resume. Nothing is raised from Rust, since extendr would jump over it.
pub fn respond(session: &Robj, answer: impl FnOnce(&Session) -> Result<Reply>) -> Robj {
    let mut answer = Some(answer);
    respond_dyn(session, &mut |session| answer.take().expect("one call")(session))
}

fn respond_dyn(session: &Robj, answer: &mut dyn FnMut(&Session) -> Result<Reply>) -> Robj {
    let succeed = || -> Result<Robj> {
        restore_reserve()?;
        Ok(written(list!(value = answer(&Session(session))?)))
    };
    let failure = match catch_unwind(AssertUnwindSafe(succeed)) {
        Ok(Ok(reply)) => return reply,
        Ok(Err(error)) => failure_of_error(error),
        Err(panic) if panic.is::<Jump>() => return jumps::held_jump(),
        Err(panic) if panic.is::<OutOfMemory>() => failure_of_error(Error::Memory),
        Err(panic) => failure_of_panic(&*panic),
    };
    // Writing unwinds only for a jump.
    catch_unwind(AssertUnwindSafe(|| written(failure))).unwrap_or_else(|_| jumps::held_jump())
}

fn written(reply: Reply) -> Robj {
    // SAFETY: entry points run on R's thread.
    unsafe { Robj::from_sexp(reply.write().0) }
}

fn failure_of_error(error: Error) -> Reply {
    let kind = match error {
        Error::InvalidPredictions => "predictions",
        Error::Changed => "changed",
        Error::Memory => "memory",
        Error::Pooling => "pooling",
        _ => "internal",
    };
    failure(kind, &error.to_string())
}

fn failure_of_panic(panic: &(dyn Any + Send)) -> Reply {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let message = formatted.or(panic.downcast_ref::<&str>().copied());
    failure("internal", message.unwrap_or("unknown failure"))
}

fn failure(kind: &'static str, detail: &str) -> Reply {
    let text = |text: Cow<'static, str>| Reply::Texts(vec![Some(text)]);
    list!(failure = text(kind.into()), detail = text(detail.to_owned().into()))
}

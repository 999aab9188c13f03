//! Running a job for R: threads, interrupts, progress and failures.

use std::cell::Cell;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::work::{Work, supervise};
use extendr_api::SEXP;
use extendr_api::prelude::*;

/// Below about this many rows' worth of work, waking the threads costs more than they save.
const LIGHT_WORK: usize = 100_000;

// From src/entrypoint.c and from R.
#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
extern "C" {
    fn brcal_new_token() -> SEXP;
    fn brcal_tick(callback: SEXP, fraction: f64, token: SEXP) -> c_int;
    fn R_ContinueUnwind(token: SEXP) -> !;
}

pub struct Session {
    /// R's list of `threads` and the callback `tick`.
    settings: Robj,
    /// Where R was jumping to when it interrupted the job.
    jump: Cell<Option<Robj>>,
}

impl Session {
    /// `size` is the job's rough cost, in rows.
    pub fn run<T: Send>(
        &self,
        size: usize,
        job: impl FnOnce(&Work) -> Result<T> + Send,
    ) -> Result<T> {
        if size < LIGHT_WORK {
            return job(&Work::default());
        }
        let threads = self.setting("threads").as_real().map(|threads| threads as usize);
        let tick = self.setting("tick");
        // SAFETY: this is R's thread, and `Robj` protects the new token.
        let token = unsafe { Robj::from_sexp(brcal_new_token()) };
        supervise(threads, job, |fraction| {
            // SAFETY: this too runs on R's thread, and `brcal_tick` stops any jump out of R.
            let has_jumped = unsafe { brcal_tick(tick.get(), fraction, token.get()) } != 0;
            if has_jumped {
                self.jump.set(Some(token.clone()));
            }
            !has_jumped
        })
    }

    fn setting(&self, name: &str) -> Robj {
        let mut settings = self.settings.as_list().expect("a list").iter();
        settings.find(|setting| setting.0 == name).expect("a known setting").1
    }
}

/// Returns `list(value)` or `list(failure, detail)`. Nothing is raised from Rust, since extendr
/// would use the message as a C format string.
pub fn respond(session: &Robj, answer: impl FnOnce(&Session) -> Result<Robj>) -> List {
    let session = Session { settings: session.clone(), jump: Cell::new(None) };
    let (failure, detail): (&str, Robj) = match catch_unwind(AssertUnwindSafe(|| answer(&session)))
    {
        Ok(Ok(value)) => return list!(value = value),
        Ok(Err(error)) => match (session.jump.take(), error) {
            (Some(token), _) => ("jump", token),
            (_, Error::InvalidPredictions) => ("predictions", ().into()),
            (_, Error::Changed) => ("changed", ().into()),
            (_, error) => ("internal", error.to_string().into()),
        },
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let message = formatted.or(panic.downcast_ref::<&str>().copied());
            ("internal", message.unwrap_or("unknown failure").into())
        }
    };
    list!(failure = failure, detail = detail)
}

#[extendr]
fn engine_resume_jump(token: Robj) {
    // SAFETY: the token is from `brcal_tick`, and the job and its threads have ended.
    unsafe { R_ContinueUnwind(token.get()) }
}

extendr_module! {
    mod session;
    fn engine_resume_jump;
}

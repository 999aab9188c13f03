//! The calls that R may jump out of. `src/entrypoint.c` holds the jump, and Rust unwinds instead.
//!
//! Every function here must run on R's thread, and be given objects that are protected.

use std::ffi::{c_int, c_uint, c_void};
use std::panic::resume_unwind;

use extendr_api::prelude::*;
use extendr_api::{SEXP, rtype_to_sxp};

#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
extern "C" {
    fn brcal_held_jump() -> SEXP;
    fn brcal_try_tick(callback: SEXP, fraction: f64) -> *mut c_void;
    fn brcal_try_vector(kind: c_uint, length: usize) -> *mut c_void;
    fn brcal_try_string(text: *const u8, length: usize) -> *mut c_void;
    fn brcal_try_set_attribute(object: SEXP, name: SEXP, value: SEXP) -> *mut c_void;
    fn brcal_try_contents(vector: SEXP) -> *mut c_void;
    fn Rf_protect(object: SEXP) -> SEXP;
    fn Rf_unprotect(count: c_int);
}

/// What Rust unwinds with while a jump is held.
pub struct Jump;

fn unless_jumped<T>(result: *mut c_void) -> *mut T {
    if result.is_null() { resume_unwind(Box::new(Jump)) } else { result.cast() }
}

/// The reply that makes R go on with its jump.
pub fn held_jump() -> Robj {
    // SAFETY: it was made and preserved when the library was loaded.
    unsafe { Robj::from_sexp(brcal_held_jump()) }
}

/// Lets R handle Ctrl-C and time limits, and reports progress. False if R has jumped.
pub unsafe fn tick(callback: SEXP, fraction: f64) -> bool {
    !brcal_try_tick(callback, fraction).is_null()
}

pub unsafe fn vector(kind: Rtype, length: usize) -> Protected {
    Protected::new(unless_jumped(brcal_try_vector(rtype_to_sxp(kind) as c_uint, length)))
}

pub unsafe fn string(text: &str) -> SEXP {
    unless_jumped(brcal_try_string(text.as_ptr(), text.len()))
}

pub unsafe fn set_attribute(object: SEXP, name: Symbol, value: SEXP) {
    unless_jumped::<()>(brcal_try_set_attribute(object, name.get(), value));
}

/// The vector must hold values of type `T`, and outlive the slice.
pub unsafe fn contents<'a, T>(vector: &Robj) -> &'a [T] {
    match vector.len() {
        0 => &[],
        length => {
            std::slice::from_raw_parts(unless_jumped(brcal_try_contents(vector.get())), length)
        }
    }
}

/// A place on R's protection stack. Unlike an `Robj`, it takes no memory.
pub struct Protected(pub SEXP);

impl Protected {
    pub unsafe fn new(object: SEXP) -> Self {
        Self(Rf_protect(object))
    }
}

impl Drop for Protected {
    fn drop(&mut self) {
        // SAFETY: each is dropped before any that was made earlier.
        unsafe { Rf_unprotect(1) }
    }
}

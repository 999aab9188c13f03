//! A few rows at a time, stored class by class, so that vector instructions run across rows.

use crate::numeric::math::{at_least, exp_negative, ln};
use crate::numeric::memory::repeated;

pub const ROWS: usize = 32;
const LANES: usize = 8;

/// One number for each row of a tile.
pub type Values = [f64; ROWS];

/// The logarithm of an exact zero.
pub const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// Stops the compiler from vectorizing the enclosing loop over classes, which needs slow gathers.
#[inline(always)]
fn keep_across_rows() {
    std::hint::black_box(());
}

#[inline(always)]
pub fn column(value: impl Fn(usize) -> f64) -> Values {
    keep_across_rows();
    let mut column = [0.0; ROWS];
    for (row, slot) in column.iter_mut().enumerate() {
        *slot = value(row);
    }
    column
}

pub fn blank(classes: usize) -> Vec<Values> {
    repeated([0.0; ROWS], classes)
}

/// A sum over rows, in an order that no instruction set changes.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sum([f64; LANES]);

impl Sum {
    #[inline(always)]
    pub fn add(&mut self, term: impl Fn(usize) -> f64) {
        keep_across_rows();
        let mut lanes = self.0;
        for (lane, sum) in lanes.iter_mut().enumerate() {
            let term = |part: usize| term(part * LANES + lane);
            *sum += (term(0) + term(1)) + (term(2) + term(3));
        }
        self.0 = lanes;
    }

    pub fn total(&self) -> f64 {
        self.0.iter().sum()
    }
}

/// `z`, or 0 in place of an exact zero's logarithm, for use in a product with its probability.
#[inline(always)]
pub fn finite(z: f64) -> f64 {
    if z == IMPOSSIBLE { 0.0 } else { z }
}

/// Writes τ + γz to `u`. An exact zero stays one, whatever γ is.
#[inline(always)]
pub fn adjust(z: &[Values], parameters: &[f64], u: &mut [Values]) {
    let gamma = parameters[z.len()];
    for ((u, z), &tau) in u.iter_mut().zip(z).zip(parameters) {
        *u = column(|r| if z[r] == IMPOSSIBLE { IMPOSSIBLE } else { tau + gamma * z[r] });
    }
}

#[inline(always)]
pub fn highest(u: &[Values]) -> Values {
    let mut top = [IMPOSSIBLE; ROWS];
    for u in u {
        top = column(|r| at_least(u[r], top[r]));
    }
    top
}

#[inline(always)]
pub fn subtract(u: &mut [Values], amount: &Values) {
    for u in u {
        *u = column(|r| u[r] - amount[r]);
    }
}

#[inline(always)]
pub fn totals(u: &[Values]) -> Values {
    let mut total = [0.0; ROWS];
    for u in u {
        total = column(|r| total[r] + u[r]);
    }
    total
}

/// Turns logits into probabilities, and returns what must be taken from them to make log
/// probabilities. Those under 1e-150 become 0, which keeps products clear of slow subnormals.
#[inline(always)]
pub fn softmax(u: &mut [Values]) -> Values {
    let top = highest(u);
    subtract(u, &top);
    for u in u.as_flattened_mut() {
        let e = exp_negative(-at_least(*u, -345.0));
        *u = if *u > -345.0 { e } else { 0.0 };
    }
    let mut total = totals(u);
    let inverse = column(|r| 1.0 / total[r]);
    for u in u {
        *u = column(|r| u[r] * inverse[r]);
    }
    for total in &mut total {
        *total = ln(*total);
    }
    column(|r| top[r] + total[r])
}

/// Turns logits into log probabilities.
#[inline(always)]
pub fn log_softmax(u: &mut [Values], scratch: &mut [Values]) {
    subtract(u, &highest(u));
    scratch.copy_from_slice(u);
    subtract(u, &softmax(scratch));
}

/// The mean of `z` in each row, under the probabilities `p`.
#[inline(always)]
pub fn expectation(p: &[Values], z: &[Values]) -> Values {
    let mut mean = [0.0; ROWS];
    for (p, z) in p.iter().zip(z) {
        mean = column(|r| mean[r] + p[r] * finite(z[r]));
    }
    mean
}

//! Branch-free exponentials and logarithms, which vectorize where the C library's do not.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, SQRT_2};

const MANTISSA_BITS: u32 = 52;
/// Adding this leaves the nearest integer in the low bits of a double.
pub const ROUNDER: f64 = (3_u64 << 51) as f64;
/// ln 2 in two parts. The first has trailing zeros, so its small multiples are exact.
const LN_2_HIGH: f64 = 726_817.0 / (1 << 20) as f64;
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

#[inline(always)]
pub fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << MANTISSA_BITS)
}

/// The largest power of two that does not exceed `x`.
pub fn floor_to_power_of_two(x: f64) -> f64 {
    f64::from_bits(x.to_bits() >> MANTISSA_BITS << MANTISSA_BITS)
}

/// One instruction, where `f64::max` spends three on NaN. A NaN `a` stays NaN.
#[inline(always)]
pub fn at_least(a: f64, floor: f64) -> f64 {
    if floor > a { floor } else { a }
}

#[inline(always)]
pub fn at_most(a: f64, ceiling: f64) -> f64 {
    if ceiling < a { ceiling } else { a }
}

/// Estrin's scheme, whose short chains of dependent steps keep the vector units busy.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, c: &[f64; N]) -> f64 {
    const { assert!(N == 8 || N == 12) };
    let x2 = x * x;
    let x4 = x2 * x2;
    let cubic = |i: usize| (c[i] + c[i + 1] * x) + (c[i + 2] + c[i + 3] * x) * x2;
    cubic(0) + (if N == 8 { cubic(4) } else { cubic(4) + cubic(8) * x4 }) * x4
}

/// exp(−a) for a ≥ 0.
#[inline(always)]
pub fn exp_negative(a: f64) -> f64 {
    const INVERSE_FACTORIALS_FROM_2: [f64; 12] = {
        let mut c = [0.5; 12];
        let mut i = 1;
        while i < 12 {
            c[i] = c[i - 1] / (i + 2) as f64;
            i += 1;
        }
        c
    };
    let x = -at_most(a, 760.0);
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let exp_r = 1.0 + (r + r * r * polynomial(r, &INVERSE_FACTORIALS_FROM_2));
    // Scaling in two steps lets the result be subnormal.
    let scale = f64::from_bits(rounded.to_bits().wrapping_add(1023 + 100) << MANTISSA_BITS);
    exp_r * scale * power_of_two(-100)
}

/// ln((1 + s) / (1 − s)) for |s| ≤ 0.2.
#[inline(always)]
fn twice_atanh(s: f64) -> f64 {
    // A Chebyshev fit to 2/3 + 2s²/5 + 2s⁴/7 + …, which leaves a relative error below 1e-18.
    const SERIES: [f64; 8] = [
        0.666_666_666_666_666_6,
        0.400_000_000_000_079_4,
        0.285_714_285_672_759_36,
        0.222_222_230_483_515_9,
        0.181_817_376_263_029_38,
        0.153_888_678_056_137_18,
        0.132_097_082_420_594_62,
        0.136_090_302_628_584_99,
    ];
    let s2 = s * s;
    s * (2.0 + s2 * polynomial(s2, &SERIES))
}

/// ln(1 + e) for e in [0, 1].
#[inline(always)]
pub fn ln_1p_unit(e: f64) -> f64 {
    let halvings = if e > SQRT_2 - 1.0 { 1.0 } else { 0.0 };
    halvings * LN_2 + twice_atanh((e - halvings) / (e + 2.0 + halvings))
}

/// ln(x) for x in [0, 1e280].
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // Lifts subnormal x into the range where the exponent bits mean what they say.
    let bits = (x * power_of_two(60)).to_bits();
    let biased_k = bits.wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> MANTISSA_BITS;
    let near_1 = f64::from_bits(bits.wrapping_sub(biased_k.wrapping_sub(1023) << MANTISSA_BITS));
    let k = f64::from_bits(ROUNDER.to_bits() + biased_k) - (ROUNDER + (1023.0 + 60.0));
    let log = k * LN_2_HIGH + (k * LN_2_LOW + twice_atanh((near_1 - 1.0) / (near_1 + 1.0)));
    if x == 0.0 { f64::NEG_INFINITY } else { log }
}

/// ln(x / (1 − x)) for x in [0, 1], with one division.
#[inline(always)]
pub fn logit(x: f64) -> f64 {
    // Lifts subnormal x into the range where the exponent bits mean what they say.
    let (k, s) = reduced_ratio(x * power_of_two(60), (1.0 - x) * power_of_two(60));
    let (k, s) = if x == 0.0 { (f64::NEG_INFINITY, 0.0) } else { (k, s) };
    let (k, s) = if x == 1.0 { (f64::INFINITY, 0.0) } else { (k, s) };
    log_of_reduced(k, s)
}

/// The k and s for which top / bottom is 2ᵏ·(1 + s) / (1 − s), with s small. Both numbers must be
/// well clear of the subnormal ones.
#[inline(always)]
pub fn reduced_ratio(top: f64, bottom: f64) -> (f64, f64) {
    const BIAS: u64 = 2048;
    let log2_ratio = top.to_bits().wrapping_sub(bottom.to_bits());
    let biased_k = log2_ratio.wrapping_add((2 * BIAS + 1) << (MANTISSA_BITS - 1)) >> MANTISSA_BITS;
    let shift = biased_k.wrapping_sub(BIAS) << MANTISSA_BITS;
    let bottom = f64::from_bits(bottom.to_bits().wrapping_add(shift));
    let k = f64::from_bits(ROUNDER.to_bits() + biased_k) - (ROUNDER + BIAS as f64);
    (k, (top - bottom) / (top + bottom))
}

#[inline(always)]
pub fn log_of_reduced(k: f64, s: f64) -> f64 {
    k * LN_2_HIGH + (k * LN_2_LOW + twice_atanh(s))
}

#[inline(always)]
pub fn logistic(u: f64) -> f64 {
    let e = exp_negative(u.abs());
    (if u < 0.0 { e } else { 1.0 }) / (1.0 + e)
}

/// [`logistic`] of each value, in two short loops, whose rounds the processor overlaps better.
#[inline(always)]
pub fn logistic_each(values: &mut [f64]) {
    for u in values.iter_mut() {
        *u = exp_negative(u.abs()).copysign(*u);
    }
    for e in values {
        *e = (if e.is_sign_negative() { -*e } else { 1.0 }) / (1.0 + e.abs());
    }
}

/// The outcome less its probability, which has these log odds.
#[inline(always)]
pub fn residual(u: f64, is_event: bool) -> f64 {
    if is_event { logistic(-u) } else { -logistic(u) }
}

/// The logistic function at `u` and its relatives, from one exponential.
pub struct Sigmoid {
    pub p: f64,
    /// p(1 − p).
    pub slope: f64,
    /// ln(1 + exp(u)).
    pub softplus: f64,
}

impl Sigmoid {
    #[inline(always)]
    pub fn at(u: f64) -> Self {
        // Stopping at 1e-150 keeps squares clear of slow subnormal arithmetic.
        let e = exp_negative(at_most(u.abs(), 345.0));
        let larger = 1.0 / (1.0 + e);
        let smaller = e * larger;
        Self {
            p: if u < 0.0 { smaller } else { larger },
            slope: smaller * larger,
            softplus: at_least(u, 0.0) + ln_1p_unit(e),
        }
    }
}

/// With divisor n − 1, and so undefined up to n = 1.
pub fn standard_deviation(sum_of_squares: f64, n: f64) -> f64 {
    // Weights scaled to sum to 1 may exceed it by rounding error.
    if n > 1.0 + 1e-9 { (sum_of_squares / (n - 1.0)).sqrt() } else { f64::NAN }
}

/// Halfway between two numbers, without overflow.
pub fn midpoint(a: f64, b: f64) -> f64 {
    0.5 * a + 0.5 * b
}

/// √(a² + b²). The system's version fuses multiplies on ARM64 and not on x86-64, which changes its
/// last digit. This one corrects the plain root by a Newton step, and has the digits of x86-64.
pub fn hypot(a: f64, b: f64) -> f64 {
    let (long, short) = if a.abs() > b.abs() { (a.abs(), b.abs()) } else { (b.abs(), a.abs()) };
    if !(1e-130 < short && long < 1e130) {
        return a.hypot(b);
    }
    let root = (long * long + short * short).sqrt();
    let excess = if root <= 2.0 * short {
        let gap = root - short;
        long * (2.0 * gap - long) + (gap - 2.0 * (long - short)) * gap
    } else {
        let gap = root - long;
        2.0 * gap * (long - 2.0 * short) + ((4.0 * gap - short) * short + gap * gap)
    };
    root - excess / (2.0 * root)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(got: f64, want: f64) {
        let allowed = 4.0 * f64::EPSILON * want.abs() + 5e-324;
        assert!((got - want).abs() <= allowed, "{got:e} is not {want:e}");
    }

    #[test]
    fn kernels_match_the_standard_library() {
        for step in 0..200_000 {
            let unit = f64::from(step) / 200_000.0;
            assert_close(exp_negative(800.0 * unit), (-800.0 * unit).exp());
            assert_close(ln_1p_unit(unit.powi(3)), unit.powi(3).ln_1p());
            let x = 0.25 * (-742.0 * unit * unit).exp();
            assert_close(logit(x), x.ln() - (-x).ln_1p());
            assert_close(ln(x), x.ln());
            assert_close(ln(0.5 + 2.0 * unit), (0.5 + 2.0 * unit).ln());
            let x = 0.5 + 0.5 * unit;
            assert_close(logit(x), ((2.0 * x - 1.0) / (1.0 - x)).ln_1p());
        }
    }

    #[test]
    fn the_ends_are_exact() {
        assert_eq!([0.0, 1.0].map(ln), [-f64::INFINITY, 0.0]);
        assert_eq!([0.0, 0.5, 1.0].map(logit), [-f64::INFINITY, 0.0, f64::INFINITY]);
        assert_eq!([-f64::INFINITY, 0.0, f64::INFINITY].map(logistic), [0.0, 0.5, 1.0]);
    }
}

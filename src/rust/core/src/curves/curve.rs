//! A fitted curve: how it maps log odds, and how it is saved.

use crate::curves::beta::Beta;
use crate::curves::ends::Ended;
use crate::curves::family::Family;
use crate::curves::isotonic::Isotonic;
use crate::curves::spline::Spline;
use crate::llo::adjustment::Adjustment;
use crate::llo::mapping::Mapping;
use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, at_most};
use crate::numeric::memory::CollectLarge;
use crate::numeric::simd::vectorized;

/// Log odds whose probabilities are strictly between 0 and 1 as doubles.
pub const INSIDE: Interval = Interval::new(-700.0, 36.0);
/// Adding and subtracting this rounds log odds to 2e-13. Any that still differ are too far apart
/// for the rounding error of the logistic function to reverse them.
const COARSENER: f64 = 1536.0;

/// Why LLO stands in for a beta, spline or isotonic curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fallback {
    /// Under three distinct predictions lie strictly between 0 and 1.
    FewValues = 1,
    FewRows = 2,
    /// The predictions separate the outcomes, or only one outcome occurs.
    Separated = 3,
    /// The best curve that never falls is flat.
    Flat = 4,
    /// The predictions are too extreme for the curve's arithmetic.
    Unstable = 5,
}

impl Fallback {
    const ALL: [Self; 5] =
        [Self::FewValues, Self::FewRows, Self::Separated, Self::Flat, Self::Unstable];

    pub fn code(self) -> f64 {
        f64::from(self as u8)
    }
}

/// A curve, then an adjustment.
pub struct Predictor<'a> {
    pub curve: &'a Curve,
    pub second: Adjustment,
}

impl Mapping for Predictor<'_> {
    #[inline(always)]
    fn map(&self, z: &mut [f64]) {
        match self.curve {
            Curve::Identity => self.second.map(z),
            curve => curve.predict(self.second, z),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Curve {
    /// For the linear families.
    Identity,
    /// The identity too, in place of a curve that could not be fitted.
    Fallback(Fallback),
    Beta(Ended<Beta>),
    Spline(Ended<Spline>),
    Isotonic(Isotonic),
}

impl Curve {
    pub fn fallback(&self) -> Option<Fallback> {
        if let Self::Fallback(reason) = self { Some(*reason) } else { None }
    }

    /// Replaces log odds by the curve's. Infinite ones stand for 0 and 1, and NaN keeps its bits.
    pub fn map(&self, z: &mut [f64]) {
        match self {
            Self::Identity | Self::Fallback(_) => {}
            Self::Beta(beta) => beta.map(z),
            Self::Spline(spline) => spline.map(z),
            Self::Isotonic(isotonic) => isotonic.map(z),
        }
    }

    /// Replaces log odds by those of the predictions: the curve, then `second`. What the curve
    /// leaves infinite stays so. Outside the linear families, the rest are held [`INSIDE`].
    pub fn predict(&self, second: Adjustment, z: &mut [f64]) {
        self.map(z);
        let is_linear = matches!(self, Self::Identity);
        vectorized(
            #[inline(always)]
            || {
                for z in z {
                    let u = second.at(*z);
                    let held = at_most(at_least(u, INSIDE.low), INSIDE.high);
                    let u = if is_linear { u } else { (held + COARSENER) - COARSENER };
                    *z = if z.is_finite() { u } else { *z };
                }
            },
        );
    }

    pub fn parts(&self) -> Vec<(&'static str, Vec<f64>)> {
        let ends_part = |ends: &Interval| ("ends", vec![ends.low, ends.high]);
        match self {
            Self::Identity => Vec::new(),
            Self::Fallback(reason) => vec![("fallback", vec![reason.code()])],
            Self::Beta(Ended { curve, ends }) => {
                vec![("abc", vec![curve.a, curve.b, curve.c]), ends_part(ends)]
            }
            Self::Spline(Ended { curve, ends }) => vec![
                ("level", vec![curve.intercept]),
                ("knots", curve.knots.clone()),
                ("slopes", curve.slopes.clone()),
                ends_part(ends),
            ],
            Self::Isotonic(steps) => vec![
                ("lows", steps.lows.iter().copied().collect_large()),
                ("highs", steps.highs.iter().copied().collect_large()),
                ("levels", steps.values.iter().copied().collect_large()),
            ],
        }
    }

    /// Reads [`Self::parts`] back, by name. Gives nothing if they are not a curve of this family.
    pub fn from_parts<'a>(
        family: Family,
        part: impl Fn(&str) -> Option<&'a [f64]>,
    ) -> Option<Self> {
        let ends = || part("ends")?.try_into().ok();
        Some(match (family, part("fallback")) {
            (Family::Llo | Family::Temperature | Family::Shift, _) => Self::Identity,
            (_, Some(code)) => {
                Self::Fallback(Fallback::ALL.into_iter().find(|reason| code == [reason.code()])?)
            }
            (Family::Beta, _) => {
                Self::Beta(Ended::new(Beta::rising(part("abc")?.try_into().ok()?)?, ends()?)?)
            }
            (Family::Spline, _) => {
                let [intercept] = part("level")?.try_into().ok()?;
                let spline = Spline::rising(intercept, part("knots")?, part("slopes")?)?;
                Self::Spline(Ended::new(spline, ends()?)?)
            }
            (Family::Isotonic, _) => {
                Self::Isotonic(Isotonic::rising(part("lows")?, part("highs")?, part("levels")?)?)
            }
        })
    }
}

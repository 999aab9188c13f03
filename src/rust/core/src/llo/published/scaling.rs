//! The variables that NLopt sees.
//!
//! On raw parameters its algorithms stall, since the feasible set is tiny and thin and the
//! objective all but flat. Here the set is about the unit disc, and the objective has unit slope.

use crate::llo::adjustment::{Adjustment, Pair};
use crate::llo::bounds::Bounds;
use crate::llo::fit::Fit;
use crate::llo::loss::Loss;
use crate::llo::scores::spread;
use crate::numeric::interval::Interval;

pub struct Scaling {
    in_tau: bool,
    /// In the caller's parameters, (δ, γ) or (τ, γ).
    pub centre: Pair,
    pub unit: Pair,
    /// How far the first parameter moves with one unit of γ. Where a bound on it is near the set
    /// this is zero, since NLopt takes bounds on single variables only.
    shear: f64,
    bounds: Bounds,
    /// The change in boldness over one unit.
    pub boldness_unit: f64,
}

impl Scaling {
    pub fn new(fit: &Fit, centre: &Loss, allowance: f64, bounds: Bounds, in_tau: bool) -> Self {
        let (tau, gamma) = (centre.at.tau(), centre.at.gamma);
        // Where the outcomes are nearly separated the variances are all but infinite.
        let radius = |variance: f64, size: f64| {
            (2.0 * allowance * variance).sqrt().min(size.abs().max(10.0))
        };
        let covariance = centre.covariance();
        let (tau_reach, gamma_unit) =
            (radius(covariance[0][0], tau), radius(covariance[1][1], gamma));
        let is_free =
            bounds.tau.covers(Interval::new(tau - 2.0 * tau_reach, tau + 2.0 * tau_reach))
                && (in_tau || tau_reach < 0.5);
        let (tau_unit, tau_shear) = if is_free {
            (radius(centre.information().recip(), tau), -centre.centre() * gamma_unit)
        } else {
            (if in_tau { tau_reach } else { tau_reach.min(1.0) }, 0.0)
        };
        let per_tau = if in_tau { 1.0 } else { tau.exp() };
        let mut scaling = Self {
            in_tau,
            centre: [if in_tau { tau } else { per_tau }, gamma],
            unit: [per_tau * tau_unit, gamma_unit],
            shear: per_tau * tau_shear,
            bounds,
            boldness_unit: 1.0,
        };
        let boldness =
            |variables: Pair| fit.boldness(spread(fit, scaling.adjustment(&variables)).value);
        let around = [[0.0, 0.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
        let range = Interval::spanning(around.into_iter().map(boldness));
        if range.length() > 0.0 {
            scaling.boldness_unit = 0.5 * range.length();
        }
        scaling
    }

    pub fn is_usable(&self) -> bool {
        self.unit.iter().all(|unit| unit.is_normal())
    }

    pub fn variables(&self, at: &Adjustment) -> Pair {
        let second = self.second(at.gamma);
        [self.first(at.tau()) - self.shear * second / self.unit[0], second]
    }

    fn first(&self, tau: f64) -> f64 {
        ((if self.in_tau { tau } else { tau.exp() }) - self.centre[0]) / self.unit[0]
    }

    fn second(&self, gamma: f64) -> f64 {
        (gamma - self.centre[1]) / self.unit[1]
    }

    /// δ stays clear of 0, where τ is infinite.
    fn least_tau(&self) -> f64 {
        if self.in_tau { f64::NEG_INFINITY } else { (1e-10 * self.centre[0]).ln() }
    }

    /// The range of each variable.
    pub fn limits(&self) -> [Interval; 2] {
        let taus = Interval::new(self.bounds.tau.clamp(self.least_tau()), self.bounds.tau.high);
        let first = if self.shear == 0.0 { taus.map(|tau| self.first(tau)) } else { Interval::ALL };
        [first, self.bounds.gamma.map(|gamma| self.second(gamma))]
    }

    pub fn adjustment(&self, variables: &[f64]) -> Adjustment {
        let first = self.centre[0] + self.unit[0] * variables[0] + self.shear * variables[1];
        let tau = if self.in_tau { first } else { first.max(0.0).ln().max(self.least_tau()) };
        let gamma = self.centre[1] + self.unit[1] * variables[1];
        Adjustment::new(self.bounds.tau.clamp(tau), self.bounds.gamma.clamp(gamma))
    }

    /// Turns a gradient in (τ, γ) into one in the variables.
    pub fn gradient(&self, at: &Adjustment, [by_tau, by_gamma]: Pair) -> Pair {
        let by_first = if self.in_tau { by_tau } else { by_tau * (-at.tau()).exp() };
        [by_first * self.unit[0], by_first * self.shear + by_gamma * self.unit[1]]
    }
}

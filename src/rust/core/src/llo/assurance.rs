//! Boldness that holds on new rows.
//!
//! A fit that falls D short of the best log likelihood is that far from its own estimate. New rows
//! see that distance, and the errors of two estimates. So with r new rows for each one fitted,
//! their likelihood ratio statistic is 1 + r times a χ² of noncentrality 2Dr/(1 + r).

use crate::numeric::math::{logit, midpoint};
use crate::numeric::tails::NoncentralChiSquared;

/// With fewer clusters than this, in effect, their variance is too uncertain to state a chance.
pub const FEWEST_CLUSTERS: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub struct Assurance {
    /// The least chance that new rows show a posterior of at least t. It is inside (0, 1).
    pub chance: f64,
    pub new_rows: NewRows,
}

#[derive(Clone, Copy, Debug)]
pub enum NewRows {
    AsFitted,
    /// With sampling weights like those of the fit.
    Rows(f64),
    /// Where a weight counts repeats.
    Repeats(f64),
}

/// What the chance depends on, of a fit and its goal.
pub struct Outlook {
    pub parameters: f64,
    pub rows: f64,
    pub weight: f64,
    pub n_effective: f64,
    pub t: f64,
    pub prior: f64,
}

impl Assurance {
    /// The greatest shortfall that has the chance. Nothing if the `least` on offer has not.
    pub fn allowance(&self, outlook: &Outlook, least: f64) -> Option<f64> {
        let most =
            self.allowance_with(outlook.parameters, outlook).filter(|&most| most >= least)?;
        if outlook.parameters <= 2.0 {
            return Some(most);
        }
        // Each class adds to the allowance, which is then spent on sharpening, in one direction.
        Some(most.min(least + self.allowance_with(2.0, outlook).unwrap_or(0.0)))
    }

    fn allowance_with(&self, parameters: f64, outlook: &Outlook) -> Option<f64> {
        let ratio = match self.new_rows {
            NewRows::AsFitted => 1.0,
            NewRows::Rows(count) => count / outlook.rows,
            NewRows::Repeats(count) => count / outlook.weight,
        };
        let complexity = 0.5 * parameters * (ratio * outlook.n_effective).ln();
        let limit = 2.0 * (complexity + logit(outlook.prior) - logit(outlook.t)) / (1.0 + ratio);
        let chance = NoncentralChiSquared::below(limit, parameters);
        if chance.at(0.0) < self.chance {
            return None;
        }
        let (mut low, mut high) = (0.0, chance.farthest);
        while high - low > 1e-13 * (1.0 + low) {
            let middle = midpoint(low, high);
            *(if chance.at(middle) >= self.chance { &mut low } else { &mut high }) = middle;
        }
        Some(low * (1.0 + ratio) / (2.0 * ratio))
    }
}

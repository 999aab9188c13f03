//! Boldness that holds on new rows.
//!
//! A fit that falls D short of the best log likelihood is that far from its own estimate. New rows
//! see that distance, and the errors of two estimates. So with r new rows for each one fitted,
//! their likelihood ratio statistic is 1 + r times a χ² of noncentrality 2Dr/(1 + r).

use crate::numeric::math::{at_least, logit, midpoint};
use crate::numeric::tails::noncentral_chi_squared_below;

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

/// What the chance depends on, of one fitted point.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// Those that the test of calibration frees.
    pub parameters: f64,
    pub n_effective: f64,
    /// How far the log likelihood is below its best. NaN where no chance can be stated.
    pub shortfall: f64,
    /// For a curve with only one of the parameters, the least shortfall that it can have.
    pub misfit: Option<f64>,
}

/// What new rows are to show: a posterior of `t`, with `ratio` of them for each row fitted.
#[derive(Clone, Copy)]
pub struct Test {
    pub t: f64,
    pub prior: f64,
    pub ratio: f64,
}

impl Outlook {
    /// The statistic has a part in the free directions, and another in those that a curve holds
    /// fixed. There the new rows are read as a sample of those fitted, which is unbiased whether
    /// the misfit is noise or real. Beyond r = 1 only the mean can be kept. One scaled χ² stands
    /// for the sum of the parts, with its mean and variance.
    pub fn chance(&self, Test { t, prior, ratio }: Test) -> f64 {
        let complexity = 0.5 * self.parameters * (ratio * self.n_effective).ln();
        let limit = 2.0 * (complexity + logit(prior) - logit(t));
        let (free, misfit) = self.misfit.map_or((self.parameters, 0.0), |misfit| (1.0, misfit));
        let fixed = self.parameters - free;
        let (wide, narrow) = (1.0 + ratio, at_least(1.0 - ratio, 0.0));
        let along = 2.0 * ratio * at_least(self.shortfall - misfit, 0.0);
        let across = at_least(2.0 * ratio * misfit - fixed * at_least(ratio - 1.0, 0.0), 0.0);
        if narrow == 0.0 {
            return noncentral_chi_squared_below((limit - across) / wide, free, along / wide);
        }
        let central = wide * free + narrow * fixed;
        let half_variance =
            wide * (wide * free + 2.0 * along) + narrow * (narrow * fixed + 2.0 * across);
        let scale = half_variance / (central + 2.0 * (along + across));
        noncentral_chi_squared_below(limit / scale, central / scale, (along + across) / scale)
    }

    /// The greatest shortfall that has the `chance`. Nothing if this one has not.
    fn allowance(&self, test: Test, chance: f64) -> Option<f64> {
        let has_chance = |shortfall| Self { shortfall, ..*self }.chance(test) >= chance;
        let (mut low, mut high) = (self.shortfall, self.shortfall + 4.0);
        if !has_chance(low) {
            return None;
        }
        while high < 1e300 && has_chance(high) {
            (low, high) = (high, 2.0 * high);
        }
        while high - low > 1e-13 * (1.0 + low) {
            let middle = midpoint(low, high);
            *(if has_chance(middle) { &mut low } else { &mut high }) = middle;
        }
        Some(low)
    }
}

impl NewRows {
    /// To the `rows` that were fitted, which had this `weight`.
    pub fn ratio(self, rows: f64, weight: f64) -> f64 {
        match self {
            Self::AsFitted => 1.0,
            Self::Rows(count) => count / rows,
            Self::Repeats(count) => count / weight,
        }
    }
}

impl Assurance {
    /// The greatest shortfall that has the chance. Nothing if the `best` point on offer has not.
    pub fn allowance(&self, best: Outlook, test: Test) -> Option<f64> {
        let most = best.allowance(test, self.chance)?;
        if best.parameters <= 2.0 {
            return Some(most);
        }
        // Each class adds to the allowance, which is then spent on sharpening, in one direction.
        let of_two = Outlook { parameters: 2.0, shortfall: 0.0, misfit: None, ..best };
        Some(most.min(best.shortfall + of_two.allowance(test, self.chance).unwrap_or(0.0)))
    }
}

//! The loss by which clustered rows measure distance, as in `llo/likelihood.rs`.

use crate::classes::curvature::Curvature;
use crate::classes::loss::Loss;
use crate::classes::meat::Meat;
use crate::classes::regularity::Regularity;
use crate::llo::likelihood::{NEAR, RIDGE};
use crate::numeric::vector::{axis, difference, dot, moved, scaled};

pub struct Vertical {
    estimate: Loss,
    /// HJ⁻¹H, times the design effect.
    robust: Curvature,
    /// The design effect of γ, over the mean one.
    pub slope_inflation: f64,
}

impl Vertical {
    /// `effect` is the mean design effect.
    pub fn new(estimate: &Loss, regularity: &Regularity, meat: &Meat, effect: f64) -> Self {
        let (model, size) = (&estimate.curvature, estimate.at.len());
        let gamma_variance = meat.slope.0[size - 1];
        let slope_inflation = (meat.slope.1 / gamma_variance / effect).max(RIDGE);
        let scale = meat.sizes.leverage_correction().recip();
        let robust = if meat.is_invertible() && regularity.absent.is_empty() {
            // The inverse of an estimated variance is the more inflated, the more rows it has.
            let scale = scale.sqrt().powi((size - regularity.idle.len()) as i32 - 1);
            let inverse = meat.inverse(model, effect);
            let columns: Vec<_> = (0..size).map(|i| model.times(&axis(i, size))).collect();
            let solved: Vec<_> = columns.iter().map(|column| inverse.solve(column)).collect();
            model.with_entries(|i, j| scale * effect * dot(&columns[i], &solved[j]))
        } else {
            // Few clusters can show only two effects: that of γ, and the mean of those of the τ.
            let shifts = (size - regularity.idle.len() - regularity.absent.len()) as f64 - 2.0;
            let of_shifts = ((shifts + 1.0 - slope_inflation) / shifts).max(RIDGE);
            let mut robust = model.with_entries(|i, j| scale * model.entry(i, j) / of_shifts);
            robust.diagonal[size - 1] +=
                scale * (slope_inflation.recip() - of_shifts.recip()) / gamma_variance;
            robust
        };
        Self { estimate: estimate.clone(), robust, slope_inflation }
    }

    /// The curvature is exact only near the estimate.
    pub fn adjust(&self, loss: Loss) -> Loss {
        let (estimate, ray) = (&self.estimate, difference(&loss.at, &self.estimate.at));
        let (model_pull, pull) = (estimate.curvature.times(&ray), self.robust.times(&ray));
        let (model, robust) = (dot(&ray, &model_pull), dot(&ray, &pull).max(0.0));
        let rise = (loss.value - estimate.value).max(0.0);
        let stiffening: Vec<f64> =
            (loss.curvature.diagonal.iter().zip(&estimate.curvature.diagonal))
                .map(|(here, there)| if *there > 0.0 { (here / there).sqrt() } else { 1.0 })
                .collect();
        let curvature = self
            .robust
            .with_entries(|i, j| self.robust.entry(i, j) * stiffening[i] * stiffening[j]);
        if model >= NEAR {
            let scale = robust / model;
            let turn = moved(&pull, &model_pull, -scale);
            let gradient = moved(&scaled(&loss.gradient, scale), &turn, 2.0 * rise / model);
            Loss { value: estimate.value + scale * rise, gradient, curvature, ..loss }
        } else if rise < NEAR.sqrt() {
            Loss { value: estimate.value + 0.5 * robust, gradient: pull, curvature, ..loss }
        } else {
            // Only the τ of a class that never happens has moved, and it has no curvature.
            loss
        }
    }
}

/// The loss as the verdict measures it.
pub fn adjusted(vertical: Option<&Vertical>, loss: Loss) -> Loss {
    match vertical {
        Some(vertical) => vertical.adjust(loss),
        None => loss,
    }
}

//! Scores of the predictions as they stand.

use crate::llo::fit::Fit;
use crate::numeric::math::Sigmoid;

/// Spiegelhalter (1986), for the predictions as they stand.
pub fn spiegelhalter_z(fit: &Fit) -> f64 {
    let [sum, variance] = fit.nodes.weighted_sums(
        #[inline(always)]
        |node| {
            let wrong = Sigmoid::at(node.sign() * node.z);
            let contrast = 2.0 * wrong.p - 1.0;
            [wrong.p * contrast, contrast * contrast * wrong.slope]
        },
    );
    if variance > 0.0 { (sum + fit.summary.certain.misses()) / variance.sqrt() } else { f64::NAN }
}

/// The Brier score of predicting the event rate for every row.
pub fn uncertainty(fit: &Fit) -> f64 {
    (fit.events / fit.n) * ((fit.n - fit.events) / fit.n)
}

//! The differences between two forecasters' scores on the same rows.

use crate::classes::curve::Curve;
use crate::classes::observations::Observations;
use crate::classes::sample::Sample;
use crate::data::clustering::Clustering;
use crate::data::meat::Values;
use crate::data::ranks::Ranking;
use crate::data::rows::{Rows, TILE_ROWS, Tile, Units};
use crate::evaluate::auc::{Auc, blended};
use crate::evaluate::class_crossval;
use crate::evaluate::crossval::tally_methods;
use crate::evaluate::held_out::{Tally, Unit, Validation};
use crate::numeric::error::Result;
use crate::numeric::work::Work;

/// The rival's scores less the reference's.
pub struct Comparison {
    pub brier: Difference,
    pub log_loss: Difference,
    /// Several classes have none.
    pub auc: Option<Difference>,
    /// Of the standard errors.
    pub degrees: f64,
    /// Whether the reference, and the rival, gave no chance to something that happened.
    pub have_missed: [bool; 2],
}

#[derive(Clone, Copy)]
pub struct Difference {
    pub value: f64,
    pub error: f64,
}

impl Difference {
    /// Equal predictions may differ by rounding, and one rounding error over another is no test.
    fn new([reference, rival]: [f64; 2], error: f64) -> Self {
        let (value, rounding) = (rival - reference, 1e-13 * reference);
        if value.abs() <= rounding && error <= rounding {
            return Self { value: 0.0, error: 0.0 };
        }
        Self { value, error }
    }
}

impl Comparison {
    /// The two differ only in their predictions, and skip the same rows.
    pub fn of(reference: &Rows, rival: &Rows, work: &Work) -> Result<Self> {
        let heaviest = reference.weights.map_or(1.0, |all| all.iter().copied().fold(0.0, f64::max));
        let unit = Unit::of(reference.units, matches!(reference.units, Units::Rows), heaviest);
        let of_rival = |_, first: usize, tile: &Tile| {
            let mut z = [0.0; TILE_ROWS];
            let x = &rival.x[first..rival.count().min(first + TILE_ROWS)];
            rival.reading().load(x, &mut z);
            std::array::from_fn(|i| if tile.weight[i] > 0.0 { z[i] } else { 0.0 })
        };
        let tally = tally_methods(reference, 1, &of_rival, unit, work)?;
        let scores = Self::of_losses(&tally.validation_of(reference, None, work)?);
        let mut auc = compare_aucs(reference, rival, work)?;
        // One row or cluster says nothing of the variance between them.
        if scores.degrees.is_nan() {
            auc.error = f64::NAN;
        }
        let have_missed = [has_missed(reference)?, has_missed(rival)?];
        Ok(Self { auc: Some(auc), have_missed, ..scores })
    }

    /// `rows` come from [`Observations::grouped`].
    pub fn of_classes(
        reference: &Observations,
        rival: &Observations,
        rows: &[u32],
        work: &Work,
    ) -> Result<Self> {
        let unit = class_crossval::unit(reference, rows);
        let unchanged = Some(Curve::identity(reference.forecasts.classes()));
        let methods = [reference, rival].map(|own| (own.forecasts, &unchanged));
        let blocks = rows.chunks(reference.forecasts.block_rows());
        let tallies =
            work.map(blocks, |rows| class_crossval::tally(reference, rows, &methods, unit))?;
        let tally = tallies.into_iter().fold(Tally::new(unit), Tally::merge);
        let has_missed = |own| Ok(Sample::new(own, rows, work)?.misses > 0.0);
        let have_missed = [has_missed(*reference)?, has_missed(*rival)?];
        Ok(Self { have_missed, ..Self::of_losses(&tally.validation(None)) })
    }

    fn of_losses(scores: &Validation) -> Self {
        let (reference, rival) = (scores.methods[0], scores.methods[1]);
        Self {
            brier: Difference::new([reference.brier, rival.brier], rival.brier_se),
            log_loss: Difference::new([reference.log_loss, rival.log_loss], rival.log_loss_se),
            auc: None,
            degrees: scores.degrees,
            have_missed: [false; 2],
        }
    }
}

fn has_missed(rows: &Rows) -> Result<bool> {
    let mut has_missed = false;
    rows.for_tiles(rows.reading(), &mut |Tile { z, y, .. }| {
        has_missed |= z.iter().zip(y).any(|(&z, &y)| z.is_infinite() && y != f64::from(z > 0.0));
    })?;
    Ok(has_missed)
}

fn compare_aucs(reference: &Rows, rival: &Rows, work: &Work) -> Result<Difference> {
    let ranked = |rows: &Rows| {
        let ranking = Ranking::with_rows(rows, work)?;
        let auc = Auc::of_counts(&ranking, work)?;
        Ok((auc, auc.influences(&ranking, rows.count(), |both, _| both, work)?))
    };
    let ((before, less), (after, mut changes)) = (ranked(reference)?, ranked(rival)?);
    for (change, less) in changes.iter_mut().zip(less) {
        *change = [change[0] - less[0], change[1] - less[1]];
    }
    let variance = if matches!(reference.units, Units::Repeats) {
        // DeLong's, which takes the non-events and the events as two samples.
        let mut squares = [0.0; 2];
        reference.for_tiles(reference.reading().unconverted(), &mut |tile| {
            for i in tile.used() {
                let (change, shares) = (changes[tile.start + i], [1.0 - tile.y[i], tile.y[i]]);
                (0..2).for_each(|k| squares[k] += tile.weight[i] * shares[k] * change[k].powi(2));
            }
        })?;
        let unbiased = |total: f64| if total > 1.0 { total / (total - 1.0) } else { f64::NAN };
        (0..2).map(|k| squares[k] * unbiased(before.totals[k])).sum()
    } else {
        let terms = |tile: &Tile, terms: &mut [Values]| {
            for ((term, &change), &y) in
                terms[0].iter_mut().zip(&changes[tile.start..]).zip(&tile.y)
            {
                *term = blended(change, y);
            }
        };
        Clustering::new(&[*reference], work)?.variance(1, &terms).matrix[0]
    };
    Ok(Difference::new([before.value, after.value], variance.sqrt()))
}

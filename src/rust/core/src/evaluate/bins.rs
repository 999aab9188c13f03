//! The rows between given probabilities.

use crate::data::clustering::Clustering;
use crate::data::groups::Gathered;
use crate::data::meat::{Values, by_outcome};
use crate::data::predictions::Scale;
use crate::data::rows::{Row, Rows, TILE_ROWS, Tile, Units};
use crate::numeric::error::Result;
use crate::numeric::math::logistic;
use crate::numeric::memory::{CollectLarge, repeated};
use crate::numeric::moments::Moments;
use crate::numeric::partition::{NO_PART, Partition, copied};
use crate::numeric::work::Work;

/// Estimating the censoring lowers a bin's variance in proportion to its share of the weight. Below
/// this share that is not worth a pass over all the rows.
const LEAST_CORRECTED_SHARE: f64 = 1.0 / 64.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tallied {
    pub weight: f64,
    pub events: f64,
    pub expected: f64,
}

/// A bin below the first of `cuts`, which increase, then one from each cut up to the next.
pub fn tally(rows: &Rows, cuts: &[f64], work: &Work) -> Result<Vec<Tallied>> {
    let blank = || repeated(Tallied::default(), cuts.len() + 1);
    let (blocks, mut total) = (rows.blocks(), blank());
    let tally_block = |block: usize| {
        let mut bins = blank();
        each_placed(&blocks[block], cuts, &mut |tile, probabilities, places| {
            for i in 0..TILE_ROWS {
                let (weight, y, p) = (tile.weight[i], tile.y[i], probabilities[i]);
                bins[places[i]].add(Tallied { weight, events: weight * y, expected: weight * p });
            }
        })?;
        Ok(bins)
    };
    work.fold(blocks.len(), tally_block, |bins| {
        total.iter_mut().zip(bins).for_each(|(sum, more)| sum.add(more))
    })?;
    Ok(total)
}

impl Tallied {
    fn add(&mut self, more: Self) {
        self.weight += more.weight;
        self.events += more.events;
        self.expected += more.expected;
    }
}

/// Gives `visit` each tile, with the probability and the bin of each of its rows.
fn each_placed(
    rows: &Rows,
    cuts: &[f64],
    visit: &mut dyn FnMut(&Tile, &Values, &[usize; TILE_ROWS]),
) -> Result<()> {
    let reading = rows.reading();
    rows.for_tiles(reading.unconverted(), &mut |tile| {
        let (mut probabilities, mut places) = (tile.z, [0; TILE_ROWS]);
        if reading.scale == Scale::LogOdds {
            probabilities.iter_mut().for_each(|x| *x = logistic(*x));
        }
        for (place, &p) in places.iter_mut().zip(&probabilities) {
            *place = cuts.partition_point(|&cut| cut <= p);
        }
        visit(tile, &probabilities, &places);
    })
}

/// How many times as much a non-event weighs as an event with a like prediction, as when only some
/// non-events were kept. If their mean weights are within a factor of 1.5, which chance may give,
/// it is 1.
pub fn weight_ratio(rows: &Rows) -> Result<f64> {
    // For each half unit of log odds and each outcome, the weights: by row, then by weight.
    let mut strata = [[[Moments::default(); 2]; 2]; 64];
    rows.as_given().for_tiles(rows.reading(), &mut |tile| {
        for i in tile.used() {
            let stratum = &mut strata[(2.0 * tile.z[i] + 32.0).clamp(0.0, 63.0) as usize];
            for (means, share) in stratum.iter_mut().zip([1.0 - tile.y[i], tile.y[i]]) {
                means[0].merge(&Moments::point(tile.weight[i], share));
                means[1].merge(&Moments::point(tile.weight[i], share * tile.weight[i]));
            }
        }
    })?;
    let [by_row, by_weight] = [0, 1].map(|k| {
        let mut log_ratio = Moments::default();
        for [non_events, events] in strata {
            let precision = (non_events[0].weight.recip() + events[0].weight.recip()).recip();
            log_ratio.merge(&Moments::point((non_events[k].mean / events[k].mean).ln(), precision));
        }
        log_ratio.mean
    });
    // Where only one of several classes was down-sampled, its few heavy rows make the variance.
    Ok(if by_row.abs() > 1.5_f64.ln() { by_weight.exp() } else { 1.0 })
}

/// What a bin's rows are worth in independent rows of equal weight.
#[derive(Clone, Copy)]
pub struct Size {
    /// For the precision of its event rate (Korn and Graubard, 1998).
    pub effective: f64,
    /// Kish's, which knows only the weights.
    pub kish: f64,
}

/// Each bin's, once the weights of its non-events are divided by their [`weight_ratio`]. A bin
/// that drew no heavy row then shows how few rows it has, and that it could have drawn one.
pub fn sizes(
    rows: &Rows,
    cuts: &[f64],
    bins: &[Tallied],
    ratio: f64,
    work: &Work,
) -> Result<Vec<Size>> {
    if matches!(rows.units, Units::Repeats) {
        return Ok(bins
            .iter()
            .map(|bin| Size { effective: bin.weight, kish: bin.weight })
            .collect_large());
    }
    let mut places = repeated(NO_PART, rows.count());
    each_placed(rows, cuts, &mut |tile, _, own| {
        tile.used().for_each(|i| places[tile.start + i] = own[i] as u32);
    })?;
    let by_bin = Gathered::new(
        rows,
        &Partition::new(rows.count(), bins.len(), copied(&places), work)?,
        work,
    )?;
    let (whole, total) = ([*rows], bins.iter().map(|bin| bin.weight).sum::<f64>());
    let censored = rows.units.follow_up().map(|_| Clustering::new(&whole, work)).transpose()?;
    work.map(by_bin.parts().into_iter().zip(bins).zip(0..), |((rows, bin), place)| {
        let weight = bin.events + (bin.weight - bin.events) / ratio;
        let (rate, scales) = (bin.events / weight, [1.0 / (ratio * weight), 1.0 / weight]);
        let share = |row: Row| row.weight * ((1.0 - row.y) * scales[0] + row.y * scales[1]);
        let counts =
            rows.units.follow_up().filter(|rows| rows.are_counts).and_then(|rows| rows.weights);
        let square =
            |i: usize| Some(share(rows.row(i)?).powi(2) / counts.map_or(1.0, |counts| counts[i]));
        let kish = (0..rows.count()).filter_map(square).sum::<f64>().recip();
        let parts = [rows];
        let clustering = Clustering::new(&parts, work)?;
        let terms = |terms: [f64; 2]| {
            by_outcome(move |_, is_event| {
                terms[usize::from(is_event)] * scales[usize::from(is_event)]
            })
        };
        let variance = |own: [f64; 2]| clustering.variance(1, &terms(own)).matrix[0];
        let residuals = [-rate, 1.0 - rate];
        let of_rate = match &censored {
            Some(all) if bin.weight >= LEAST_CORRECTED_SHARE * total => {
                let of_any_row = terms(residuals);
                let of_bin = |tile: &Tile, terms: &mut [Values]| {
                    of_any_row(tile, terms);
                    for (term, &own) in terms[0].iter_mut().zip(&places[tile.start..]) {
                        *term = if own == place { *term } else { 0.0 };
                    }
                };
                all.variance(1, &of_bin).matrix[0]
            }
            _ => variance(residuals),
        };
        let size = rate * (1.0 - rate) / of_rate;
        // Outcomes that are all alike show no variance, so the rows of a cluster count as copies.
        let size = if size.is_normal() && size < 1e15 {
            size
        } else {
            variance([1.0; 2]).recip().max(1.0)
        };
        // Nor do outcomes that are all alike but for a few light rows.
        Ok(Size { effective: if ratio == 1.0 { size } else { size.min(kish) }, kish })
    })
}

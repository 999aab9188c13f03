//! The rows of one fit, with their logarithms taken once. This is the only copy that a fit makes.

use crate::classes::observations::Observations;
use crate::classes::tile::{IMPOSSIBLE, ROWS, Values, blank, column, finite, subtract};
use crate::numeric::error::Result;
use crate::numeric::memory::zeros;
use crate::numeric::simd::vectorized;
use crate::numeric::vector::add_to;
use crate::numeric::work::Work;

/// Its weights are scaled to average 1, so that no tolerance depends on their units.
pub struct Sample<'a> {
    pub observations: Observations<'a>,
    pub rows: &'a [u32],
    pub work: &'a Work,
    /// The mean of the weights as they were given.
    pub unit: f64,
    /// The weight of each outcome, misses aside.
    pub counts: Vec<f64>,
    /// The weight of the rows whose outcome had probability 0.
    pub misses: f64,
    pub has_zeros: bool,
    /// Tile after tile, in one allocation, which is large enough to get huge pages.
    logits: Vec<f64>,
}

/// Up to [`ROWS`] rows. Any that fill it out have no weight.
pub struct Tile<'a> {
    /// Logits, less that of the row's outcome unless the row is a miss.
    pub z: &'a [Values],
    pub outcome: Values,
    pub weight: Values,
    /// The weight in the likelihood, where a miss has none.
    pub fitted: Values,
}

impl Tile<'_> {
    /// Each row's entry in the column of its outcome.
    #[inline(always)]
    pub fn at_outcome(&self, columns: &[Values]) -> Values {
        column(|r| columns[self.outcome[r] as usize][r])
    }

    /// The probability `p` of a class, less 1 where it happened.
    #[inline(always)]
    pub fn residual(&self, class: usize, p: &Values) -> Values {
        column(|r| p[r] - if self.outcome[r] == class as f64 { 1.0 } else { 0.0 })
    }

    /// The weighted loss of each row, from its outcome's logit and the result of `softmax`.
    #[inline(always)]
    pub fn losses(&self, logit: &Values, normalizer: &Values) -> Values {
        column(|r| self.fitted[r] * (normalizer[r] - finite(logit[r])))
    }
}

/// A run of tiles, which one thread sums.
pub struct Block<'a> {
    sample: &'a Sample<'a>,
    rows: &'a [u32],
    z: &'a [Values],
}

impl<'a> Block<'a> {
    pub fn tiles(&self) -> usize {
        self.rows.len().div_ceil(ROWS)
    }

    #[inline(always)]
    pub fn tile(&self, index: usize) -> Tile<'a> {
        let Sample { observations, unit, .. } = self.sample;
        let classes = self.sample.classes();
        let z = &self.z[index * classes..][..classes];
        let mut tile = Tile { z, outcome: [0.0; ROWS], weight: [0.0; ROWS], fitted: [0.0; ROWS] };
        for (r, &row) in self.rows[index * ROWS..].iter().take(ROWS).enumerate() {
            tile.outcome[r] = f64::from(observations.outcomes[row as usize] - 1);
            tile.weight[r] = observations.weight(row);
        }
        if observations.weights.is_some() {
            tile.weight = column(|r| tile.weight[r] / unit);
        }
        tile.fitted = tile.weight;
        if self.sample.has_zeros {
            let own = tile.at_outcome(z);
            tile.fitted = column(|r| if own[r] == IMPOSSIBLE { 0.0 } else { tile.weight[r] });
        }
        tile
    }
}

impl<'a> Sample<'a> {
    /// `rows` is not empty, and comes from [`Observations::grouped`].
    pub fn new(observations: Observations<'a>, rows: &'a [u32], work: &'a Work) -> Result<Self> {
        let forecasts = observations.forecasts;
        let classes = forecasts.classes();
        let mut logits = zeros(rows.len().next_multiple_of(ROWS) * classes);
        let have_zeros = work.map(blocks_mut(&observations, rows, &mut logits), |(rows, z)| {
            let mut scratch = blank(classes);
            vectorized(
                #[inline(always)]
                || {
                    let mut has_zeros = false;
                    for (rows, z) in rows.chunks(ROWS).zip(z.chunks_mut(classes)) {
                        forecasts.load(rows, z, &mut scratch)?;
                        centre(&observations, rows, z);
                        has_zeros |=
                            z.as_flattened().iter().fold(false, |any, &z| any | (z == IMPOSSIBLE));
                    }
                    Ok(has_zeros)
                },
            )
        })?;
        let mut sample = Self {
            observations,
            rows,
            work,
            unit: observations.mean_weight(rows),
            counts: Vec::new(),
            misses: 0.0,
            has_zeros: have_zeros.contains(&true),
            logits,
        };
        sample.counts = sample.sum(|block| tally(block, classes))?;
        sample.misses = sample.counts.pop().unwrap_or_default();
        Ok(sample)
    }

    pub fn classes(&self) -> usize {
        self.observations.forecasts.classes()
    }

    /// The number of rows, which is also their weight.
    pub fn size(&self) -> f64 {
        self.rows.len() as f64
    }

    /// Adds up what `kernel` makes of each block. It must be inlined to be vectorized.
    pub fn sum(&self, kernel: impl Fn(&Block) -> Vec<f64> + Sync) -> Result<Vec<f64>> {
        let mut total = Vec::new();
        let task = |index| {
            Ok(vectorized(
                #[inline(always)]
                || kernel(&self.block(index)),
            ))
        };
        self.work.fold(self.block_count(), task, |part| {
            total.resize(part.len(), 0.0);
            add_to(&mut total, &part, 1.0);
        })?;
        Ok(total)
    }

    /// Visits the tiles in order on one thread, while `holds`. Returns whether it held for all.
    pub fn all_tiles(&self, mut holds: impl FnMut(&Tile) -> bool) -> Result<bool> {
        for block in (0..self.block_count()).map(|index| self.block(index)) {
            self.work.check()?;
            if !(0..block.tiles()).all(|index| holds(&block.tile(index))) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Replaces each tile's logits, given as much scratch space. Exact zeros must stay as they are.
    pub fn map(&mut self, change: impl Fn(&mut [Values], &mut [Values]) + Sync) -> Result<()> {
        let (observations, classes) = (self.observations, self.classes());
        self.work.map(blocks_mut(&observations, self.rows, &mut self.logits), |(rows, z)| {
            let mut scratch = blank(classes);
            for (rows, z) in rows.chunks(ROWS).zip(z.chunks_mut(classes)) {
                change(z, &mut scratch);
                centre(&observations, rows, z);
            }
            Ok(())
        })?;
        Ok(())
    }

    fn block_count(&self) -> usize {
        self.rows.len().div_ceil(self.observations.forecasts.block_rows())
    }

    fn block(&self, index: usize) -> Block<'_> {
        let length = self.observations.forecasts.block_rows();
        let rows = &self.rows[index * length..self.rows.len().min((index + 1) * length)];
        let (z, _) = pulp::as_arrays(&self.logits[index * length * self.classes()..]);
        Block { sample: self, rows, z }
    }
}

fn blocks_mut<'a>(
    observations: &Observations,
    rows: &'a [u32],
    logits: &'a mut [f64],
) -> impl Iterator<Item = (&'a [u32], &'a mut [Values])> {
    let (length, classes) = (observations.forecasts.block_rows(), observations.forecasts.classes());
    rows.chunks(length).zip(pulp::as_arrays_mut(logits).0.chunks_mut(length / ROWS * classes))
}

/// Measuring logits from the outcome's keeps the digits of rows that are predicted almost surely.
#[inline(always)]
fn centre(observations: &Observations, rows: &[u32], z: &mut [Values]) {
    let own = column(|r| rows.get(r).map_or(0.0, |&row| finite(z[observations.outcome(row)][r])));
    subtract(z, &own);
}

/// The weight of each outcome, then of the misses.
fn tally(block: &Block, classes: usize) -> Vec<f64> {
    let mut counts = vec![0.0; classes + 1];
    for tile in (0..block.tiles()).map(|index| block.tile(index)) {
        for r in 0..ROWS {
            let slot = if tile.fitted[r] > 0.0 { tile.outcome[r] as usize } else { classes };
            counts[slot] += tile.weight[r];
        }
    }
    counts
}

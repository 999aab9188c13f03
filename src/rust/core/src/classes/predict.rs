//! Recalibrated predictions, with a curve for each group.

use crate::classes::curve::Curve;
use crate::classes::forecasts::Forecasts;
use crate::classes::observations::MISSING;
use crate::classes::tile::{ROWS, Values, blank};
use crate::numeric::error::Result;
use crate::numeric::math::exp_negative;
use crate::numeric::memory::{CollectLarge, with_room};
use crate::numeric::simd::vectorized;
use crate::numeric::work::Work;

#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    pub forecasts: Forecasts<'a>,
    /// Each group's, if it has one.
    pub curves: &'a [Option<Curve>],
    pub wants_logs: bool,
    /// What to write for a row that lacks a prediction, a group or a curve.
    pub missing: f64,
}

impl Predictor<'_> {
    /// Fills a matrix, column by column. Without `groups`, every row is in the first.
    pub fn predict(&self, groups: Option<&[i32]>, matrix: &mut [f64], work: &Work) -> Result<()> {
        let (count, length) = (self.forecasts.count(), self.forecasts.block_rows());
        let columns = |_| with_room::<&mut [f64]>(self.forecasts.classes());
        let mut blocks = (0..count.div_ceil(length)).map(columns).collect_large();
        for column in matrix.chunks_mut(count.max(1)) {
            blocks.iter_mut().zip(column.chunks_mut(length)).for_each(|(b, part)| b.push(part));
        }
        let group_of = |row: u32| {
            let code = groups.map_or(1, |groups| groups[row as usize]);
            (code != MISSING).then(|| code as usize - 1)
        };
        work.map(blocks.into_iter().enumerate(), |(index, mut columns)| {
            let row =
                |offset| u32::try_from(index * length + offset).expect("fewer than 2^32 rows");
            let rows = (0..columns[0].len()).map(row).collect_large();
            self.write(&rows, group_of, &mut columns)
        })?;
        Ok(())
    }

    /// Writes the predictions of `rows`, in their order, to a column for each class.
    pub(crate) fn write(
        &self,
        rows: &[u32],
        group_of: impl Fn(u32) -> Option<usize>,
        columns: &mut [&mut [f64]],
    ) -> Result<()> {
        let mut places = with_room(rows.len());
        for (place, &row) in rows.iter().enumerate() {
            let group = group_of(row).filter(|&group| self.curves[group].is_some());
            match group.filter(|_| !self.forecasts.is_missing(row as usize)) {
                Some(group) => places.push((group, place)),
                None => columns.iter_mut().for_each(|column| column[place] = self.missing),
            }
        }
        places.sort_unstable();
        let (mut z, mut scratch) = (blank(columns.len()), blank(columns.len()));
        for tile in places.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.chunks(ROWS)) {
            let curve = self.curves[tile[0].0].as_ref().expect("a group with a curve");
            let rows: [u32; ROWS] = std::array::from_fn(|r| rows[tile[r.min(tile.len() - 1)].1]);
            self.recalibrate(&rows, curve, &mut z, &mut scratch)?;
            for (column, z) in columns.iter_mut().zip(&z) {
                tile.iter().zip(z).for_each(|(&(_, place), &value)| column[place] = value);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn recalibrate(
        &self,
        rows: &[u32; ROWS],
        curve: &Curve,
        z: &mut [Values],
        scratch: &mut [Values],
    ) -> Result<()> {
        vectorized(
            #[inline(always)]
            || {
                self.forecasts.load(rows, z, scratch)?;
                curve.apply(z, scratch);
                if !self.wants_logs {
                    for z in z.as_flattened_mut() {
                        *z = exp_negative(-*z);
                    }
                }
                Ok(())
            },
        )
    }
}

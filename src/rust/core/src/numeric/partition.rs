//! A stable counting sort, in parallel.

use std::ops::Range;

use crate::numeric::error::Result;
use crate::numeric::work::{Work, runs};

pub struct Partition<F> {
    part_of: F,
    /// Runs of places, each with how many of them every part gets.
    chunks: Vec<(Range<usize>, Vec<usize>)>,
    /// Where each part stops.
    pub ends: Vec<usize>,
}

impl<F: Fn(usize) -> Option<usize> + Sync> Partition<F> {
    /// `part_of` gives the part of each of `count` places, or nothing to leave it out.
    pub fn new(count: usize, parts: usize, part_of: F, work: &Work) -> Result<Self> {
        let chunks = work.map(runs(count, (1 << 20).max(16 * parts)), |places| {
            let mut sizes = vec![0; parts];
            places.clone().filter_map(&part_of).for_each(|part| sizes[part] += 1);
            Ok((places, sizes))
        })?;
        let mut end = 0;
        let ends = (0..parts).map(|part| {
            end += chunks.iter().map(|(_, sizes)| sizes[part]).sum::<usize>();
            end
        });
        Ok(Self { ends: ends.collect(), part_of, chunks })
    }

    /// The value at each place, part after part.
    pub fn arrange<T: Copy + Default + Send>(
        &self,
        value: impl Fn(usize) -> T + Sync,
        work: &Work,
    ) -> Result<Vec<T>> {
        let mut arranged = vec![T::default(); self.ends.last().copied().unwrap_or(0)];
        let mut rooms: Vec<_> =
            self.chunks.iter().map(|_| Vec::with_capacity(self.ends.len())).collect();
        let mut rest = arranged.as_mut_slice();
        for part in 0..self.ends.len() {
            for ((_, sizes), rooms) in self.chunks.iter().zip(&mut rooms) {
                let room;
                (room, rest) = rest.split_at_mut(sizes[part]);
                rooms.push(room.iter_mut());
            }
        }
        work.map(self.chunks.iter().zip(rooms), |((places, _), mut rooms)| {
            for place in places.clone() {
                if let Some(slot) = (self.part_of)(place).and_then(|part| rooms[part].next()) {
                    *slot = value(place);
                }
            }
            Ok(())
        })?;
        Ok(arranged)
    }
}

/// The ranges that stop at `ends`.
pub fn ranges(ends: &[usize]) -> impl Iterator<Item = Range<usize>> + '_ {
    std::iter::once(&0).chain(ends).zip(ends).map(|(&start, &end)| start..end)
}

/// The slices that stop at `ends`.
pub fn split<'a, T>(mut values: &'a mut [T], ends: &[usize]) -> Vec<&'a mut [T]> {
    let pieces = ranges(ends).map(|range| {
        let piece;
        (piece, values) = std::mem::take(&mut values).split_at_mut(range.len());
        piece
    });
    pieces.collect()
}

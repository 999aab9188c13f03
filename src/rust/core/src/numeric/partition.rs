//! A stable counting sort, in parallel.

use std::ops::Range;
use std::slice::IterMut;

use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, Zeroable, with_room, zeros};
use crate::numeric::simd::{fetch_ahead, fetch_next_line};
use crate::numeric::work::{Work, runs, task_length};

/// The part of a place that is left out.
pub const NO_PART: u32 = u32::MAX;
/// Places are taken in runs this long, so that each loop is short and does one thing.
const RUN: usize = 256;

/// Writes something for each of a run of places.
pub trait Fill<T>: Fn(Range<usize>, &mut [T]) -> Result<()> + Sync {}

impl<T, F: Fn(Range<usize>, &mut [T]) -> Result<()> + Sync> Fill<T> for F {}

/// The [`Fill`] that asks about one place at a time.
pub fn one_by_one<T>(value: impl Fn(usize) -> T + Sync) -> impl Fill<T> {
    move |places: Range<usize>, values: &mut [T]| {
        values.iter_mut().zip(places).for_each(|(slot, place)| *slot = value(place));
        Ok(())
    }
}

/// The [`Fill`] that reads a column.
pub fn copied<T: Copy + Sync>(column: &[T]) -> impl Fill<T> + '_ {
    move |places: Range<usize>, values: &mut [T]| {
        let column = &column[places];
        fetch_ahead(column);
        values.copy_from_slice(column);
        Ok(())
    }
}

pub struct Partition<'a> {
    parts_of: Box<dyn Fill<u32> + 'a>,
    /// Stretches of places, each with how many of them every part gets.
    chunks: Vec<(Range<usize>, Vec<usize>)>,
    /// Where each part stops.
    pub ends: Vec<usize>,
}

impl<'a> Partition<'a> {
    /// `parts_of` gives the parts of `count` places, from 0 up.
    pub fn new(
        count: usize,
        parts: usize,
        parts_of: impl Fill<u32> + 'a,
        work: &Work,
    ) -> Result<Self> {
        let chunks = work.map(runs(count, task_length(count).max(16 * parts)), |places| {
            let mut sizes = zeros::<usize>(parts);
            each_run(places.clone(), &parts_of, |_, parts| {
                for &part in parts.iter().filter(|&&part| part != NO_PART) {
                    sizes[part as usize] += 1;
                }
                Ok(())
            })?;
            Ok((places, sizes))
        })?;
        let mut end = 0;
        let ends = (0..parts).map(|part| {
            end += chunks.iter().map(|(_, sizes)| sizes[part]).sum::<usize>();
            end
        });
        Ok(Self { ends: ends.collect_large(), parts_of: Box::new(parts_of), chunks })
    }

    /// The value at each place, part after part.
    pub fn arrange<T: Copy + Zeroable + Send>(
        &self,
        values_of: impl Fill<T>,
        work: &Work,
    ) -> Result<Vec<T>> {
        let mut arranged = zeros(self.ends.last().copied().unwrap_or(0));
        let mut rooms: Vec<_> = self.chunks.iter().map(|_| with_room(self.ends.len())).collect();
        let mut rest = arranged.as_mut_slice();
        for part in 0..self.ends.len() {
            for ((_, sizes), rooms) in self.chunks.iter().zip(&mut rooms) {
                let room;
                (room, rest) = rest.split_at_mut(sizes[part]);
                rooms.push(room.iter_mut());
            }
        }
        work.map(self.chunks.iter().zip(rooms), |((places, _), mut rooms)| {
            let mut values = [T::zeroed(); RUN];
            each_run(places.clone(), &*self.parts_of, |run, parts| {
                values_of(run, &mut values[..parts.len()])?;
                distribute(&values, parts, &mut rooms);
                Ok(())
            })
        })?;
        Ok(arranged)
    }
}

fn each_run(
    places: Range<usize>,
    parts_of: &dyn Fill<u32>,
    mut visit: impl FnMut(Range<usize>, &[u32]) -> Result<()>,
) -> Result<()> {
    let mut parts = [NO_PART; RUN];
    for start in places.clone().step_by(RUN) {
        let run = start..places.end.min(start + RUN);
        let parts = &mut parts[..run.len()];
        parts_of(run.clone(), parts)?;
        visit(run, parts)?;
    }
    Ok(())
}

#[inline(never)]
fn distribute<T: Copy>(values: &[T], parts: &[u32], rooms: &mut [IterMut<T>]) {
    for (&value, &part) in values.iter().zip(parts) {
        if let Some(slot) = rooms.get_mut(part as usize).and_then(Iterator::next) {
            fetch_next_line(slot);
            *slot = value;
        }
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
    pieces.collect_large()
}

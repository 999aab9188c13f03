//! Which group each row is in, and the rows gathered by group.

use std::ops::Range;

use crate::data::column::Column;
use crate::data::rows::{FollowUp, Outcomes, Rows, Units};
use crate::numeric::error::Result;
use crate::numeric::memory::CollectLarge;
use crate::numeric::partition::{NO_PART, Partition, copied, ranges};
use crate::numeric::simd::{fetch_ahead, vectorized};
use crate::numeric::work::Work;

/// Codes and groups count from 1, as in R. A missing one leaves the row out.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub codes: &'a [i32],
    /// The group of each code.
    pub groups: &'a [i32],
    pub count: usize,
}

impl<'a> Index<'a> {
    /// Counting from 0.
    #[inline(always)]
    pub fn group_of(&self, row: usize) -> Option<usize> {
        let part = self.part_of(self.codes[row]);
        (part != NO_PART).then_some(part as usize)
    }

    /// The same for each of `rows`, with [`NO_PART`] for none.
    #[inline(never)]
    pub fn load(self, rows: Range<usize>, parts: &mut [u32]) {
        let codes = &self.codes[rows];
        fetch_ahead(codes);
        parts.iter_mut().zip(codes).for_each(|(part, &code)| *part = self.part_of(code));
    }

    #[inline(always)]
    fn part_of(&self, code: i32) -> u32 {
        let group = self.groups.get((code as u32).wrapping_sub(1) as usize);
        group.map_or(NO_PART, |&group| (group.max(0) as u32).wrapping_sub(1))
    }

    pub fn partition(self, work: &Work) -> Result<Partition<'a>> {
        let parts_of = move |rows, parts: &mut [u32]| {
            self.load(rows, parts);
            Ok(())
        };
        Partition::new(self.codes.len(), self.count, parts_of, work)
    }
}

/// A copy of the rows, in which those of each part are together.
pub struct Gathered {
    /// The settings, with no rows.
    like: Rows<'static>,
    x: Vec<f64>,
    events: Vec<u8>,
    shares: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
    clusters: Option<Vec<i32>>,
    /// Of censored rows, as in [`FollowUp`].
    exits: Option<Vec<i32>>,
    given_weights: Option<Vec<f64>>,
    pub ends: Vec<usize>,
}

impl Gathered {
    pub fn new(rows: &Rows, partition: &Partition, work: &Work) -> Result<Self> {
        let numbers = |column: &[f64]| partition.arrange(copied(column), work);
        let codes = |column: &[i32]| partition.arrange(copied(column), work);
        let follow_up = rows.units.follow_up();
        let (events, shares) = match rows.y {
            Outcomes::Shares(shares) => (Vec::new(), Some(numbers(shares)?)),
            Outcomes::Labels(labels, event) => {
                let flag =
                    |bits, is_missing| if is_missing { u8::MAX } else { u8::from(bits == event) };
                let flags = |rows, flags: &mut [u8]| {
                    vectorized(
                        #[inline(always)]
                        || labels.slice(rows).load(flags, flag),
                    );
                    Ok(())
                };
                (partition.arrange(flags, work)?, None)
            }
        };
        let Rows { scale, epsilon, is_checked, .. } = *rows;
        let units =
            if matches!(rows.as_given().units, Units::Rows) { Units::Rows } else { Units::Repeats };
        Ok(Self {
            like: Rows { scale, units, epsilon, is_checked, ..Rows::plain(&[], &[]) },
            x: numbers(rows.x)?,
            events,
            shares,
            weights: rows.weights.map(numbers).transpose()?,
            clusters: rows.units.clusters().map(codes).transpose()?,
            exits: follow_up.map(|rows| codes(rows.exits)).transpose()?,
            given_weights: follow_up.and_then(|rows| rows.weights).map(numbers).transpose()?,
            ends: partition.ends.iter().copied().collect_large(),
        })
    }

    pub fn all(&self) -> Rows<'_> {
        let labels = Outcomes::Labels(Column::Bytes(&self.events), 1);
        Rows {
            x: &self.x,
            y: self.shares.as_deref().map_or(labels, Outcomes::Shares),
            weights: self.weights.as_deref(),
            units: self.units(),
            ..self.like
        }
    }

    fn units(&self) -> Units<'_> {
        let clusters = self.clusters.as_deref();
        let given = clusters.map_or(self.like.units, Units::Clusters);
        let Some(exits) = &self.exits else { return given };
        let (weights, are_counts) =
            (self.given_weights.as_deref(), matches!(given, Units::Repeats));
        Units::Censored(FollowUp { exits, weights, clusters, are_counts })
    }

    pub fn parts(&self) -> Vec<Rows<'_>> {
        ranges(&self.ends).map(|range| self.all().slice(range)).collect_large()
    }
}

//! Which group each row is in, and the rows gathered by group.

use std::ops::Range;

use crate::data::column::Column;
use crate::data::rows::{Outcomes, Rows, Units};
use crate::numeric::error::Result;
use crate::numeric::partition::{NO_PART, Partition, copied, ranges};
use crate::numeric::simd::vectorized;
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
        let group = *self.groups.get((self.codes[row] as usize).wrapping_sub(1))?;
        (group > 0).then(|| group as usize - 1)
    }

    pub fn partition(self, work: &Work) -> Result<Partition<'a>> {
        // With a last entry for every missing code, the look-up needs no branch.
        let part = |&group: &i32| if group > 0 { group as u32 - 1 } else { NO_PART };
        let table: Vec<u32> = self.groups.iter().map(part).chain([NO_PART]).collect();
        let parts_of = move |rows: Range<usize>, parts: &mut [u32]| {
            let table = table.as_slice();
            for (part, &code) in parts.iter_mut().zip(&self.codes[rows]) {
                *part = table[(code as usize).wrapping_sub(1).min(table.len() - 1)];
            }
            Ok(())
        };
        Partition::new(self.codes.len(), self.count, parts_of, work)
    }
}

/// A copy of the rows, in which those of each part are together.
pub struct Gathered<'a> {
    /// The settings.
    like: Rows<'a>,
    x: Vec<f64>,
    events: Vec<u8>,
    shares: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
    clusters: Option<Vec<i32>>,
    pub ends: Vec<usize>,
}

impl<'a> Gathered<'a> {
    pub fn new(rows: &Rows<'a>, partition: &Partition, work: &Work) -> Result<Self> {
        let numbers = |column: &[f64]| partition.arrange(copied(column), work);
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
        Ok(Self {
            like: *rows,
            x: numbers(rows.x)?,
            events,
            shares,
            weights: rows.weights.map(numbers).transpose()?,
            clusters: match rows.units {
                Units::Clusters(codes) => Some(partition.arrange(copied(codes), work)?),
                _ => None,
            },
            ends: partition.ends.clone(),
        })
    }

    pub fn all(&self) -> Rows<'_> {
        let labels = Outcomes::Labels(Column::Bytes(&self.events), 1);
        Rows {
            x: &self.x,
            y: self.shares.as_deref().map_or(labels, Outcomes::Shares),
            weights: self.weights.as_deref(),
            units: self.clusters.as_deref().map_or(self.like.units, Units::Clusters),
            ..self.like
        }
    }

    pub fn parts(&self) -> Vec<Rows<'_>> {
        ranges(&self.ends).map(|range| self.all().slice(range)).collect()
    }
}

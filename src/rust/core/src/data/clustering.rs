//! Sums over the rows, cluster by cluster.
//!
//! The rows stay where they are. Each long run of them adds its terms into a table with a slot for
//! every cluster, and the tables merge in order, so threads change no digit.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::data::censoring::{Censoring, add_by_exit, add_influences, part_repeats};
use crate::data::meat::{Products, Terms, Values, Variance};
use crate::data::predictions::Reading;
use crate::data::rows::{BLOCK_ROWS, FollowUp, Rows, TILE_ROWS, Tile};
use crate::numeric::error::Result;
use crate::numeric::memory::{ReserveLarge, with_room, zeros};
use crate::numeric::moments::lane_sum;
use crate::numeric::simd::{fetch_ahead, vectorized};
use crate::numeric::work::{Work, runs, task_length};

/// A run has at least this many rows for each slot, so that its table costs little beside them.
const ROWS_PER_SLOT: usize = 16;

/// Rows with their independent units. A cluster may span parts.
pub struct Clustering<'a> {
    parts: &'a [Rows<'a>],
    /// Nothing if each row is a unit.
    slots: Option<Slots<'a>>,
    censoring: Option<Censoring>,
    work: &'a Work,
    pub sizes: Sizes,
    /// Σw² over the non-events, and over the events.
    pub squared_weights: [f64; 2],
}

/// The sums of the powers of the units' weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes {
    pub count: f64,
    pub total: f64,
    pub squares: f64,
    /// The mean weight of a unit, when each counts by its square, as it does in a variance.
    typical: f64,
}

impl Sizes {
    #[inline(always)]
    pub fn add(&mut self, weight: f64) {
        if weight > 0.0 {
            self.merge(Self {
                count: 1.0,
                total: weight,
                squares: weight * weight,
                typical: weight,
            });
        }
    }

    /// Of a tile whose `count` rows are each a unit. Only clusters need a typical weight.
    fn of_rows(weights: &Values, count: usize) -> Self {
        Self {
            count: count as f64,
            total: lane_sum::<TILE_ROWS>(|i| weights[i]),
            squares: lane_sum::<TILE_ROWS>(|i| weights[i] * weights[i]),
            typical: f64::NAN,
        }
    }

    #[inline(always)]
    fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.total += other.total;
        self.squares += other.squares;
        if other.squares > 0.0 {
            self.typical += (other.typical - self.typical) * (other.squares / self.squares);
        }
    }

    /// How many units of equal weight would give as precise a sum.
    pub fn effective_count(&self) -> f64 {
        self.total * (self.total / self.squares)
    }

    /// How much the meat understates the variance, because the estimate leans toward each unit
    /// and so shrinks its residuals. It is the jackknife's correction at the typical leverage.
    pub fn leverage_correction(&self) -> f64 {
        (1.0 - self.typical / self.total).max(f64::EPSILON).powi(-2)
    }
}

struct Slots<'a> {
    /// For each part. A row's slot is its code less `first`.
    codes: Vec<Cow<'a, [i32]>>,
    first: i32,
    count: usize,
}

/// Some consecutive rows of one part.
type Run = (usize, Range<usize>);

/// Adds the weighted terms of a part's tile to some products and a table.
type Adder<'a> = dyn Fn(usize, &Tile, &mut [Values], &mut Products, &mut [f64]) + Sync + 'a;

impl<'a> Clustering<'a> {
    pub fn new(parts: &'a [Rows<'a>], work: &'a Work) -> Result<Self> {
        let slots = Slots::new(parts, work)?;
        let censoring = Censoring::of(parts);
        let blank = Self {
            parts,
            slots,
            censoring,
            work,
            sizes: Sizes::default(),
            squared_weights: [0.0; 2],
        };
        let (mut sizes, squared_weights) = blank.weigh()?;
        if blank.censoring.is_some() {
            sizes.count = blank.count_with_censored();
        }
        Ok(Self { sizes, squared_weights, ..blank })
    }

    pub fn has_clusters(&self) -> bool {
        self.slots.is_some()
    }

    /// Of `size` sums whose means are zero. If the work is cancelled it is of only some rows,
    /// and `supervise` discards whatever is made of it.
    pub fn variance(&self, size: usize, terms: &dyn Terms) -> Variance {
        let products = match &self.censoring {
            None => self.products(size, terms, &[]),
            Some(censoring) => {
                let are_repeats =
                    self.slots.is_none() && self.follow_ups().all(FollowUp::are_repeats);
                let (mut products, by_exit) = self.by_exit(censoring, size, terms, are_repeats);
                let influences = censoring.influences(&by_exit, size);
                if are_repeats {
                    censoring.correct(&mut products, &by_exit, &influences, size);
                } else {
                    products = self.products(size, terms, &influences);
                }
                products
            }
        };
        products.variance(self.sizes.count)
    }

    /// With the `influences` of any censoring.
    fn products(&self, size: usize, terms: &dyn Terms, influences: &[f64]) -> Products {
        let length = self.slot_count() * size;
        let (mut products, sums) =
            self.add_up(size, terms, length, &|part, tile, values, products, sums| {
                if let Some(follow_up) = self.parts[part].units.follow_up() {
                    add_influences(follow_up, tile, influences, values);
                    part_repeats(follow_up, tile, values);
                }
                match &self.slots {
                    Some(slots) => slots.add(part, tile, values, sums),
                    None => products.add_rows(values),
                }
            });
        sums.chunks_exact(size).for_each(|sum| products.add(|k| sum[k], 1.0));
        products
    }

    /// The sums of the rows that leave at each exit, and if wanted, the products that they would
    /// have were the censoring known.
    fn by_exit(
        &self,
        censoring: &Censoring,
        size: usize,
        terms: &dyn Terms,
        wants_products: bool,
    ) -> (Products, Vec<f64>) {
        self.add_up(size, terms, censoring.exits() * size, &|part, tile, values, products, sums| {
            let follow_up = self.parts[part].units.follow_up().expect("censored rows");
            add_by_exit(follow_up, tile, values, sums);
            if wants_products {
                part_repeats(follow_up, tile, values);
                products.add_rows(values);
            }
        })
    }

    /// A pass that fills some products and a table of this `length`.
    fn add_up(
        &self,
        size: usize,
        terms: &dyn Terms,
        length: usize,
        add: &Adder,
    ) -> (Products, Vec<f64>) {
        let of_run = |(part, rows): Run| {
            let (mut products, mut table) = (Products::new(size), zeros(length));
            let mut values = vec![[0.0; TILE_ROWS]; size];
            self.each_tile(part, rows, self.parts[part].reading(), &mut |tile| {
                terms(tile, &mut values);
                weigh_terms(tile, &mut values);
                add(part, tile, &mut values, &mut products, &mut table);
            })?;
            Ok((products, table))
        };
        let (runs, mut products, mut table) = (self.runs(), Products::new(size), Vec::new());
        let _cancelled = self.work.fold(
            runs.len(),
            |run| of_run(runs[run].clone()),
            |(more, more_table)| {
                products.merge(&more);
                merge_tables(&mut table, more_table);
            },
        );
        (products, table)
    }

    fn follow_ups(&self) -> impl Iterator<Item = FollowUp<'a>> + '_ {
        self.parts.iter().filter_map(|rows| rows.units.follow_up())
    }

    /// How many rows there are, if any are censored. Those have no weight, so no scan counts them.
    pub fn rows_with_censored(&self) -> Option<f64> {
        let count = |rows: FollowUp| rows.exits.iter().filter(|&&exit| exit > 0).count() as f64;
        self.censoring.as_ref().map(|_| self.follow_ups().map(count).sum())
    }

    /// A censored row has no weight, yet is a unit or a part of one.
    fn count_with_censored(&self) -> f64 {
        let (mut count, mut is_seen) = (0.0, zeros::<u8>(self.slot_count()));
        for (part, follow_up) in self.follow_ups().enumerate() {
            for (row, (_, weight)) in follow_up.each(0).enumerate().filter(|(_, row)| row.1 > 0.0) {
                count += match &self.slots {
                    Some(slots) => {
                        let slot = slots.codes[part][row].abs_diff(slots.first) as usize;
                        f64::from(1 - std::mem::replace(&mut is_seen[slot], 1))
                    }
                    None if follow_up.are_counts => weight,
                    None => 1.0,
                };
            }
        }
        count
    }

    fn weigh(&self) -> Result<(Sizes, [f64; 2])> {
        let (mut sizes, mut squares, mut weights) = (Sizes::default(), [0.0; 2], Vec::new());
        let of_run = |(part, rows): Run| {
            let (mut sizes, mut weights) = (Sizes::default(), zeros(self.slot_count()));
            let mut squares = [[0.0; TILE_ROWS]; 2];
            self.each_tile(part, rows, self.parts[part].reading().unconverted(), &mut |tile| {
                let mut own = [tile.weight];
                if let Some(follow_up) = self.parts[part].units.follow_up() {
                    part_repeats(follow_up, tile, &mut own);
                }
                for (i, (weight, y)) in own[0].iter().zip(&tile.y).enumerate() {
                    squares[0][i] += weight * weight * (1.0 - y);
                    squares[1][i] += weight * weight * y;
                }
                match &self.slots {
                    Some(slots) => slots.add(part, tile, &own, &mut weights),
                    None => sizes.merge(Sizes::of_rows(&own[0], tile.rows)),
                }
            })?;
            Ok((sizes, squares.map(|lanes| lanes.iter().sum::<f64>()), weights))
        };
        let runs = self.runs();
        self.work.fold(
            runs.len(),
            |run| of_run(runs[run].clone()),
            |(more, more_squares, more_weights)| {
                sizes.merge(more);
                squares = [0, 1].map(|outcome| squares[outcome] + more_squares[outcome]);
                merge_tables(&mut weights, more_weights);
            },
        )?;
        weights.into_iter().for_each(|weight| sizes.add(weight));
        Ok((sizes, squares))
    }

    fn slot_count(&self) -> usize {
        self.slots.as_ref().map_or(0, |slots| slots.count)
    }

    fn runs(&self) -> Vec<Run> {
        // Censoring makes a pass slow enough to share, even for one block.
        let rows = self.parts.iter().map(Rows::count).sum();
        let length = if self.censoring.is_some() { task_length(rows) } else { BLOCK_ROWS };
        let length = length.max(ROWS_PER_SLOT * self.slot_count());
        let of_part = |part: usize| runs(self.parts[part].count(), length).map(move |r| (part, r));
        (0..self.parts.len()).flat_map(of_part).collect()
    }

    /// A run can be long, so it looks for an interrupt after each block.
    fn each_tile(
        &self,
        part: usize,
        rows: Range<usize>,
        reading: Reading,
        visit: &mut dyn FnMut(&Tile),
    ) -> Result<()> {
        runs(rows.len(), BLOCK_ROWS).try_for_each(|block| {
            self.work.check()?;
            let block = rows.start + block.start..rows.start + block.end;
            self.parts[part].for_tiles_within(block, reading, visit)
        })
    }
}

fn weigh_terms(tile: &Tile, terms: &mut [Values]) {
    vectorized(
        #[inline(always)]
        || {
            for values in terms {
                for (value, &weight) in values.iter_mut().zip(&tile.weight) {
                    *value = if weight > 0.0 { weight * *value } else { 0.0 };
                }
            }
        },
    );
}

fn merge_tables(total: &mut Vec<f64>, more: Vec<f64>) {
    if total.is_empty() {
        *total = more;
    } else {
        total.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
    }
}

impl<'a> Slots<'a> {
    fn new(parts: &[Rows<'a>], work: &Work) -> Result<Option<Self>> {
        let codes_of = |rows: &Rows<'a>| rows.units.clusters();
        let Some(codes) = parts.iter().map(codes_of).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let (first, last) = vectorized(
            #[inline(always)]
            || {
                let (mut first, mut last) = (i32::MAX, i32::MIN);
                for codes in &codes {
                    for &code in *codes {
                        (first, last) = (first.min(code), last.max(code));
                    }
                }
                (first, last)
            },
        );
        let count = (i64::from(last) - i64::from(first) + 1).max(0) as usize;
        if count <= 2 * codes.iter().map(|codes| codes.len()).sum::<usize>() {
            return Ok(Some(Self {
                codes: codes.into_iter().map(Cow::from).collect(),
                first,
                count,
            }));
        }
        Self::renumbered(&codes, work).map(Some)
    }

    /// For a group, whose rows have a few of the codes of the whole data set.
    fn renumbered(parts: &[&[i32]], work: &Work) -> Result<Self> {
        let mut slots = FxHashMap::default();
        let mut codes = Vec::new();
        for part in parts {
            let mut own = with_room(part.len());
            for block in part.chunks(BLOCK_ROWS) {
                work.check()?;
                own.extend(block.iter().map(|&code| {
                    slots.reserve_large(1);
                    let next = slots.len() as i32;
                    *slots.entry(code).or_insert(next)
                }));
            }
            codes.push(Cow::from(own));
        }
        Ok(Self { codes, first: 0, count: slots.len() })
    }

    /// Adds each row's `values` to the sums of its cluster, which are side by side in `table`.
    fn add(&self, part: usize, tile: &Tile, values: &[Values], table: &mut [f64]) {
        let codes = &self.codes[part][tile.start..];
        let codes = &codes[..codes.len().min(TILE_ROWS)];
        fetch_ahead(codes);
        // Few columns at a time keep the loop short, so that many rows wait for memory at once.
        for (first, columns) in (0..).step_by(2).zip(values.chunks(2)) {
            let place = |code: i32| code.abs_diff(self.first) as usize * values.len() + first;
            match columns {
                [a, b] => codes.iter().zip(a).zip(b).for_each(|((&code, a), b)| {
                    let sums = &mut table[place(code)..][..2];
                    (sums[0], sums[1]) = (sums[0] + a, sums[1] + b);
                }),
                _ => codes.iter().zip(&columns[0]).for_each(|(&code, a)| table[place(code)] += a),
            }
        }
    }
}

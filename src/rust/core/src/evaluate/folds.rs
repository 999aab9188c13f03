//! Fold assignment, for one column and for several classes.

use crate::data::coding::Dictionary;
use crate::data::ranks::Ranking;
use crate::evaluate::shuffle::{Shuffle, Stratum};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, repeated, zeros};
use crate::numeric::partition::NO_PART;
use crate::numeric::work::Work;

#[derive(Clone, Copy)]
pub enum Plan<'a> {
    /// Each row's fold, from 1 up.
    Given(&'a [i32]),
    /// At random, evenly within each stratum. Rows and clusters stay whole, unless `splits_rows`.
    Random { count: u32, seed: u64, splits_rows: bool },
    /// Periods of these times, in order, which may cut through clusters. They hold equal weights if
    /// the weights `are_counts`, and otherwise equal numbers of rows.
    Forward { count: usize, times: &'a [f64], are_counts: bool },
}

impl Plan<'_> {
    /// Whether a fold is predicted from earlier ones only. The first is then never scored.
    pub fn is_forward(self) -> bool {
        matches!(self, Self::Forward { .. })
    }
}

/// All that fold assignment needs to know of some rows.
pub(crate) struct Roster<'a> {
    /// Each row's outcome, from 0 up, or [`NO_PART`] for a row to skip.
    pub strata: Vec<u32>,
    pub stratum_count: usize,
    /// Added to the plan's seed: one for each stratum, or one for them all.
    pub seed_offsets: Vec<u64>,
    pub weights: Option<&'a [f64]>,
    pub clusters: Option<&'a [i32]>,
}

pub(crate) struct Assignment {
    /// None of them is empty.
    pub count: usize,
    /// From 0 up, or [`NO_PART`]. There is one for each row, or else for each of the `pieces`.
    pub folds: Vec<u32>,
    /// Where rows are split: a row, and as many of its repeats as fall in one fold.
    pub pieces: Option<(Vec<u32>, Vec<f64>)>,
}

impl Roster<'_> {
    /// The plan's columns have a value for each of these rows.
    pub(crate) fn assign(self, plan: Plan, work: &Work) -> Result<Assignment> {
        let folds = match (plan, self.clusters, self.weights) {
            (Plan::Given(folds), ..) => self.label(|row, _| folds[row] as u32),
            (Plan::Forward { count, times, are_counts }, _, weights) => {
                self.periods(times, weights.filter(|_| are_counts), count, work)?
            }
            (Plan::Random { count, seed, .. }, Some(clusters), _) => {
                self.whole_clusters(clusters, count, seed)
            }
            (Plan::Random { count, seed, splits_rows: true }, _, Some(weights)) => {
                return self.split_rows(weights, count, seed, work);
            }
            (Plan::Random { count, seed, .. }, ..) => {
                let mut shuffle = self.shuffle(count, seed, |_| 1.0);
                self.label(|_, stratum| shuffle.whole(stratum))
            }
        };
        Ok(Assignment::new(folds, None))
    }

    /// The rows to use, each with its stratum.
    fn used(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let used = self.strata.iter().enumerate().filter(|&(_, &stratum)| stratum != NO_PART);
        used.map(|(row, &stratum)| (row, stratum as usize))
    }

    fn label(self, mut label: impl FnMut(usize, usize) -> u32) -> Vec<u32> {
        let mut labels = self.strata;
        for (row, slot) in labels.iter_mut().enumerate().filter(|(_, slot)| **slot != NO_PART) {
            *slot = label(row, *slot as usize);
        }
        labels
    }

    fn shuffle(&self, count: u32, seed: u64, units_of: impl Fn(usize) -> f64) -> Shuffle {
        let mut strata = vec![Stratum::default(); self.stratum_count];
        for (row, stratum) in self.used() {
            strata[stratum].rows += 1;
            strata[stratum].units += units_of(row);
        }
        let seeds: Vec<u64> = self.seed_offsets.iter().map(|offset| seed + offset).collect();
        Shuffle::new(&strata, count, &seeds)
    }

    fn whole_clusters(self, codes: &[i32], count: u32, seed: u64) -> Vec<u32> {
        let mut clusters = Dictionary::default();
        let mut labels = self.label(|row, _| clusters.place(codes[row] as u64, row) as u32);
        let rows = clusters.entries.len();
        let mut shuffle = Shuffle::new(&[Stratum { rows, units: rows as f64 }], count, &[seed]);
        let folds = (0..rows).map(|_| shuffle.whole(0)).collect_large();
        for label in &mut labels {
            *label = folds.get(*label as usize).copied().unwrap_or(NO_PART);
        }
        labels
    }

    fn split_rows(self, weights: &[f64], count: u32, seed: u64, work: &Work) -> Result<Assignment> {
        let mut shuffle = self.shuffle(count, seed, |row| weights[row].round());
        let (mut folds, mut rows, mut repeats) = (Vec::new(), Vec::new(), Vec::new());
        for (row, stratum) in self.used() {
            work.check()?;
            for (fold, share) in shuffle.split(stratum, weights[row].round() as u64) {
                folds.push_large(fold);
                rows.push_large(u32::try_from(row).expect("fewer than 2^32 rows"));
                repeats.push_large(share as f64);
            }
        }
        Ok(Assignment::new(folds, Some((rows, repeats))))
    }

    fn periods(
        self,
        times: &[f64],
        weights: Option<&[f64]>,
        count: usize,
        work: &Work,
    ) -> Result<Vec<u32>> {
        let mut used = repeated(f64::NAN, times.len());
        self.used().for_each(|(row, _)| used[row] = times[row]);
        let spans = Ranking::of_numbers(&used, weights, work)?.quantile_bins(count, work)?;
        Ok(self.label(|row, _| spans.partition_point(|span| span.high < times[row]) as u32))
    }
}

impl Assignment {
    /// Renumbers the folds from 0, in their order.
    fn new(mut folds: Vec<u32>, pieces: Option<(Vec<u32>, Vec<f64>)>) -> Self {
        let span = folds.iter().map(|fold| fold.wrapping_add(1)).max().unwrap_or(0);
        let mut numbers = zeros(span as usize);
        folds.iter().filter(|&&fold| fold != NO_PART).for_each(|&fold| numbers[fold as usize] = 1);
        let count =
            numbers.iter_mut().fold(0, |count, number| count + std::mem::replace(number, count));
        if count < span {
            let used = folds.iter_mut().filter(|fold| **fold != NO_PART);
            used.for_each(|fold| *fold = numbers[*fold as usize]);
        }
        Self { count: count as usize, folds, pieces }
    }
}

pub(crate) fn picked<T: Copy>(values: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|&row| values[row as usize]).collect_large()
}

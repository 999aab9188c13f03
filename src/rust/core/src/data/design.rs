//! The variance of a sum over the rows, when they are not independent counts.

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;

use crate::data::rows::{Row, Rows, Units};
use crate::data::summary::{Squares, Summary};

/// Writes what one non-event or event at these log odds adds to each sum. They may be infinite.
pub type Terms<'a> = &'a (dyn Fn(f64, bool, &mut [f64]) + Sync);

#[derive(Clone, Copy)]
pub enum Design<'a> {
    /// Weights count independent repeats.
    Counts,
    /// Each of so many rows is independent, and its weight says how many it stands for.
    Sampled(&'a Squares, f64),
    /// The units of these rows are independent. No cluster spans two parts.
    Units(&'a [Rows<'a>]),
}

pub struct Variance {
    /// G/(G − 1) · Σ ssᵀ over the G independent units, each s being a unit's weighted sum.
    pub matrix: DMatrix<f64>,
    pub units: f64,
}

impl<'a> Design<'a> {
    /// `parts` are the rows behind `summary`, where they are at hand.
    pub fn of(summary: &'a Summary, parts: &'a [Rows<'a>]) -> Self {
        match (&summary.squares, parts.first().map(|rows| rows.units)) {
            (Some(squares), _) => Self::Sampled(squares, summary.rows),
            (None, Some(Units::Clusters(_))) => Self::Units(parts),
            _ => Self::Counts,
        }
    }

    /// Σw² over the non-events, and over the events. Nothing for counts.
    pub fn squared_weights(&self) -> Option<[f64; 2]> {
        match *self {
            Self::Counts => None,
            Self::Sampled(squares, _) => Some(squares.outcomes.weights()),
            Self::Units(parts) => {
                let rows =
                    parts.iter().flat_map(|rows| (0..rows.count()).filter_map(|i| rows.row(i)));
                Some(rows.fold([0.0; 2], |[non_events, events], Row { y, weight, .. }| {
                    [non_events + weight * weight * (1.0 - y), events + weight * weight * y]
                }))
            }
        }
    }

    /// Of `size` sums whose means are zero. Nothing for counts, where the model gives it.
    pub fn variance(&self, size: usize, terms: Terms) -> Option<Variance> {
        let mut products = Products::new(size, terms);
        let units = match *self {
            Self::Counts => return None,
            Self::Sampled(squares, rows) => {
                products.add_squares(squares);
                rows
            }
            Self::Units(parts) => parts.iter().map(|rows| products.add_units(rows)).sum(),
        };
        let mut matrix = products.total;
        matrix.fill_upper_triangle_with_lower_triangle();
        Some(Variance { matrix: matrix * (units / (units - 1.0).max(1.0)), units })
    }
}

struct Products<'a> {
    terms: Terms<'a>,
    /// The lower triangle.
    total: DMatrix<f64>,
    scratch: Vec<f64>,
}

impl<'a> Products<'a> {
    fn new(size: usize, terms: Terms<'a>) -> Self {
        Self { terms, total: DMatrix::zeros(size, size), scratch: vec![0.0; size] }
    }

    /// Adds `weights` times the terms of a non-event and of an event to `sum`.
    fn accumulate(&mut self, sum: &mut [f64], z: f64, weights: [f64; 2]) {
        for (is_event, weight) in [false, true].into_iter().zip(weights) {
            if weight != 0.0 {
                (self.terms)(z, is_event, &mut self.scratch);
                sum.iter_mut().zip(&self.scratch).for_each(|(sum, term)| *sum += weight * term);
            }
        }
    }

    fn add_product(&mut self, sum: &[f64], weight: f64) {
        for (column, &right) in sum.iter().enumerate() {
            for (row, &left) in sum.iter().enumerate().skip(column) {
                self.total[(row, column)] += weight * left * right;
            }
        }
    }

    /// With terms a for an event and b otherwise, a row's ssᵀ / w² is
    /// y·aaᵀ + (1 − y)·bbᵀ − y(1 − y)·(a − b)(a − b)ᵀ.
    fn add_squares(&mut self, squares: &Squares) {
        let mut sum = self.scratch.clone();
        let mut add = |z: f64, shares: [f64; 2], weight: f64| {
            sum.fill(0.0);
            self.accumulate(&mut sum, z, shares);
            self.add_product(&sum, weight);
        };
        for node in squares.outcomes.points() {
            add(node.z, if node.is_event { [0.0, 1.0] } else { [1.0, 0.0] }, node.weight);
        }
        for node in squares.ties.points() {
            add(node.z, [-1.0, 1.0], -node.weight);
        }
    }

    /// Returns the number of units.
    fn add_units(&mut self, rows: &Rows) -> f64 {
        let size = self.scratch.len();
        let mut places: FxHashMap<usize, usize> = FxHashMap::default();
        let mut sums = Vec::new();
        let pass = rows.each_tile(|tile| {
            for i in tile.used() {
                let unit = match rows.units {
                    Units::Clusters(codes) => codes[tile.start + i] as usize,
                    _ => tile.start + i,
                };
                let place = *places.entry(unit).or_insert(sums.len());
                sums.resize(sums.len().max(place + size), 0.0);
                let weights = [1.0 - tile.y[i], tile.y[i]].map(|share| share * tile.weight[i]);
                self.accumulate(&mut sums[place..place + size], tile.z[i], weights);
            }
        });
        pass.expect("rows that a scan has accepted");
        sums.chunks(size).for_each(|sum| self.add_product(sum, 1.0));
        places.len() as f64
    }
}

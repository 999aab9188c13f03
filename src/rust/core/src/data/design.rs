//! Which parts of the data are independent, and so how a sum over the rows varies.

use crate::data::clustering::Clustering;
use crate::data::meat::{Products, Terms, Values, Variance};
use crate::data::nodes::Node;
use crate::data::rows::{TILE_ROWS, Tile};
use crate::data::summary::{Squares, Summary};
use crate::numeric::simd::vectorized;

#[derive(Clone, Copy)]
pub enum Design<'a> {
    /// Weights count independent repeats.
    Counts,
    /// Each of so many rows is independent, and its weight says how many it stands for.
    Sampled(&'a Squares, f64),
    Clustered(&'a Clustering<'a>),
    /// As sampled rows, with weights that were estimated. Censored clusters are `Clustered`.
    Censored(&'a Clustering<'a>),
}

impl<'a> Design<'a> {
    pub fn of(summary: &'a Summary, clusters: Option<&'a Clustering<'a>>) -> Self {
        match (&summary.squares, clusters) {
            (Some(squares), _) => Self::Sampled(squares, summary.rows),
            (None, Some(clusters)) if clusters.has_clusters() => Self::Clustered(clusters),
            (None, Some(rows)) => Self::Censored(rows),
            (None, None) => Self::Counts,
        }
    }

    /// The number of independent units, and the sum of their squared weights. Nothing for counts.
    pub fn units(&self) -> Option<(f64, f64)> {
        match *self {
            Self::Counts => None,
            Self::Sampled(squares, rows) => Some((rows, squares.outcomes.weights().iter().sum())),
            Self::Clustered(clusters) | Self::Censored(clusters) => {
                Some((clusters.sizes.count, clusters.sizes.squares))
            }
        }
    }

    /// Σw² over the non-events, and over the events. Nothing for counts.
    pub fn squared_weights(&self) -> Option<[f64; 2]> {
        match *self {
            Self::Counts => None,
            Self::Sampled(squares, _) => Some(squares.outcomes.weights()),
            Self::Clustered(clusters) | Self::Censored(clusters) => Some(clusters.squared_weights),
        }
    }

    /// The variance of `size` sums whose means are zero. Nothing for counts, where the model
    /// gives it.
    pub fn meat(&self, size: usize, terms: impl Terms) -> Option<Variance> {
        let terms = &|tile: &Tile, values: &mut [Values]| {
            vectorized(
                #[inline(always)]
                || terms(tile, values),
            );
        };
        match *self {
            Self::Counts => None,
            Self::Sampled(squares, rows) => {
                Some(sampled_products(squares, size, terms).variance(rows))
            }
            Self::Clustered(clusters) | Self::Censored(clusters) => {
                Some(clusters.variance(size, terms))
            }
        }
    }

    /// The rows themselves, if the design needs them.
    pub fn clustering(&self) -> Option<&'a Clustering<'a>> {
        match *self {
            Self::Counts | Self::Sampled(..) => None,
            Self::Clustered(clusters) | Self::Censored(clusters) => Some(clusters),
        }
    }
}

/// With terms a for an event and b otherwise, a row's ssᵀ / w² is
/// y·aaᵀ + (1 − y)·bbᵀ − y(1 − y)·(a − b)(a − b)ᵀ.
fn sampled_products(squares: &Squares, size: usize, terms: &dyn Terms) -> Products {
    let values_at = |nodes: &[Node], share: fn(&Node) -> f64| {
        let column =
            |value: fn(&Node) -> f64| std::array::from_fn(|i| nodes.get(i).map_or(0.0, value));
        let (z, weight) = (column(|node| node.z), column(|node| node.weight));
        let mut values = vec![[0.0; TILE_ROWS]; size];
        terms(&Tile { z, y: column(share), weight, start: 0, rows: nodes.len() }, &mut values);
        values
    };
    let mut products = Products::new(size);
    for nodes in squares.outcomes.points().chunks(TILE_ROWS) {
        let own = values_at(nodes, |node| f64::from(node.is_event));
        for (i, node) in nodes.iter().enumerate() {
            products.add(|k| own[k][i], node.weight);
        }
    }
    for nodes in squares.cross_products.points().chunks(TILE_ROWS) {
        let (a, b) = (values_at(nodes, |_| 1.0), values_at(nodes, |_| 0.0));
        for (i, node) in nodes.iter().enumerate() {
            products.add(|k| a[k][i] - b[k][i], -node.weight);
        }
    }
    products
}

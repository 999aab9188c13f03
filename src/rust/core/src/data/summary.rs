//! What one pass keeps of the rows: power sums of the log odds in narrow bins, per outcome.

use crate::data::bin::Bin;
use crate::data::nodes::{Node, Nodes};
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::memory::{CollectLarge, PushLarge, sorted_by, with_room};

/// Up to this many distinct rows take less room than their bins would, and are exact at any γ.
pub const MOST_POINTS: usize = 2048;

/// The weight of the predictions of exactly 0 or 1, which no adjustment moves.
/// Each field holds the non-events, then the events.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Certain {
    pub zeros: [f64; 2],
    pub ones: [f64; 2],
}

impl Certain {
    pub fn hits(&self) -> f64 {
        self.zeros[0] + self.ones[1]
    }

    pub fn misses(&self) -> f64 {
        self.zeros[1] + self.ones[0]
    }

    /// What these rows add to the loss under every adjustment.
    pub fn loss(&self, epsilon: f64) -> f64 {
        let miss_loss = if self.misses() > 0.0 { -self.misses() * epsilon.ln() } else { 0.0 };
        miss_loss - self.hits() * (-epsilon).ln_1p()
    }

    /// As nodes at infinite log odds.
    pub fn points(&self) -> impl Iterator<Item = Node> {
        let ends = [(f64::NEG_INFINITY, self.zeros), (f64::INFINITY, self.ones)];
        let nodes = ends.into_iter().flat_map(|(z, weights)| {
            [false, true].map(|is_event| Node {
                z,
                weight: weights[usize::from(is_event)],
                is_event,
            })
        });
        nodes.filter(|node| node.weight > 0.0)
    }

    pub(crate) fn add(&mut self, is_one: bool, is_event: bool, weight: f64) {
        (if is_one { &mut self.ones } else { &mut self.zeros })[usize::from(is_event)] += weight;
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for outcome in 0..2 {
            self.zeros[outcome] += other.zeros[outcome];
            self.ones[outcome] += other.ones[outcome];
        }
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Summary {
    pub bins: Vec<Bin>,
    pub certain: Certain,
    /// How many rows stand behind the weights.
    pub rows: f64,
    /// For sampling weights.
    pub squares: Option<Box<Squares>>,
}

/// A derived one would allocate its bins in a way that cannot fail.
impl Clone for Summary {
    fn clone(&self) -> Self {
        let (bins, squares) = (self.bins.iter().copied().collect_large(), self.squares.clone());
        Self { bins, squares, ..*self }
    }
}

/// The same rows under squared weights, from which the variance of any sum follows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Squares {
    /// Weighted by w².
    pub outcomes: Summary,
    /// Weighted by w²·y(1 − y), as events. Only fractional outcomes have any.
    pub cross_products: Summary,
}

impl Summary {
    /// The weights of the non-events and of the events. The bins' are exact, unlike the nodes'.
    pub fn weights(&self) -> [f64; 2] {
        let mut weights = [0, 1].map(|i| self.certain.zeros[i] + self.certain.ones[i]);
        self.bins.iter().for_each(|bin| weights[usize::from(bin.is_event)] += bin.weight());
        weights
    }

    pub fn add_point(&mut self, node: Node) {
        if node.z.is_infinite() {
            self.certain.add(node.z > 0.0, node.is_event, node.weight);
        } else if node.weight > 0.0 {
            self.bins.push_large(Bin::point(node));
        }
    }

    /// Adds the summary of other rows.
    pub fn merge(&mut self, other: Self) {
        self.merge_all([other]);
    }

    pub fn merge_all(&mut self, others: impl IntoIterator<Item = Self>) {
        others.into_iter().for_each(|other| self.append(other));
        self.join_equal_bins();
    }

    fn append(&mut self, other: Self) {
        self.bins.extend_large(other.bins);
        self.certain.merge(other.certain);
        self.rows += other.rows;
        if let Some(more) = other.squares {
            let squares = self.squares.get_or_insert_with(Box::default);
            squares.outcomes.append(more.outcomes);
            squares.cross_products.append(more.cross_products);
        }
    }

    fn join_equal_bins(&mut self) {
        self.bins = sorted_by(&self.bins, Bin::by_position);
        self.bins.dedup_by(|bin, kept| kept.absorb(bin));
        if let Some(squares) = &mut self.squares {
            squares.outcomes.join_equal_bins();
            squares.cross_products.join_equal_bins();
        }
    }

    /// For storing: once points take more room than bins would, they go into bins of `width`.
    pub fn compact(&mut self, width: f64) {
        self.join_equal_bins();
        if self.bins.iter().filter(|bin| bin.width == 0.0).count() > MOST_POINTS {
            for bin in &mut self.bins {
                *bin = bin.as_point().map_or(*bin, |point| Bin::holding(point, width));
            }
            self.join_equal_bins();
        }
        if let Some(squares) = &mut self.squares {
            squares.outcomes.compact(width);
            squares.cross_products.compact(width);
        }
    }

    /// The same rows as independent counts, with every weight divided.
    pub fn divided_by(&self, divisor: f64) -> Self {
        let divide = |weight: f64| weight / divisor;
        let Certain { zeros, ones } = self.certain;
        Self {
            bins: self
                .bins
                .iter()
                .map(|bin| Bin { sums: bin.sums.map(divide), ..*bin })
                .collect_large(),
            certain: Certain { zeros: zeros.map(divide), ones: ones.map(divide) },
            rows: self.rows,
            squares: None,
        }
    }

    /// Splits the bins that lie in the window of `grid`, given the same rows summarized on it.
    pub fn refine(&mut self, grid: Grid, finer: Self) -> Result<()> {
        if let Some(squares) = &mut self.squares {
            let finer = finer.squares.unwrap_or_default();
            squares.outcomes.refine(grid, finer.outcomes)?;
            squares.cross_products.refine(grid, finer.cross_products)?;
        }
        // Far above rounding error, so only other rows can explain such a difference.
        const WEIGHT_TOLERANCE: f64 = 1e-7;
        let finer = sorted_by(&finer.bins, Bin::by_position);
        let mut bins = with_room(self.bins.len() + finer.len());
        for bin in &self.bins {
            if bin.width > grid.width && grid.window.covers(bin.extent) {
                let weight: f64 = bin.parts_among(&finer).map(Bin::weight).sum();
                if (weight - bin.weight()).abs() > WEIGHT_TOLERANCE * bin.weight() {
                    return Err(Error::Changed);
                }
                bins.extend_large(bin.parts_among(&finer).copied());
            } else {
                bins.push_large(*bin);
            }
        }
        self.bins = bins;
        Ok(())
    }

    /// The nodes, and the exact 0s and 1s at infinite log odds.
    pub fn points(&self) -> Vec<Node> {
        self.nodes().iter().chain(self.certain.points()).collect_large()
    }

    pub(crate) fn nodes(&self) -> Nodes {
        let mut nodes = Bin::nodes(&self.bins);
        join_ties_at_extremes(&mut nodes);
        Nodes::new(&nodes)
    }
}

/// Makes near ties exact at each outcome's least and greatest log odds, where they decide whether
/// the outcomes overlap.
fn join_ties_at_extremes(nodes: &mut [Node]) {
    let [non_events, events] = Node::extents(nodes.iter().copied());
    for extreme in non_events.finite_ends().chain(events.finite_ends()) {
        let tied = nodes.iter_mut().filter(|node| Interval::between(node.z, extreme).is_tie());
        tied.for_each(|node| node.z = extreme);
    }
}

//! The rows of all groups as one set of predictions, after each group's own adjustment.

use crate::data::column::Column;
use crate::data::nodes::Node;
use crate::data::predictions::Scale;
use crate::data::rows::{Outcomes, Rows, Units};
use crate::data::summary::{Squares, Summary};
use crate::llo::fit::Fit;
use crate::llo::source::{first_grid, summarize, until_exact};
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::math::midpoint;
use crate::numeric::memory::{CollectLarge, PushLarge};
use crate::numeric::work::Work;

/// A summary as weighted points, which can be moved and then summarized afresh.
#[derive(Default)]
pub struct Image {
    points: Points,
    /// The outcomes and the cross products of [`Squares`].
    squares: Option<[Points; 2]>,
    rows: f64,
}

impl Image {
    pub fn of(summary: &Summary) -> Self {
        let squares = summary.squares.as_deref();
        Self {
            points: Points::of(summary),
            squares: squares
                .map(|squares| [&squares.outcomes, &squares.cross_products].map(Points::of)),
            rows: summary.rows,
        }
    }

    /// Takes in `other`, with its weights multiplied by `factor`. `map` gives the new log odds of
    /// a point from the old ones and its outcome, and exact 0s and 1s stay.
    pub fn add(&mut self, other: &Self, factor: f64, map: impl Fn(f64, bool) -> f64) {
        self.points.add(&other.points, factor, &map);
        if let Some([more_outcomes, more_products]) = &other.squares {
            let [outcomes, products] = self.squares.get_or_insert_with(Default::default);
            outcomes.add(more_outcomes, factor * factor, &map);
            // A cross product is of both outcomes, though it is stored as an event.
            products
                .add(more_products, factor * factor, |z, _| midpoint(map(z, false), map(z, true)));
        }
        self.rows += other.rows;
    }

    /// As [`crate::llo::source::Source::solve`].
    pub fn solve<T>(&self, work: &Work, question: impl Fn(&Fit) -> Result<T>) -> Result<T> {
        let mut summary = self.summary(first_grid(&self.points.rows()), work)?;
        until_exact(|| match Fit::new(&summary).and_then(|fit| question(&fit)) {
            Err(Error::Coarse(grid)) => {
                summary.refine(grid, self.summary(Some(grid), work)?).map(|()| None)
            }
            answer => answer.map(Some),
        })
    }

    fn summary(&self, grid: Option<Grid>, work: &Work) -> Result<Summary> {
        let of = |points: &Points| summarize(&points.rows(), grid, work);
        let squares = match &self.squares {
            Some([outcomes, cross_products]) => {
                Some(Squares { outcomes: of(outcomes)?, cross_products: of(cross_products)? })
            }
            None => None,
        };
        Ok(Summary { rows: self.rows, squares: squares.map(Box::new), ..of(&self.points)? })
    }
}

#[derive(Default)]
struct Points {
    z: Vec<f64>,
    events: Vec<u8>,
    weights: Vec<f64>,
}

impl Points {
    fn of(summary: &Summary) -> Self {
        let nodes: Vec<Node> = summary.points();
        Self {
            z: nodes.iter().map(|node| node.z).collect_large(),
            events: nodes.iter().map(|node| u8::from(node.is_event)).collect_large(),
            weights: nodes.iter().map(|node| node.weight).collect_large(),
        }
    }

    fn add(&mut self, other: &Self, factor: f64, map: impl Fn(f64, bool) -> f64) {
        let moved = |(&z, &event): (&f64, &u8)| if z.is_finite() { map(z, event == 1) } else { z };
        self.z.extend_large(other.z.iter().zip(&other.events).map(moved));
        self.events.extend_large(other.events.iter().copied());
        self.weights.extend_large(other.weights.iter().map(|weight| weight * factor));
    }

    fn rows(&self) -> Rows<'_> {
        Rows {
            x: &self.z,
            scale: Scale::LogOdds,
            y: Outcomes::Labels(Column::Bytes(&self.events), 1),
            weights: Some(&self.weights),
            units: Units::Repeats,
            epsilon: f64::EPSILON,
            is_checked: true,
        }
    }
}

//! The pass that summarizes the rows.

use crate::data::nodes::Node;
use crate::data::rows::{Rows, TILE_ROWS, Units};
use crate::data::summary::{Squares, Summary};
use crate::data::table::{Places, Table};
use crate::numeric::error::Result;
use crate::numeric::grid::Grid;
use crate::numeric::memory::with_room;
use crate::numeric::work::Work;

/// What a summary adds up, for a row of weight w whose share of events is y.
#[derive(Clone, Copy)]
enum Measure {
    Weights,
    Squares,
    CrossProducts,
}

impl Measure {
    /// For the non-events, and for the events.
    #[inline(always)]
    fn of(self, weight: f64, y: f64) -> [f64; 2] {
        match self {
            Self::Weights => [weight * (1.0 - y), weight * y],
            Self::Squares => [weight * weight * (1.0 - y), weight * weight * y],
            Self::CrossProducts => [0.0, weight * weight * y * (1.0 - y)],
        }
    }
}

/// Summarizes the rows on `grid`, checking them on the way.
pub fn scan(rows: &Rows, grid: Grid, work: &Work) -> Result<Summary> {
    let blocks = rows.blocks();
    with_squares(rows, |measure| {
        let mut total: Option<Table> = None;
        work.fold(
            blocks.len(),
            |block| scan_block(&blocks[block], grid, measure),
            |part| match &mut total {
                Some(total) => total.merge(&part),
                None => total = Some(part),
            },
        )?;
        Ok(total.map(Table::into_summary).unwrap_or_default())
    })
}

/// Keeps each row as a point of its own.
pub fn each_row(rows: &Rows) -> Result<Summary> {
    with_squares(rows, |measure| {
        let mut summary = Summary { bins: with_room(rows.count()), ..Summary::default() };
        rows.for_tiles(rows.reading(), &mut |tile| {
            for i in tile.used() {
                summary.rows += 1.0;
                let (z, weights) = (tile.z[i], measure.of(tile.weight[i], tile.y[i]));
                for (is_event, weight) in [false, true].into_iter().zip(weights) {
                    summary.add_point(Node { z, weight, is_event });
                }
            }
        })?;
        Ok(summary)
    })
}

fn with_squares(rows: &Rows, summarize: impl Fn(Measure) -> Result<Summary>) -> Result<Summary> {
    let mut summary = summarize(Measure::Weights)?;
    if matches!(rows.units, Units::Rows) {
        let cross_products =
            rows.y.are_fractional().then(|| summarize(Measure::CrossProducts)).transpose()?;
        let outcomes = summarize(Measure::Squares)?;
        summary.squares = Some(Box::new(Squares {
            outcomes,
            cross_products: cross_products.unwrap_or_default(),
        }));
    }
    Ok(summary)
}

fn scan_block(rows: &Rows, grid: Grid, measure: Measure) -> Result<Table> {
    let mut table = Table::new(rows, grid);
    let mut places = Places::BLANK;
    let is_plain = matches!(measure, Measure::Weights) && !rows.y.are_fractional();
    rows.each_tile(
        #[inline(always)]
        |tile| {
            table.rows += tile.rows;
            if is_plain {
                return table.add(&tile.z, &tile.y, &tile.weight, &mut places);
            }
            for outcome in 0..2 {
                let weights =
                    std::array::from_fn(|i| measure.of(tile.weight[i], tile.y[i])[outcome]);
                table.add(&tile.z, &[outcome as f64; TILE_ROWS], &weights, &mut places);
            }
        },
    )?;
    Ok(table)
}

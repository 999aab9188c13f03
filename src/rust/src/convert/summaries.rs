//! Summaries as plain R data. Users save this form, so it must stay readable.
//!
//! All groups share each column, and `ends` says where each group's part stops. A layer holds
//! `points`, whose weights are negative for non-events, and `bins`.

use brcal_core::data::bin::Bin;
use brcal_core::data::nodes::Node;
use brcal_core::data::summary::{Squares, Summary};
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::memory::CollectLarge;

use crate::convert::values::Fields;
use crate::guard::reply::{Reply, list};

const BIN_COLUMNS: [&str; 11] =
    ["event", "start", "width", "low", "high", "sum0", "sum1", "sum2", "sum3", "sum4", "sum5"];
const POINT_COLUMNS: [&str; 2] = ["log_odds", "weight"];

pub struct Stored<'a> {
    weights: Layer<'a>,
    /// The squares and the cross products (saved as `ties`), for sampling weights.
    squares: Option<[Layer<'a>; 2]>,
    rows: &'a [f64],
    deciles: &'a [f64],
}

impl<'a> Stored<'a> {
    pub fn new(summaries: &'a Fields) -> Self {
        let layer = |name: &str| Layer {
            points: Shared::new(summaries, [name, "points"], POINT_COLUMNS),
            bins: Shared::new(summaries, [name, "bins"], BIN_COLUMNS),
        };
        Self {
            weights: layer("weights"),
            squares: summaries.optional("squares").map(|_| ["squares", "ties"].map(layer)),
            rows: summaries.numbers("rows"),
            deciles: summaries.numbers("deciles"),
        }
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn summary(&self, group: usize) -> Summary {
        let squares = self.squares.as_ref().map(|[outcomes, cross_products]| {
            Box::new(Squares {
                outcomes: outcomes.read(group),
                cross_products: cross_products.read(group),
            })
        });
        Summary { rows: self.rows[group], squares, ..self.weights.read(group) }
    }

    pub fn deciles(&self, group: usize) -> Deciles {
        Deciles(std::array::from_fn(|decile| self.deciles[10 * group + decile]))
    }
}

struct Layer<'a> {
    points: Shared<'a, 2>,
    bins: Shared<'a, 11>,
}

impl Layer<'_> {
    fn read(&self, group: usize) -> Summary {
        let bins = self.bins.of(group).map(|[event, start, width, low, high, sums @ ..]| Bin {
            is_event: event == 1.0,
            start,
            width,
            extent: Interval::new(low, high),
            sums,
        });
        let mut summary = Summary { bins: bins.collect_large(), ..Summary::default() };
        for [z, weight] in self.points.of(group) {
            summary.add_point(Node { z, weight: weight.abs(), is_event: weight > 0.0 });
        }
        summary
    }
}

/// A table that all groups share.
struct Shared<'a, const N: usize> {
    ends: &'a [f64],
    columns: [&'a [f64]; N],
}

impl<'a, const N: usize> Shared<'a, N> {
    fn new(summaries: &'a Fields, [layer, part]: [&str; 2], names: [&str; N]) -> Self {
        let column = |name: &str| summaries.nested(&[layer, part], name);
        Self { ends: column("ends"), columns: names.map(column) }
    }

    fn of(&self, group: usize) -> impl Iterator<Item = [f64; N]> + '_ {
        let start = group.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        (start..self.ends[group] as usize).map(|row| self.columns.map(|column| column[row]))
    }
}

type PointsAndBins = (Vec<[f64; 2]>, Vec<[f64; 11]>);

/// One group, in the form that is written.
pub struct Packed {
    layers: Vec<PointsAndBins>,
    rows: f64,
    deciles: Deciles,
}

impl Packed {
    pub fn new(summary: &Summary, deciles: Deciles) -> Self {
        let squares =
            summary.squares.iter().flat_map(|squares| [&squares.outcomes, &squares.cross_products]);
        let layers = [summary].into_iter().chain(squares).map(|layer| {
            let points = layer.bins.iter().filter_map(Bin::as_point).chain(layer.certain.points());
            let point =
                |node: Node| [node.z, if node.is_event { node.weight } else { -node.weight }];
            let bins = layer.bins.iter().filter(|bin| bin.as_point().is_none()).map(|bin| {
                let place =
                    [bin.is_event.into(), bin.start, bin.width, bin.extent.low, bin.extent.high];
                std::array::from_fn(|k| if k < 5 { place[k] } else { bin.sums[k - 5] })
            });
            (points.map(point).collect_large(), bins.collect_large())
        });
        Self { layers: layers.collect(), rows: summary.rows, deciles }
    }
}

pub fn write_summaries(groups: &[Packed]) -> Reply {
    let layer = |k: usize| -> Reply {
        if k > 0 && groups.iter().all(|group| group.layers.len() == 1) {
            return Reply::Null;
        }
        let layers = groups.iter().map(|group| &group.layers[k]);
        let points =
            write_shared(layers.clone().map(|layer| &layer.0[..]).collect_large(), POINT_COLUMNS);
        let bins = write_shared(layers.map(|layer| &layer.1[..]).collect_large(), BIN_COLUMNS);
        list!(points = points, bins = bins)
    };
    list!(
        weights = layer(0),
        squares = layer(1),
        ties = layer(2),
        rows = groups.iter().map(|group| group.rows).collect_large(),
        deciles = groups.iter().flat_map(|group| group.deciles.0).collect_large()
    )
}

fn write_shared<const N: usize>(groups: Vec<&[[f64; N]]>, names: [&'static str; N]) -> Reply {
    let ends = groups.iter().scan(0.0, |end, rows| {
        *end += rows.len() as f64;
        Some(*end)
    });
    let mut columns = vec![("ends", Reply::numbers(ends))];
    for (k, name) in names.into_iter().enumerate() {
        columns.push((name, Reply::numbers(groups.iter().copied().flatten().map(|row| row[k]))));
    }
    Reply::named(columns)
}

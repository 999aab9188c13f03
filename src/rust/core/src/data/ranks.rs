//! The rows in order of prediction.

use std::ops::Range;

use crate::data::predictions::{Reading, Scale};
use crate::data::rows::{Row, Rows, TILE_ROWS, Tile};
use crate::data::spans::{Span, isotonic};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, repeated, zeros};
use crate::numeric::partition::{Fill, Partition, one_by_one, ranges, split};
use crate::numeric::sort::{
    Buckets, from_ordered_bits, order_bucket, ordered_bits, permute, sort_bucket,
};
use crate::numeric::work::{Work, runs, task_length};

pub struct Ranking {
    pub reading: Reading,
    /// The ordered bits of each prediction. Without `weights` they are those of a probability or a
    /// time, moved up to make room for the outcome.
    keys: Vec<u64>,
    /// Of the non-events and the events in each row.
    weights: Option<Vec<[f64; 2]>>,
    rows: Option<Vec<u32>>,
    /// Of pieces that no tie spans.
    ends: Vec<usize>,
}

impl Ranking {
    pub fn new(rows: &Rows, work: &Work) -> Result<Self> {
        Self::of_parts(std::slice::from_ref(rows), work)
    }

    pub fn of_parts(parts: &[Rows], work: &Work) -> Result<Self> {
        Self::sort(parts, false, None, work)
    }

    /// Also keeps where each row came from.
    pub fn with_rows(rows: &Rows, work: &Work) -> Result<Self> {
        Self::sort(std::slice::from_ref(rows), true, None, work)
    }

    /// The same for rows that hold times, none negative. Only those before the `horizon` are kept.
    pub fn of_times(rows: &Rows, horizon: f64, work: &Work) -> Result<Self> {
        Self::sort(std::slice::from_ref(rows), true, Some(horizon), work)
    }

    /// Of numbers of any size, which have no outcomes. NaN leaves one out.
    pub fn of_numbers(x: &[f64], weights: Option<&[f64]>, work: &Work) -> Result<Self> {
        let none = zeros(x.len());
        let rows = Rows::plain(x, &none);
        Self::new(&Rows { scale: Scale::LogOdds, weights, is_checked: true, ..rows }, work)
    }

    fn sort(parts: &[Rows], keeps_rows: bool, horizon: Option<f64>, work: &Work) -> Result<Self> {
        let (like, count) = (&parts[0], parts.iter().map(Rows::count).sum());
        let end = horizon.map_or(u64::MAX, ordered_bits);
        let buckets = Buckets::new(count, |i| {
            row_among(parts, i).map(|row| ordered_bits(row.x)).filter(|&key| key < end)
        });
        // Rows to skip get a last bucket, which is cut off. A test of each would be slower.
        let places_of = of_rows(
            parts,
            #[inline(always)]
            |Row { x, weight, .. }| {
                let key = ordered_bits(x);
                [buckets.count, buckets.of(key)][usize::from((weight > 0.0) & (key < end))] as u16
            },
        );
        let (mut places, length) = (zeros(count), task_length(count));
        work.map(runs(count, length).zip(places.chunks_mut(length)), |(rows, places)| {
            places_of(rows, places)
        })?;
        let bucket_of = one_by_one(|i| u32::from(places[i]));
        let partition = Partition::new(count, buckets.count + 1, bucket_of, work)?;
        let ends = partition.ends[..buckets.count].to_vec();
        let reading = like.reading();
        let has_no_sign = like.scale == Scale::Probability || horizon.is_some();
        let is_plain = has_no_sign && like.weights.is_none() && !like.y.are_fractional();
        let key_of = of_rows(
            parts,
            #[inline(always)]
            |Row { x, y, .. }| {
                if is_plain { x.to_bits() << 1 | u64::from(y == 1.0) } else { ordered_bits(x) }
            },
        );
        let mut keys = partition.arrange(key_of, work)?;
        keys.truncate(ends[buckets.count - 1]);
        if is_plain && !keeps_rows {
            work.map(split(&mut keys, &ends), |keys| sort_bucket(keys, work))?;
            return Ok(Self { reading, keys, weights: None, rows: None, ends });
        }
        let weights_of = of_rows(parts, |row| [(1.0 - row.y) * row.weight, row.y * row.weight]);
        let mut weights = (!is_plain).then(|| partition.arrange(weights_of, work)).transpose()?;
        let row_of = one_by_one(|row| u32::try_from(row).expect("fewer than 2^32 rows"));
        let mut rows = keeps_rows.then(|| partition.arrange(row_of, work)).transpose()?;
        let companions = each_piece(&mut weights, &ends).zip(each_piece(&mut rows, &ends));
        work.map(
            split(&mut keys, &ends).into_iter().zip(companions),
            |(keys, (weights, rows))| {
                let order = order_bucket(keys, work)?;
                permute(weights, &order);
                permute(rows, &order);
                Ok(())
            },
        )?;
        Ok(Self { reading, keys, weights, rows, ends })
    }

    /// The place that each row had, if the ranking was made [`Self::with_rows`].
    pub fn rows(&self) -> Option<&[u32]> {
        self.rows.as_ref().map(|rows| &rows[..self.keys.len()])
    }

    /// The share of events in the row at this place of the ranking.
    #[inline(always)]
    pub fn share(&self, place: usize) -> f64 {
        match &self.weights {
            Some(weights) => weights[place][1] / (weights[place][0] + weights[place][1]),
            None => f64::from(self.keys[place] & 1 == 1),
        }
    }

    /// One span per distinct prediction.
    pub fn ties(&self) -> Ties<'_> {
        Ties { ranking: self, rows: 0..self.keys.len() }
    }

    /// The same in consecutive pieces, for threads to share.
    pub fn pieces(&self) -> impl Iterator<Item = Ties<'_>> {
        ranges(&self.ends).map(|rows| Ties { ranking: self, rows })
    }

    /// [`isotonic`] on all the ties. Pooling within pieces first changes nothing.
    pub fn isotonic(&self, work: &Work) -> Result<Vec<Span>> {
        let pieces = work.map(self.pieces(), |ties| Ok(isotonic(pooled_runs(ties).into_iter())))?;
        Ok(isotonic(pieces.into_iter().flatten()))
    }

    /// Spans that part at these quantiles, which increase. A tie goes where its middle falls.
    pub fn cut(&self, quantiles: &[f64], work: &Work) -> Result<Vec<Span>> {
        let weights =
            work.map(self.pieces(), |ties| Ok(ties.map(|tie| tie.weight).sum::<f64>()))?;
        let total: f64 = weights.iter().sum();
        let starts =
            weights.iter().scan(0.0, |sum, weight| Some(std::mem::replace(sum, *sum + weight)));
        let pieces = work.map(self.pieces().zip(starts), |(ties, mut below)| {
            let mut spans: Vec<(usize, Span)> = Vec::new();
            let mut limit = f64::NEG_INFINITY;
            for tie in ties {
                let middle = below + 0.5 * tie.weight;
                match spans.last_mut() {
                    Some((_, span)) if middle < limit => span.absorb(&tie),
                    _ => {
                        let place =
                            quantiles.partition_point(|quantile| quantile * total <= middle);
                        limit =
                            quantiles.get(place).map_or(f64::INFINITY, |quantile| quantile * total);
                        spans.push_large((place, tie));
                    }
                }
                below += tie.weight;
            }
            Ok(spans)
        })?;
        let mut spans = pieces.into_iter().flatten().collect_large();
        spans.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1.absorb(&next.1)).is_some());
        Ok(spans.into_iter().map(|(_, span)| span).collect_large())
    }

    /// At most `count` spans of about equal weight.
    pub fn quantile_bins(&self, count: usize, work: &Work) -> Result<Vec<Span>> {
        if self.ties().nth(count).is_none() {
            return Ok(self.ties().collect_large());
        }
        self.cut(&(1..count).map(|i| i as f64 / count as f64).collect_large(), work)
    }
}

/// The slices that stop at `ends`. Without a column they are empty.
fn each_piece<'a, T>(
    column: &'a mut Option<Vec<T>>,
    ends: &[usize],
) -> impl Iterator<Item = &'a mut [T]> {
    let pieces = column.as_mut().map(|column| split(column, ends));
    pieces.into_iter().flatten().chain(std::iter::repeat_with(Default::default))
}

/// The `i`th of the rows of all the parts.
fn row_among(parts: &[Rows], mut i: usize) -> Option<Row> {
    for rows in parts {
        match i.checked_sub(rows.count()) {
            Some(rest) => i = rest,
            None => return rows.row(i),
        }
    }
    None
}

/// Gives the `value` of each of the rows of all the parts. A row to skip is all zeros.
fn of_rows<'a, T>(parts: &'a [Rows], value: impl Fn(Row) -> T + Sync + 'a) -> impl Fill<T> + 'a {
    move |wanted: Range<usize>, values: &mut [T]| {
        let mut first = 0;
        for rows in parts {
            let own = wanted.start.max(first)..wanted.end.min(first + rows.count());
            if !own.is_empty() {
                let values = &mut values[own.start - wanted.start..own.end - wanted.start];
                rows.slice(own.start - first..own.end - first).each_tile_unconverted(
                    #[inline(always)]
                    |Tile { z, y, weight, start, .. }| {
                        for (slot, i) in values[*start..].iter_mut().zip(0..TILE_ROWS) {
                            *slot = value(Row { x: z[i], y: y[i], weight: weight[i] });
                        }
                    },
                )?;
            }
            first += rows.count();
        }
        Ok(())
    }
}

/// Pools each tie whose rate is no higher than that of the tie before. The isotonic fit would too,
/// but this takes no branch that the processor could guess wrong.
fn pooled_runs(ties: Ties) -> Vec<Span> {
    let mut runs = repeated(Span::default(), ties.rows.len() + 1);
    let mut run = Span { weight: 1.0, events: -1.0, ..Span::default() };
    let (mut count, mut last) = (0, run);
    for tie in ties {
        let is_new = last.events * tie.weight < tie.events * last.weight;
        let kept = f64::from(!is_new);
        run = Span {
            low: [run.low, tie.low][usize::from(is_new)],
            high: tie.high,
            weight: kept * run.weight + tie.weight,
            events: kept * run.events + tie.events,
            expected: kept * run.expected + tie.expected,
        };
        count += usize::from(is_new);
        (runs[count], last) = (run, tie);
    }
    runs.truncate(count + 1);
    runs.remove(0);
    runs
}

pub struct Ties<'a> {
    ranking: &'a Ranking,
    rows: Range<usize>,
}

impl Ties<'_> {
    /// Where in the ranking the next tie starts.
    pub fn place(&self) -> usize {
        self.rows.start
    }
}

impl Iterator for Ties<'_> {
    type Item = Span;

    #[inline(always)]
    fn next(&mut self) -> Option<Span> {
        let Ranking { reading, keys, weights, .. } = self.ranking;
        let (first, shift) = (self.rows.next()?, u32::from(weights.is_none()));
        let weights_at = |i: usize| match weights {
            Some(weights) => weights[i],
            None => [f64::from(keys[i] & 1 == 0), f64::from(keys[i] & 1 == 1)],
        };
        let (bits, mut sums) = (keys[first] >> shift, weights_at(first));
        while !self.rows.is_empty() && keys[self.rows.start] >> shift == bits {
            let more = weights_at(self.rows.start);
            (sums, self.rows.start) = ([sums[0] + more[0], sums[1] + more[1]], self.rows.start + 1);
        }
        let x = if weights.is_some() { from_ordered_bits(bits) } else { f64::from_bits(bits) };
        let weight = sums[0] + sums[1];
        let expected = weight * reading.probability(x);
        Some(Span { low: x, high: x, weight, events: sums[1], expected })
    }
}

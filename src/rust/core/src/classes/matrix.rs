//! Fitting structured matrix scaling: a full matrix, held toward temperature scaling by ridges.

use crate::classes::curve::Scaling;
use crate::classes::sample::{Block, Sample};
use crate::classes::tile::{ROWS, Sum, blank, column, softmax};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::descent::{Problem, minimize};
use crate::numeric::error::Result;
use crate::numeric::memory::repeated;
use crate::numeric::vector::{axis, dot, moved, packed};

/// Of the loss per row.
const TOLERANCE: f64 = 1e-19;

struct Ridge<'a> {
    sample: &'a Sample<'a>,
    temperature: f64,
    /// What the square of each coefficient adds to the loss.
    penalties: Vec<f64>,
    /// The approximate curvature among each class's own coefficients.
    factors: Vec<Cholesky>,
}

struct Point {
    scaling: Scaling,
    value: f64,
    gradient: Vec<f64>,
}

/// With about its effective degrees of freedom. `effect` is the design effect, for rows of average
/// weight.
pub fn best_scaling(sample: &Sample, temperature: f64, effect: f64) -> Result<(Scaling, f64)> {
    let (classes, width) = (sample.classes(), sample.classes() + 1);
    let penalty = |index| penalty(index / width, index % width, classes) * effect;
    let penalties: Vec<f64> = (0..classes * width).map(penalty).collect();
    let start = Scaling { temperature, coefficients: vec![0.0; classes * width] };

    let moments = sample.sum(
        #[inline(always)]
        |block| moments(block, &start, classes),
    )?;
    let (variances, products) = moments.split_at(classes);
    let total = variances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let factors =
        sample.work.map(variances.iter().zip(penalties.chunks(width)), |(own, ridge)| {
            let ridge = |i: usize, j| if i == j { 2.0 * ridge[i] } else { 0.0 };
            Ok(Cholesky::new(width, |i, j| own / total * products[packed(i, j)] + ridge(i, j)))
        })?;
    let ridge = Ridge { sample, temperature, penalties, factors };
    let best = minimize(&ridge, ridge.evaluate(start.coefficients)?, TOLERANCE * sample.size())?;
    Ok((best.scaling, ridge.degrees_of_freedom()?))
}

impl Ridge<'_> {
    /// The share of each coefficient's curvature that comes from the rows. One class's worth is
    /// redundant.
    fn degrees_of_freedom(&self) -> Result<f64> {
        let (classes, width) = (self.factors.len(), self.factors.len() + 1);
        let each = self.factors.iter().zip(self.penalties.chunks(width));
        let shares = self.sample.work.map(each, |(factor, ridge)| {
            let share = |j: usize| 1.0 - 2.0 * ridge[j] * factor.solve(&axis(j, width))[j];
            Ok((0..width).map(share).sum::<f64>())
        })?;
        Ok(shares.iter().sum::<f64>() * (1.0 - 1.0 / classes as f64))
    }
}

/// On the negative log likelihood: K for an intercept or a diagonal entry, and K(K − 1) for the
/// others. Less suits a classifier's output, but overfits sports forecasts.
fn penalty(class: usize, feature: usize, classes: usize) -> f64 {
    let k = classes as f64;
    if feature == classes || feature == class { k } else { k * (k - 1.0) }
}

impl Problem for Ridge<'_> {
    type Point = Point;

    fn evaluate(&self, coefficients: Vec<f64>) -> Result<Point> {
        let scaling = Scaling { temperature: self.temperature, coefficients };
        let mut gradient = self.sample.sum(
            #[inline(always)]
            |block| slopes(block, &scaling, self.sample.classes()),
        )?;
        let loss = gradient.pop().unwrap_or_default();
        let pulls: Vec<f64> =
            self.penalties.iter().zip(&scaling.coefficients).map(|(a, b)| a * b).collect();
        gradient.iter_mut().zip(&pulls).for_each(|(slope, pull)| *slope += 2.0 * pull);
        Ok(Point { value: loss + dot(&pulls, &scaling.coefficients), scaling, gradient })
    }

    fn parts(point: &Point) -> (&[f64], f64, &[f64]) {
        (&point.scaling.coefficients, point.value, &point.gradient)
    }

    fn solve(&self, _: &Point, gradient: &[f64]) -> Vec<f64> {
        let width = self.factors.len() + 1;
        // Adding one row to every class's changes no probability, so only the ridge resists it.
        let down = |values: &[f64], j: usize| values.iter().skip(j).step_by(width).sum::<f64>();
        let shared: Vec<f64> =
            (0..width).map(|j| down(gradient, j) / (2.0 * down(&self.penalties, j))).collect();
        let parts = self.factors.iter().zip(gradient.chunks(width));
        parts.flat_map(|(factor, part)| moved(&factor.solve(part), &shared, 1.0)).collect()
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn size(&self) -> f64 {
        self.sample.size()
    }
}

/// The gradient of the loss, then the loss.
#[inline(always)]
fn slopes(block: &Block, scaling: &Scaling, classes: usize) -> Vec<f64> {
    let (mut slopes, mut loss) =
        (repeated(Sum::default(), scaling.coefficients.len()), Sum::default());
    let (mut p, mut features) = (blank(classes), vec![[1.0; ROWS]; classes + 1]);
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        p.copy_from_slice(tile.z);
        scaling.apply(&mut p, &mut features[..classes]);
        let own = tile.at_outcome(&p);
        let losses = tile.losses(&own, &softmax(&mut p));
        loss.add(|r| losses[r]);
        for (class, slopes) in slopes.chunks_mut(classes + 1).enumerate() {
            let residual = tile.residual(class, &p[class]);
            let pull = column(|r| tile.fitted[r] * residual[r]);
            for (slope, feature) in slopes.iter_mut().zip(&features) {
                slope.add(|r| pull[r] * feature[r]);
            }
        }
    }
    slopes.iter().chain([&loss]).map(Sum::total).collect()
}

/// Each class's Σ w·p(1 − p), then the features' products, weighted by that over all classes.
#[inline(always)]
fn moments(block: &Block, scaling: &Scaling, classes: usize) -> Vec<f64> {
    let mut variances = vec![Sum::default(); classes];
    let mut products = repeated(Sum::default(), packed(classes + 1, 0));
    let (mut p, mut features) = (blank(classes), vec![[1.0; ROWS]; classes + 1]);
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        p.copy_from_slice(tile.z);
        scaling.apply(&mut p, &mut features[..classes]);
        softmax(&mut p);
        let mut weight = [0.0; ROWS];
        for (variance, p) in variances.iter_mut().zip(&p) {
            let own = column(|r| tile.fitted[r] * p[r] * (1.0 - p[r]));
            variance.add(|r| own[r]);
            weight = column(|r| weight[r] + own[r]);
        }
        for (i, feature) in features.iter().enumerate() {
            for (product, other) in products[packed(i, 0)..].iter_mut().zip(&features[..=i]) {
                product.add(|r| weight[r] * feature[r] * other[r]);
            }
        }
    }
    variances.iter().chain(&products).map(Sum::total).collect()
}

//! Whether the likelihood has a maximum, and if not, why. Ordinary rows settle it within a tile.

use crate::classes::sample::{Sample, Tile};
use crate::classes::tile::{IMPOSSIBLE, ROWS};
use crate::numeric::error::Result;
use crate::numeric::memory::{repeated, zeros};

/// Logits that differ by no more than this share of their size are tied.
const TIE: f64 = 1e-14;

/// A row is movable if it is not a miss and gives a chance to two classes or more.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Regularity {
    /// The classes that have a chance in no movable row, as a draw has none in a knockout match.
    /// No adjustment moves them, so they have no parameter.
    pub idle: Vec<usize>,
    /// The others that never happen, misses aside.
    pub absent: Vec<usize>,
    /// No row is movable.
    pub is_immovable: bool,
    /// The movable rows are all alike.
    pub is_constant: bool,
    /// Only one class happens.
    pub has_one_outcome: bool,
    /// Among the classes that happen, some adjustment can grow for ever and harm no row.
    pub is_separated: bool,
}

impl Regularity {
    pub(crate) fn of(sample: &Sample) -> Result<Self> {
        let is_immovable = all_movable(sample, |_, _| false)?;
        let idle = if is_immovable { Vec::new() } else { idle_classes(sample)? };
        let active = (0..sample.classes()).filter(|k| !idle.contains(k));
        let absent: Vec<usize> = active.filter(|&k| sample.counts[k] == 0.0).collect();
        let has_one_outcome = !is_immovable && idle.len() + absent.len() + 1 == sample.classes();
        let is_constant = !is_immovable && is_constant(sample)?;
        let steepens = || Ok(!is_constant && (is_ranked(sample, 1.0)? || is_ranked(sample, -1.0)?));
        let is_separated =
            !is_immovable && !has_one_outcome && (is_one_way(sample)? || steepens()?);
        Ok(Self { idle, absent, is_immovable, is_constant, has_one_outcome, is_separated })
    }

    pub fn is_regular(&self) -> bool {
        self.absent.is_empty() && !(self.is_immovable || self.is_constant || self.is_separated)
    }
}

fn idle_classes(sample: &Sample) -> Result<Vec<usize>> {
    let mut idle: Vec<usize> = (0..sample.classes()).collect();
    all_movable(sample, |tile, r| {
        idle.retain(|&k| tile.z[k][r] == IMPOSSIBLE);
        !idle.is_empty()
    })?;
    Ok(idle)
}

/// Whether γ alone can grow for ever: each outcome is its row's likeliest class, or its least.
pub(crate) fn is_separated_by_gamma(sample: &Sample) -> Result<bool> {
    let is_extreme =
        |sign: f64| all_movable(sample, |tile, r| possible(tile, r).all(|(_, z)| sign * z <= 0.0));
    Ok(is_extreme(1.0)? || is_extreme(-1.0)?)
}

/// The classes to which row `r` gives a chance, with their logits.
fn possible<'a>(tile: &'a Tile, r: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
    tile.z.iter().map(move |z| z[r]).enumerate().filter(|&(_, z)| z != IMPOSSIBLE)
}

fn all_movable(sample: &Sample, mut holds: impl FnMut(&Tile, usize) -> bool) -> Result<bool> {
    let is_movable = |tile: &Tile, r| tile.fitted[r] > 0.0 && possible(tile, r).nth(1).is_some();
    sample.all_tiles(|tile| (0..ROWS).all(|r| !is_movable(tile, r) || holds(tile, r)))
}

fn is_constant(sample: &Sample) -> Result<bool> {
    let mut first: Option<Vec<f64>> = None;
    all_movable(sample, |tile, r| {
        let top = possible(tile, r).map(|(_, z)| z).fold(IMPOSSIBLE, f64::max);
        let row = tile.z.iter().map(|z| z[r] - top);
        let is_tied = |(a, &b): (f64, &f64)| a == b || (a - b).abs() <= TIE * (1.0 - a.max(b));
        row.clone().zip(&*first.get_or_insert_with(|| row.collect())).all(is_tied)
    })
}

/// Whether some τ makes every outcome the likeliest class of its row, with γ = `sign`.
///
/// A row with outcome y asks that τₖ − τᵧ ≤ γ(zᵧ − zₖ). Such limits on differences can all be met
/// unless some cycle of them has a negative sum, and in ordinary data a cycle of two soon does.
fn is_ranked(sample: &Sample, sign: f64) -> Result<bool> {
    let classes = sample.classes();
    let mut limits: Vec<Vec<f64>> = vec![Vec::new(); classes];
    let has_no_short_cycle = all_movable(sample, |tile, r| {
        let y = tile.outcome[r] as usize;
        if limits[y].is_empty() {
            limits[y] = repeated(f64::INFINITY, classes);
        }
        possible(tile, r).all(|(k, z)| {
            limits[y][k] = limits[y][k].min(TIE * (1.0 + z.abs()) - sign * z);
            limits[k].get(y).map_or(true, |back| limits[y][k] + back >= 0.0)
        })
    })?;
    if !has_no_short_cycle {
        return Ok(false);
    }
    // Bellman and Ford's relaxation settles within K rounds unless there is a negative cycle.
    let mut tau = vec![0.0; classes];
    for _ in 0..=classes {
        sample.work.check()?;
        let before = tau.clone();
        for (y, limits) in limits.iter().enumerate() {
            for (k, limit) in limits.iter().enumerate() {
                tau[k] = f64::min(tau[k], tau[y] + limit);
            }
        }
        if tau == before {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether exact zeros let some classes beat others that never get to beat them in turn.
fn is_one_way(sample: &Sample) -> Result<bool> {
    if !sample.has_zeros {
        return Ok(false);
    }
    let classes = sample.classes();
    let mut beats = zeros::<bool>(classes * classes);
    all_movable(sample, |tile, r| {
        let beaten = &mut beats[tile.outcome[r] as usize * classes..];
        possible(tile, r).for_each(|(k, _)| beaten[k] = sample.counts[k] > 0.0);
        true
    })?;
    let mut is_seen = vec![false; classes];
    while let Some(root) = is_seen.iter().position(|is_seen| !is_seen) {
        let below = reachable(root, classes, |from, to| beats[from * classes + to]);
        if below != reachable(root, classes, |from, to| beats[to * classes + from]) {
            return Ok(true);
        }
        is_seen.iter_mut().zip(below).for_each(|(is_seen, is_below)| *is_seen |= is_below);
    }
    Ok(false)
}

fn reachable(root: usize, classes: usize, leads: impl Fn(usize, usize) -> bool) -> Vec<bool> {
    let mut is_reached: Vec<bool> = (0..classes).map(|k| k == root).collect();
    let mut pending = vec![root];
    while let Some(from) = pending.pop() {
        for (to, is_reached) in is_reached.iter_mut().enumerate() {
            if !*is_reached && leads(from, to) {
                *is_reached = true;
                pending.push(to);
            }
        }
    }
    is_reached
}

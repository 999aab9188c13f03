//! Arithmetic on vectors of parameters.

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `from + length · direction`.
pub fn moved(from: &[f64], direction: &[f64], length: f64) -> Vec<f64> {
    from.iter().zip(direction).map(|(from, direction)| from + length * direction).collect()
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    moved(a, b, -1.0)
}

pub fn scaled(a: &[f64], factor: f64) -> Vec<f64> {
    a.iter().map(|a| a * factor).collect()
}

#[inline(always)]
pub fn add_to(total: &mut [f64], part: &[f64], factor: f64) {
    total.iter_mut().zip(part).for_each(|(total, part)| *total += factor * part);
}

pub fn axis(index: usize, size: usize) -> Vec<f64> {
    (0..size).map(|i| f64::from(i == index)).collect()
}

/// The place of entry (i, j) of a symmetric matrix whose lower triangle is stored row by row.
#[inline(always)]
pub fn packed(i: usize, j: usize) -> usize {
    let (row, column) = (i.max(j), i.min(j));
    row * (row + 1) / 2 + column
}

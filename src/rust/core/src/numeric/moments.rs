//! Weighted means and sums of squares, which merge without cancelling.

#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub weight: f64,
    pub mean: f64,
    /// About the mean.
    pub squares: f64,
}

impl Moments {
    /// The length must be a multiple of [`LANES`].
    #[inline(always)]
    pub fn of<const N: usize>(values: &[f64; N], weights: &[f64; N]) -> Self {
        let weight = lane_sum::<N>(
            #[inline(always)]
            |i| weights[i],
        );
        if weight == 0.0 {
            return Self::default();
        }
        let mean = lane_sum::<N>(
            #[inline(always)]
            |i| weights[i] * values[i],
        ) / weight;
        let squares = lane_sum::<N>(
            #[inline(always)]
            |i| weights[i] * (values[i] - mean) * (values[i] - mean),
        );
        Self { weight, mean, squares }
    }

    pub fn point(value: f64, weight: f64) -> Self {
        Self { weight, mean: value, squares: 0.0 }
    }

    /// The update of Chan, Golub and LeVeque (1979).
    pub fn merge(&mut self, other: &Self) {
        if other.weight > 0.0 {
            let (share, gap) =
                (other.weight / (self.weight + other.weight), other.mean - self.mean);
            self.squares += other.squares + gap * gap * self.weight * share;
            self.mean += gap * share;
            self.weight += other.weight;
        }
    }

    pub fn squares_about(&self, centre: f64) -> f64 {
        self.squares + self.weight * (self.mean - centre).powi(2)
    }
}

const LANES: usize = 8;

/// A sum of `N` terms in a fixed order that vectorizes.
#[inline(always)]
pub fn lane_sum<const N: usize>(term: impl Fn(usize) -> f64) -> f64 {
    const { assert!(N % LANES == 0) };
    let mut lanes = [0.0; LANES];
    for run in 0..N / LANES {
        for (lane, sum) in lanes.iter_mut().enumerate() {
            *sum += term(run * LANES + lane);
        }
    }
    lanes.iter().sum()
}

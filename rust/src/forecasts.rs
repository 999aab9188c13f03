//! Seeded forecasts of every awkward kind.

use brcal_core::data::predictions::Scale;
use brcal_core::data::rows::Rows;
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::mapping::Batch;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::work::Work;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::brute_force::{BruteForce, sigmoid};

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Calibrated,
    Timid,
    TimidOffCentre,
    TimidWithOutliers,
    Overconfident,
    Reversed,
    Noise,
    Rare,
    Tied,
    Certain,
    Tiny,
    NearlySeparated,
}

impl Kind {
    pub const ALL: [Self; 12] = [
        Self::Calibrated,
        Self::Timid,
        Self::TimidOffCentre,
        Self::TimidWithOutliers,
        Self::Overconfident,
        Self::Reversed,
        Self::Noise,
        Self::Rare,
        Self::Tied,
        Self::Certain,
        Self::Tiny,
        Self::NearlySeparated,
    ];

    /// A prediction, and the true log odds.
    fn draw(self, rng: &mut impl Rng) -> (f64, f64) {
        let z: f64 = rng.sample(StandardNormal);
        let is_odd_one = rng.random_bool(0.1);
        match self {
            Self::Calibrated => (sigmoid(1.5 * z), 1.5 * z),
            Self::Timid => (sigmoid(2e-4 * z), z),
            Self::TimidOffCentre => (sigmoid(1e-3 * z - 0.8), z - 0.5),
            Self::TimidWithOutliers if is_odd_one => (sigmoid(3.0 * z), 1e4 * z),
            Self::TimidWithOutliers => (sigmoid(1e-3 * z), z),
            Self::Overconfident => (sigmoid(7.0 * z), 0.7 * z + 0.3),
            Self::Reversed => (sigmoid(z), -1.5 * z),
            Self::Noise => (rng.random(), 0.2),
            Self::Rare => (sigmoid(z - 6.0), 1.2 * z - 3.5),
            Self::Tied => ((8.0 * sigmoid(z)).floor() / 10.0 + 0.1, z),
            Self::Certain => ((5.0 * sigmoid(2.0 * z)).round() / 5.0, 2.0 * z),
            Self::Tiny if is_odd_one => (10.0_f64.powf(-300.0 * rng.random::<f64>()), -2.0),
            Self::Tiny => (sigmoid(z), z),
            Self::NearlySeparated => (sigmoid(z), 25.0 * (z - 0.3)),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Forecasts {
    pub x: Vec<f64>,
    pub y: Vec<i32>,
}

pub fn seeded(seed: u64) -> impl Rng {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

impl Forecasts {
    pub fn simulate(kind: Kind, n: usize, seed: u64) -> Self {
        let mut rng = seeded(seed);
        let (x, y) = (0..n)
            .map(|_| {
                let (x, truth) = kind.draw(&mut rng);
                (x, i32::from(rng.random_bool(sigmoid(truth))))
            })
            .unzip();
        Self { x, y }
    }

    pub fn brute_force(&self) -> BruteForce {
        BruteForce::new(&self.x, &self.y)
    }

    pub fn adjust(&self, tau: f64, gamma: f64, into: &mut [f64], work: &Work) -> Result<()> {
        let batch = Batch { x: &self.x, reading: self.rows().reading(), index: None };
        batch.apply(&[Adjustment::new(tau, gamma)], Scale::Probability, f64::NAN, into, work)
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows::plain(&self.x, &self.y)
    }
}

//! A solver that works on every row and shares nothing with the engine.
//!
//! Where the engine casts rays, this slices the feasible set by γ.

pub fn sigmoid(u: f64) -> f64 {
    if u < 0.0 { u.exp() / (1.0 + u.exp()) } else { 1.0 / (1.0 + (-u).exp()) }
}

fn logit(x: f64) -> f64 {
    if x < 0.25 { x.ln() - (-x).ln_1p() } else { ((2.0 * x - 1.0) / (1.0 - x)).ln_1p() }
}

/// Kahan's compensated sum.
fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut total, mut lost) = (0.0, 0.0);
    for term in terms {
        let next = total + (term - lost);
        lost = (next - total) - (term - lost);
        total = next;
    }
    total
}

/// Where an increasing function crosses zero within `range`, or the end nearest to that.
fn root(f: impl Fn(f64) -> f64, start: f64, range: [f64; 2]) -> f64 {
    let mut near = start.clamp(range[0], range[1]);
    let mut f_near = f(near);
    let mut step = -1e-2 * f_near.signum() * (1.0 + near.abs());
    let (mut far, mut f_far) = (near, f_near);
    while f_far != 0.0 && f_far.signum() == f_near.signum() {
        (near, f_near) = (far, f_far);
        far = (near + step).clamp(range[0], range[1]);
        if far == near {
            return far;
        }
        (f_far, step) = (f(far), 3.0 * step);
    }
    // The Illinois form of false position, with a bisection every fourth step.
    for step in 1.. {
        let secant = far - f_far * (far - near) / (f_far - f_near);
        let next = if step % 4 == 0 { near.midpoint(far) } else { secant };
        if f_far == 0.0 || (far - near).abs() <= 4e-16 * far.abs().max(1e-3) {
            break;
        }
        let f_next = f(next);
        if f_next.signum() == f_far.signum() {
            f_near *= 0.5;
        } else {
            (near, f_near) = (far, f_far);
        }
        (far, f_far) = (next, f_next);
    }
    far
}

/// The maximum over a grid that is dense at its ends, with each local peak refined.
fn maximum(f: impl Fn(f64) -> f64, [low, high]: [f64; 2], points: usize) -> f64 {
    let f = |s: f64| {
        let share = (s * std::f64::consts::FRAC_PI_2).sin().powi(2);
        f((low * (1.0 - share) + high * share).max(low).min(high))
    };
    let grid: Vec<f64> = (0..=points).map(|i| f(i as f64 / points as f64)).collect();
    let neighbours = |i: usize| [i.saturating_sub(1), points.min(i + 1)];
    let mut peaks: Vec<usize> =
        (0..=points).filter(|&i| neighbours(i).iter().all(|&j| grid[i] >= grid[j])).collect();
    peaks.sort_by(|&a, &b| grid[b].total_cmp(&grid[a]));
    let refined = peaks.into_iter().take(4).map(|i| {
        let [mut a, mut b] = neighbours(i).map(|j| j as f64 / points as f64);
        let mut best = grid[i];
        for _ in 0..26 {
            let (left, right) = (a + 0.49 * (b - a), a + 0.51 * (b - a));
            let (f_left, f_right) = (f(left), f(right));
            if f_left < f_right {
                a = left
            } else {
                b = right
            }
            best = best.max(f_left).max(f_right);
        }
        best
    });
    refined.fold(f64::NEG_INFINITY, f64::max)
}

pub const ANY: [f64; 2] = [-1e13, 1e13];

pub struct BruteForce {
    /// The log odds and outcome of each row that can move.
    rows: Vec<(f64, bool)>,
    certain: Vec<f64>,
}

impl BruteForce {
    pub fn new(x: &[f64], y: &[i32]) -> Self {
        let is_certain = |x: f64| x == 0.0 || x == 1.0;
        let rows =
            (x.iter().zip(y)).filter(|(x, _)| !is_certain(**x)).map(|(x, y)| (logit(*x), *y == 1));
        let certain = x.iter().copied().filter(|&x| is_certain(x));
        Self { rows: rows.collect(), certain: certain.collect() }
    }

    pub fn n(&self) -> f64 {
        (self.rows.len() + self.certain.len()) as f64
    }

    /// Whether some event lies above a non-event, and some below one.
    pub fn has_maximum(&self) -> bool {
        let extreme = |event: bool, sign: f64| {
            let log_odds = self.rows.iter().filter(|row| row.1 == event).map(|row| sign * row.0);
            log_odds.fold(f64::NEG_INFINITY, f64::max)
        };
        [1.0, -1.0].into_iter().all(|sign| extreme(true, sign) > -extreme(false, -sign))
    }

    pub fn log_likelihood(&self, tau: f64, gamma: f64) -> f64 {
        sum(self.rows.iter().map(|&(z, event)| {
            let u = if event { tau + gamma * z } else { -(tau + gamma * z) };
            u.min(0.0) - (-u.abs()).exp().ln_1p()
        }))
    }

    pub fn posterior(&self, tau: f64, gamma: f64, best_log_likelihood: f64) -> f64 {
        sigmoid(self.n().ln() + self.log_likelihood(tau, gamma) - best_log_likelihood)
    }

    pub fn boldness(&self, tau: f64, gamma: f64) -> f64 {
        let moved = self.rows.iter().map(|row| sigmoid(tau + gamma * row.0));
        let p: Vec<f64> = moved.chain(self.certain.iter().copied()).collect();
        let mean = sum(p.iter().copied()) / self.n();
        (sum(p.iter().map(|p| (p - mean).powi(2))) / (self.n() - 1.0)).sqrt()
    }

    /// Σ (p − y)·f(z).
    fn excess(&self, tau: f64, gamma: f64, f: impl Fn(f64) -> f64) -> f64 {
        sum(self.rows.iter().map(|&(z, event)| {
            f(z) * if event { -sigmoid(-tau - gamma * z) } else { sigmoid(tau + gamma * z) }
        }))
    }

    fn best_tau(&self, gamma: f64, taus: [f64; 2]) -> f64 {
        let start = self.rows.first().map_or(0.0, |row| -gamma * row.0);
        root(|tau| self.excess(tau, gamma, |_| 1.0), start, taus)
    }

    /// The (τ, γ) of greatest likelihood within the bounds.
    pub fn mle(&self, taus: [f64; 2], gammas: [f64; 2]) -> (f64, f64) {
        let slope = |gamma| {
            let tau = self.best_tau(gamma, taus);
            // Where τ is free the residuals sum to zero, so centring z changes only the rounding.
            let centre = if taus.contains(&tau) { 0.0 } else { self.rows[0].0.max(-5.0) };
            self.excess(tau, gamma, |z| z - centre)
        };
        let gamma = root(slope, 0.0, gammas);
        (self.best_tau(gamma, taus), gamma)
    }

    /// The greatest boldness whose log likelihood is at least `floor`, if any is.
    pub fn boldest(&self, floor: f64, taus: [f64; 2], gammas: [f64; 2]) -> Option<f64> {
        let room = |gamma| self.log_likelihood(self.best_tau(gamma, taus), gamma) - floor;
        let (_, centre) = self.mle(taus, gammas);
        if room(centre) < 0.0 {
            return None;
        }
        let low = root(room, centre, [gammas[0], centre]);
        let high = root(|gamma| -room(gamma), centre, [centre, gammas[1]]);
        let slice_end = |gamma: f64, side: usize| {
            let best = self.best_tau(gamma, taus);
            let room = |tau| self.log_likelihood(tau, gamma) - floor;
            match side {
                0 => root(room, best, [taus[0], best]),
                _ => root(|tau| -room(tau), best, [best, taus[1]]),
            }
        };
        let points = (20_000 / self.rows.len()).clamp(24, 200);
        let along = [0, 1].map(|side| {
            maximum(|gamma| self.boldness(slice_end(gamma, side), gamma), [low, high], points)
        });
        let across = [low, high].map(|gamma| {
            let ends = [0, 1].map(|side| slice_end(gamma, side));
            maximum(|tau| self.boldness(tau, gamma), ends, points)
        });
        along.into_iter().chain(across).reduce(f64::max)
    }
}

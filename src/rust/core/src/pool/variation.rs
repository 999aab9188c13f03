//! How much the groups differ.

#[derive(Clone, Copy, Debug)]
pub struct Variation {
    /// The standard deviation of τ between groups. With several classes, of each class's.
    pub tau: f64,
    pub gamma: f64,
    /// Between τ and γ. NaN unless both vary and the model has one.
    pub correlation: f64,
    /// Laplace's approximation, with the weights divided by their design effects.
    pub log_likelihood: f64,
    /// That of one fit to all the rows.
    pub single_log_likelihood: f64,
    /// How many numbers describe the population.
    pub parameters: usize,
    /// Whether the rows as a whole have a unique maximum.
    pub is_regular: bool,
    /// The groups are too small for Laplace's approximation, so each has the one fit.
    pub is_untrusted: bool,
}

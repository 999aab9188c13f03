//! What a caller asks of NLopt.

use crate::llo::adjustment::Adjustment;
use crate::llo::boldness::Limits;

#[derive(Clone, Copy, Debug)]
pub struct Route {
    pub outer: Stage,
    pub inner: Option<Stage>,
    /// Whether the first variable is τ and not δ.
    pub in_tau: bool,
    /// The best calibrated point, if none is given.
    pub start: Option<Adjustment>,
    /// Stop once −boldness is at most this.
    pub stop_value: f64,
    /// How far below t a point may be and still count as feasible.
    pub constraint_tolerance: f64,
    /// For the random algorithms.
    pub seed: u64,
}

/// An algorithm and its settings, in the caller's units. Zero turns a setting off.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub method: Method,
    pub xtol_rel: f64,
    pub xtol_abs: [f64; 2],
    pub ftol_rel: f64,
    pub ftol_abs: f64,
    pub limits: Limits,
    pub population: usize,
    pub vector_storage: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Method {
    /// As nloptr spells it.
    pub name: &'static str,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Turns the constraint into a penalty, and needs an inner algorithm.
    Lagrangian,
    Constrained,
    /// Takes no constraint, so it serves only as an inner algorithm.
    Unconstrained,
}

impl Method {
    pub fn can_be_outer(&self) -> bool {
        self.kind != Kind::Unconstrained
    }

    pub fn needs_inner(&self) -> bool {
        self.kind == Kind::Lagrangian
    }

    /// Whether it searches a whole box, which must then be finite.
    pub fn is_global(&self) -> bool {
        self.name.starts_with("NLOPT_G")
    }
}

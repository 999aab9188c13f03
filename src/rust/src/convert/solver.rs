//! The bounds, limits and NLopt options of a boldness fit.

use std::time::Duration;

use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::boldness::Limits;
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::published::route::{Route, Stage};
use brcal_core::llo::published::run::methods;
use brcal_core::numeric::interval::Interval;
use extendr_api::prelude::*;

use crate::convert::values::Fields;

pub struct Solver {
    pub bounds: Bounds,
    /// For the exact solver.
    pub limits: Limits,
    pub route: Option<Route>,
}

impl Default for Solver {
    fn default() -> Self {
        Self { bounds: Bounds::NONE, limits: Limits::default(), route: None }
    }
}

impl Solver {
    pub fn new(solver: &Robj) -> Self {
        let solver = Fields::new(solver);
        let (lower, upper) = (solver.array::<2>("lower"), solver.array::<2>("upper"));
        let [tau, gamma] = [0, 1].map(|i| Interval::new(lower[i], upper[i]));
        let outer = Fields::new(&solver.get("options"));
        let route = outer.optional("algorithm").map(|_| Route {
            outer: stage(&outer),
            inner: solver.optional("local_options").map(|inner| stage(&Fields::new(&inner))),
            in_tau: solver.flag("tau"),
            start: solver.slice("start").map(|start: &[f64]| Adjustment::new(start[0], start[1])),
            stop_value: outer.number("stopval"),
            constraint_tolerance: outer.number("tol_constraints_ineq").max(0.0),
            // Without `ranseed` the seed is fixed, so that a call can be repeated.
            seed: outer.number("ranseed").max(1.0) as u64,
        });
        let limits = if route.is_some() { Limits::default() } else { limits(&outer) };
        Self { bounds: Bounds { tau, gamma }, limits, route }
    }
}

/// As in NLopt, a limit that is not positive is no limit.
fn limits(options: &Fields) -> Limits {
    let limit = |name| Some(options.number(name)).filter(|&limit| limit > 0.0);
    Limits {
        evaluations: limit("maxeval").map(|most| most.ceil().min(i32::MAX.into()) as u32),
        time: limit("maxtime")
            .and_then(|seconds| Duration::try_from_secs_f64(seconds.max(1e-9)).ok()),
    }
}

/// As in NLopt, a tolerance that is not positive is turned off.
fn stage(options: &Fields) -> Stage {
    let name = options.get("algorithm");
    let setting = |name| options.number(name).max(0.0);
    Stage {
        method: methods().find(|method| Some(method.name) == name.as_str()).expect("a known name"),
        xtol_rel: setting("xtol_rel"),
        xtol_abs: options.array("xtol_abs").map(|tolerance: f64| tolerance.max(0.0)),
        ftol_rel: setting("ftol_rel"),
        ftol_abs: setting("ftol_abs"),
        limits: limits(options),
        population: setting("population") as usize,
        vector_storage: setting("vector_storage") as usize,
    }
}

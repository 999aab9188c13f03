//! NLopt's algorithms, by the names that nloptr gives them.

use nlopt::Algorithm;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Turns the constraint into a penalty, and needs an inner algorithm.
    Lagrangian,
    Constrained,
    /// Takes the constraint, and needs finite bounds.
    Global,
    /// Takes no constraint, so it serves only as an inner algorithm.
    Unconstrained,
}

#[derive(Clone, Copy, Debug)]
pub struct Method {
    pub name: &'static str,
    pub(super) algorithm: Algorithm,
    pub(super) kind: Kind,
}

const METHODS: [(&str, Algorithm, Kind); 17] = [
    ("NLOPT_LD_AUGLAG", Algorithm::LdAuglag, Kind::Lagrangian),
    ("NLOPT_LN_AUGLAG", Algorithm::LnAuglag, Kind::Lagrangian),
    ("NLOPT_LD_AUGLAG_EQ", Algorithm::LdAuglagEq, Kind::Lagrangian),
    ("NLOPT_LN_AUGLAG_EQ", Algorithm::LnAuglagEq, Kind::Lagrangian),
    ("NLOPT_LD_SLSQP", Algorithm::Slsqp, Kind::Constrained),
    ("NLOPT_LD_MMA", Algorithm::Mma, Kind::Constrained),
    ("NLOPT_LD_CCSAQ", Algorithm::Ccsaq, Kind::Constrained),
    ("NLOPT_LN_COBYLA", Algorithm::Cobyla, Kind::Constrained),
    ("NLOPT_GN_ISRES", Algorithm::Isres, Kind::Global),
    ("NLOPT_GN_ORIG_DIRECT", Algorithm::OrigDirect, Kind::Global),
    ("NLOPT_GN_ORIG_DIRECT_L", Algorithm::OrigDirectL, Kind::Global),
    ("NLOPT_LD_LBFGS", Algorithm::Lbfgs, Kind::Unconstrained),
    ("NLOPT_LD_TNEWTON", Algorithm::TNewton, Kind::Unconstrained),
    ("NLOPT_LD_VAR2", Algorithm::LdVar2, Kind::Unconstrained),
    ("NLOPT_LN_BOBYQA", Algorithm::Bobyqa, Kind::Unconstrained),
    ("NLOPT_LN_NELDERMEAD", Algorithm::Neldermead, Kind::Unconstrained),
    ("NLOPT_LN_SBPLX", Algorithm::Sbplx, Kind::Unconstrained),
];

impl Method {
    pub fn all() -> impl Iterator<Item = Self> {
        METHODS.into_iter().map(|(name, algorithm, kind)| Self { name, algorithm, kind })
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|method| method.name == name)
    }

    pub fn can_be_outer(&self) -> bool {
        self.kind != Kind::Unconstrained
    }

    pub fn can_be_inner(&self) -> bool {
        matches!(self.kind, Kind::Constrained | Kind::Unconstrained)
    }

    pub fn needs_inner(&self) -> bool {
        self.kind == Kind::Lagrangian
    }
}

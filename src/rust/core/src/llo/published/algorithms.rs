//! NLopt's algorithms, by the names that nloptr gives them.

use nlopt::Algorithm;

use crate::llo::published::route::{Kind, Method};

const ALGORITHMS: &[(&str, Algorithm, Kind)] = &[
    ("NLOPT_LD_AUGLAG", Algorithm::LdAuglag, Kind::Lagrangian),
    ("NLOPT_LN_AUGLAG", Algorithm::LnAuglag, Kind::Lagrangian),
    ("NLOPT_LD_AUGLAG_EQ", Algorithm::LdAuglagEq, Kind::Lagrangian),
    ("NLOPT_LN_AUGLAG_EQ", Algorithm::LnAuglagEq, Kind::Lagrangian),
    ("NLOPT_LD_SLSQP", Algorithm::Slsqp, Kind::Constrained),
    ("NLOPT_LD_MMA", Algorithm::Mma, Kind::Constrained),
    ("NLOPT_LD_CCSAQ", Algorithm::Ccsaq, Kind::Constrained),
    ("NLOPT_LN_COBYLA", Algorithm::Cobyla, Kind::Constrained),
    ("NLOPT_GN_ISRES", Algorithm::Isres, Kind::Constrained),
    ("NLOPT_GN_ORIG_DIRECT", Algorithm::OrigDirect, Kind::Constrained),
    ("NLOPT_GN_ORIG_DIRECT_L", Algorithm::OrigDirectL, Kind::Constrained),
    ("NLOPT_LD_LBFGS", Algorithm::Lbfgs, Kind::Unconstrained),
    ("NLOPT_LD_TNEWTON", Algorithm::TNewton, Kind::Unconstrained),
    ("NLOPT_LD_TNEWTON_RESTART", Algorithm::TNewtonRestart, Kind::Unconstrained),
    ("NLOPT_LD_TNEWTON_PRECOND", Algorithm::TNewtonPrecond, Kind::Unconstrained),
    ("NLOPT_LD_TNEWTON_PRECOND_RESTART", Algorithm::TNewtonPrecondRestart, Kind::Unconstrained),
    ("NLOPT_LD_VAR1", Algorithm::LdVar1, Kind::Unconstrained),
    ("NLOPT_LD_VAR2", Algorithm::LdVar2, Kind::Unconstrained),
    ("NLOPT_LN_BOBYQA", Algorithm::Bobyqa, Kind::Unconstrained),
    ("NLOPT_LN_NELDERMEAD", Algorithm::Neldermead, Kind::Unconstrained),
    ("NLOPT_LN_NEWUOA", Algorithm::Newuoa, Kind::Unconstrained),
    ("NLOPT_LN_NEWUOA_BOUND", Algorithm::NewuoaBound, Kind::Unconstrained),
    ("NLOPT_LN_PRAXIS", Algorithm::Praxis, Kind::Unconstrained),
    ("NLOPT_LN_SBPLX", Algorithm::Sbplx, Kind::Unconstrained),
    ("NLOPT_GN_CRS2_LM", Algorithm::Crs2Lm, Kind::Unconstrained),
    ("NLOPT_GN_DIRECT", Algorithm::Direct, Kind::Unconstrained),
    ("NLOPT_GN_DIRECT_L", Algorithm::DirectL, Kind::Unconstrained),
    ("NLOPT_GN_DIRECT_L_RAND", Algorithm::DirectLRand, Kind::Unconstrained),
    ("NLOPT_GN_DIRECT_NOSCAL", Algorithm::DirectNoscal, Kind::Unconstrained),
    ("NLOPT_GN_DIRECT_L_NOSCAL", Algorithm::DirectLNoscal, Kind::Unconstrained),
    ("NLOPT_GN_DIRECT_L_RAND_NOSCAL", Algorithm::DirectLRandNoscal, Kind::Unconstrained),
    ("NLOPT_GN_ESCH", Algorithm::Esch, Kind::Unconstrained),
];

pub fn algorithms() -> impl Iterator<Item = (Method, Algorithm)> {
    ALGORITHMS.iter().map(|&(name, algorithm, kind)| (Method { name, kind }, algorithm))
}

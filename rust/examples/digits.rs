//! A line for each of many fits, with a hash of all its digits, for comparing two processors.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};

use brcal_checks::class_forecasts::{ClassForecasts, ClassKind};
use brcal_checks::curved::{fit_curve, predictions};
use brcal_checks::forecasts::{Forecasts, Kind};
use brcal_core::classes::recalibration::{self as classes, Request};
use brcal_core::curves::family::Family;
use brcal_core::llo::source::Source;
use brcal_core::numeric::work::Work;

/// `Debug` writes every digit of a double.
fn report(case: impl Debug, result: impl Debug) {
    let mut hasher = DefaultHasher::new();
    format!("{result:?}").hash(&mut hasher);
    println!("{case:?} {:016x}", hasher.finish());
}

fn main() {
    for kind in Kind::ALL {
        let forecasts = Forecasts::simulate(kind, 5003, 1);
        for (name, family) in Family::ALL {
            let fit = fit_curve(&Source::Rows(forecasts.rows()), family).expect("a fit");
            report((kind, name), (&fit, predictions(&fit, &fit.boldest[0], &forecasts.x)));
        }
    }
    for kind in ClassKind::ALL {
        let forecasts = ClassForecasts::simulate(kind, 500, 4, 1);
        for family in [classes::Family::Llo, classes::Family::Matrix] {
            let request = Request {
                family,
                prior: 0.5,
                targets: &[0.9],
                assurance: None,
                wants_details: true,
            };
            let fit = forecasts
                .observed(|all, rows| classes::recalibrate(all, rows, &request, &Work::default()))
                .expect("a fit");
            report((kind, family), fit);
        }
    }
}

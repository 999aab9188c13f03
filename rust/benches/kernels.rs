//! Nanoseconds per row of each kernel on one thread, for each instruction set.

use std::hint::black_box;
use std::time::Instant;

use brcal_checks::forecasts::{Forecasts, Kind};
use brcal_core::data::scan::scan;
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::loss::Loss;
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::simd::InstructionSet;
use brcal_core::numeric::work::Work;

const ROWS: usize = 4_000_000;

fn nanoseconds_each<T>(count: usize, mut kernel: impl FnMut() -> T) -> f64 {
    let times = (0..9).map(|_| {
        let start = Instant::now();
        black_box(kernel());
        start.elapsed().as_secs_f64()
    });
    1e9 * times.fold(f64::INFINITY, f64::min) / count as f64
}

fn main() {
    let (forecasts, work) = (Forecasts::simulate(Kind::Calibrated, ROWS, 1), Work::default());
    let summarize = || scan(&forecasts.rows(), Grid::new(1.0 / 64.0, Interval::ALL), &work);
    let summary = summarize().expect("simulated rows are valid");
    let nodes = Fit::new(&summary).expect("calibrated rows need no finer bins").nodes;
    let mut adjusted = vec![0.0; ROWS];

    println!("{:<10}{:>12}{:>12}{:>16}", "ns", "summarize", "adjust", "loss per node");
    for set in [InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Widest] {
        set.impose();
        let adjust = || forecasts.adjust(0.2, 1.3, &mut adjusted, &work);
        println!(
            "{:<10}{:>12.2}{:>12.2}{:>16.2}",
            format!("{set:?}"),
            nanoseconds_each(ROWS, summarize),
            nanoseconds_each(ROWS, adjust),
            nanoseconds_each(nodes.iter().count(), || Loss::of(&nodes, Adjustment::IDENTITY)),
        );
    }
}

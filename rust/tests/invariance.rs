//! What must not change the answer: threads, instruction sets, chunks and the form of weights.

use brcal_checks::forecasts::{Forecasts, Kind};
use brcal_core::data::nodes::Nodes;
use brcal_core::data::rows::{BLOCK_ROWS, Rows};
use brcal_core::data::scan::scan;
use brcal_core::data::summary::Summary;
use brcal_core::llo::boldness::{Goal, Limits, boldest};
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::condense::condensed;
use brcal_core::llo::mle::Mle;
use brcal_core::llo::profile::{gamma_interval, tau_interval};
use brcal_core::llo::scores::scores;
use brcal_core::llo::source::Source;
use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::simd::InstructionSet;
use brcal_core::numeric::work::{Work, supervise};

const GOAL: Goal = Goal::new(0.9, 0.5, Bounds::NONE);

/// The estimate's τ and γ, then the boldest point's τ, γ and boldness.
fn answer(source: &Source, work: &Work) -> Result<[f64; 5]> {
    source.solve(work, |fit| {
        let (mle, bold) =
            (fit.estimate(), boldest(fit, &GOAL, Limits::default(), work)?.adjustment);
        Ok([mle.tau(), mle.gamma, bold.tau(), bold.gamma, scores(fit, bold, 0.5, 0.0).boldness])
    })
}

fn answer_and_predictions(forecasts: &Forecasts, work: &Work) -> Result<Vec<f64>> {
    let answer = answer(&Source::Rows(forecasts.rows()), work)?;
    let mut adjusted = vec![0.0; forecasts.x.len()];
    forecasts.adjust(answer[2], answer[3], &mut adjusted, work)?;
    Ok([answer.to_vec(), adjusted].concat())
}

fn assert_agree(a: &[f64], b: &[f64], kind: Kind) {
    for (a, b) in a.iter().zip(b) {
        assert!((a - b).abs() < 1e-7 * (1.0 + a.abs()), "{kind:?}: {a} and {b}");
    }
}

fn summarize(rows: &Rows, width: f64) -> Summary {
    scan(rows, Grid::new(width, Interval::ALL), &Work::default()).unwrap()
}

#[test]
fn the_thread_count_changes_no_digit() {
    for kind in [Kind::Calibrated, Kind::TimidWithOutliers, Kind::Tiny] {
        let forecasts = Forecasts::simulate(kind, 2_400_000, 2);
        let serial = answer_and_predictions(&forecasts, &Work::default()).unwrap();
        for threads in [1, 2, 7] {
            let job = |work: &Work| answer_and_predictions(&forecasts, work);
            assert!(supervise(Some(threads), job, |_| true).unwrap() == serial, "{kind:?}");
        }
    }
}

#[test]
fn the_instruction_set_changes_no_digit() {
    for kind in Kind::ALL {
        let forecasts = Forecasts::simulate(kind, 5003, 3);
        let [portable, avx2, widest] =
            [InstructionSet::Portable, InstructionSet::Avx2, InstructionSet::Widest].map(|set| {
                set.impose();
                answer_and_predictions(&forecasts, &Work::default()).unwrap()
            });
        assert!(avx2 == portable && widest == portable, "{kind:?}");
    }
}

#[test]
fn merged_summaries_answer_as_the_rows_do() {
    for kind in Kind::ALL {
        let (forecasts, work) = (Forecasts::simulate(kind, 30_000, 4), Work::default());
        let rows = forecasts.rows();
        let mut merged = summarize(&rows.slice(7..30_000), 1e-6);
        merged.merge(summarize(&rows.slice(0..7), 1e-6));
        let from_summary = answer(&Source::Summary(merged), &work).unwrap();
        assert_agree(&from_summary, &answer(&Source::Rows(rows), &work).unwrap(), kind);
    }
}

#[test]
fn a_pass_over_many_blocks_is_the_merge_of_their_summaries() {
    for kind in Kind::ALL {
        let mut forecasts = Forecasts::simulate(kind, 3 * BLOCK_ROWS + 7, 4);
        // Each block lays out its bins around its first row.
        for (block, first) in [1e-9, 0.5, 1.0 - 1e-9, 0.0].into_iter().enumerate() {
            forecasts.x[block * BLOCK_ROWS] = first;
        }
        let mut merged = Summary::default();
        merged.merge_all(forecasts.rows().blocks().iter().map(|rows| summarize(rows, 1.0 / 64.0)));
        assert!(summarize(&forecasts.rows(), 1.0 / 64.0) == merged, "{kind:?}");
    }
}

#[test]
fn a_coarse_summary_is_refused() {
    for kind in [Kind::Timid, Kind::TimidWithOutliers, Kind::NearlySeparated] {
        let summary = summarize(&Forecasts::simulate(kind, 30_000, 5).rows(), 1.0 / 64.0);
        let outcome = answer(&Source::Summary(summary), &Work::default());
        assert!(matches!(outcome, Err(Error::Coarse(_))), "{kind:?}: {outcome:?}");
    }
}

#[test]
fn refining_with_other_rows_is_refused() {
    let forecasts = Forecasts::simulate(Kind::Timid, 1000, 6);
    let mut summary = summarize(&forecasts.rows(), 1.0 / 64.0);
    let finer = summarize(&forecasts.rows().slice(1..1000), 1e-5);
    assert_eq!(summary.refine(Grid::new(1e-5, Interval::ALL), finer), Err(Error::Changed));
}

#[test]
fn whole_weights_are_repeats() {
    for (kind, n) in Kind::ALL.into_iter().flat_map(|kind| [(kind, 350), (kind, 4000)]) {
        let (forecasts, work) = (Forecasts::simulate(kind, n, 7), Work::default());
        let weights: Vec<f64> = (0..n).map(|i| (i % 4) as f64).collect();
        let rows =
            (0..n).flat_map(|i| std::iter::repeat_n((forecasts.x[i], forecasts.y[i]), i % 4));
        let (x, y) = rows.unzip();
        let repeated = answer(&Source::Rows(Forecasts { x, y }.rows()), &work).unwrap();
        let weighted = Source::Rows(Rows { weights: Some(&weights), ..forecasts.rows() });
        assert_agree(&answer(&weighted, &work).unwrap(), &repeated, kind);
    }
}

#[test]
fn a_condensed_likelihood_is_small_and_gives_the_same_intervals() {
    for (kind, n) in Kind::ALL.into_iter().flat_map(|kind| [(kind, 300), (kind, 200_000)]) {
        let limits = |nodes: &Nodes| {
            let estimate = Mle::of(nodes)?.loss;
            let (tau, gamma) =
                (tau_interval(nodes, &estimate, 5.0)?, gamma_interval(nodes, &estimate, 5.0)?);
            Result::Ok([tau.low, tau.high, gamma.low, gamma.high])
        };
        let forecasts = Forecasts::simulate(kind, n, 8);
        let (condensed, whole) = Source::Rows(forecasts.rows())
            .solve(&Work::default(), |fit| Ok((condensed(fit)?, limits(&fit.nodes)?)))
            .unwrap();
        assert!(condensed.len() < 10_000, "{kind:?}: {} nodes", condensed.len());
        assert_agree(&limits(&Nodes::new(&condensed)).unwrap(), &whole, kind);
    }
}

#[test]
fn a_watcher_can_cancel() {
    let endless = |work: &Work| std::iter::repeat(()).try_for_each(|()| work.check());
    assert_eq!(supervise(Some(2), endless, |_| false), Err(Error::Cancelled));
}

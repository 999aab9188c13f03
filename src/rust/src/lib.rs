//! The R binding: conversions only. The statistics are in `brcal-core`.
//!
//! R checks every argument first, so a malformed one here is a bug, and panics. `respond` turns
//! panics and errors alike into data, which R raises.

use extendr_api::prelude::*;

mod adjust;
mod assess;
mod census;
mod classes_data;
mod classes_fit;
mod classes_folds;
mod classes_predict;
mod columns;
mod curves;
mod fit;
mod groups;
mod likelihood;
mod monitor;
mod pages;
mod recalibrate;
mod reliability;
mod session;
mod solver;
mod summaries;
mod summarize;
mod surface;
mod table;
mod validate;
mod values;
mod verdict;

extendr_module! {
    mod BRcal;
    use adjust;
    use assess;
    use census;
    use classes_fit;
    use classes_folds;
    use classes_predict;
    use curves;
    use fit;
    use recalibrate;
    use likelihood;
    use monitor;
    use reliability;
    use session;
    use solver;
    use summarize;
    use surface;
    use validate;
}

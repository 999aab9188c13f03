//! The entry points: one file for each question that R asks.

use extendr_api::prelude::*;

mod adjust;
mod assess;
mod censoring;
mod census;
mod chance;
mod classes_fit;
mod classes_predict;
mod classic;
mod compare;
mod curves;
mod likelihood;
mod memory;
mod monitor;
mod nlopt;
mod recalibrate;
mod reliability;
mod summarize;
mod surface;
mod validate;

extendr_module! {
    mod calls;
    use adjust;
    use assess;
    use censoring;
    use census;
    use chance;
    use classes_fit;
    use classes_predict;
    use classic;
    use compare;
    use curves;
    use likelihood;
    use memory;
    use monitor;
    use nlopt;
    use recalibrate;
    use reliability;
    use summarize;
    use surface;
    use validate;
}

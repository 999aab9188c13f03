//! Reading forecasts of several classes from R, without a copy, and their curves both ways.
//!
//! `data` is a list. Integer codes count from 1, and a row with NA in any of them is left out.
//!
//! | Field | Holds |
//! |---|---|
//! | `x` | A double matrix with a column for each class, or a list of double vectors |
//! | `order` | Optional integers: the column of `x` that holds each class |
//! | `logits` | Optional flag: `x` holds logits |
//! | `epsilon` | A double |
//! | `y` | Integers: the class that happened. Only fits need it |
//! | `weights`, `weighting` | Optional doubles, and "counts" or "sampling" |
//! | `clusters` | Optional integers |
//! | `group`, `group_count` | Optional integers, and the number of groups as a double |
//!
//! `curves` is a list of doubles with a column for each curve: `tau` (K rows) and `gamma`, and for
//! matrix scaling also `temperature` and `coefficients`. That has K(K + 1) rows, and
//! `matrix(column, K, byrow = TRUE)` is `cbind(W, b)`. A curve that holds NA predicts NA.

use brcal_core::classes::curve::{Curve, Scaling};
use brcal_core::classes::forecasts::Forecasts;
use brcal_core::classes::observations::Observations;
use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::convert::values::{Fields, each, slice_of};
use crate::guard::reply::{Element, Reply};

pub struct Classes<'a> {
    data: &'a Fields,
    columns: Vec<&'a [f64]>,
}

impl<'a> Classes<'a> {
    pub fn new(data: &'a Fields) -> Self {
        let x = data.get("x");
        let mut columns: Vec<&[f64]> = match slice_of::<f64>(&x) {
            Some(cells) => (0..x.ncols()).map(|k| &cells[k * x.nrows()..][..x.nrows()]).collect(),
            // `data` owns the vectors, so the slices may outlive their handles.
            None => each(&x).map(|column| slice_of(&column).expect("doubles")).collect(),
        };
        if let Some(order) = data.slice::<i32>("order") {
            columns = order.iter().map(|&column| columns[column as usize - 1]).collect();
        }
        assert!(columns.len() >= 2, "there must be two classes or more");
        assert!(
            columns.iter().all(|x| x.len() == columns[0].len()),
            "the columns differ in length"
        );
        Self { data, columns }
    }

    pub fn forecasts(&self) -> Forecasts<'_> {
        let (are_logits, epsilon) = (self.data.flag("logits"), self.data.number("epsilon"));
        Forecasts { columns: &self.columns, are_logits, epsilon }
    }

    pub fn observations(&self) -> Observations<'_> {
        Observations {
            forecasts: self.forecasts(),
            outcomes: self.per_row("y").expect("outcomes"),
            weights: self.per_row("weights"),
            is_sampled: self.data.get("weighting").as_str() == Some("sampling"),
            clusters: self.per_row("clusters"),
        }
    }

    pub fn per_row<T: Element>(&self, name: &str) -> Option<&'a [T]> {
        let count = self.columns[0].len();
        self.data
            .slice(name)
            .inspect(|x| assert!(x.len() == count, "`{name}` has the wrong length"))
    }

    pub fn group_count(&self) -> usize {
        self.data.optional("group").map_or(1, |_| self.data.number("group_count") as usize)
    }

    pub fn cells(&self) -> usize {
        self.columns.len() * self.columns[0].len()
    }
}

pub fn read_curves(curves: &Fields, classes: usize) -> Vec<Option<Curve>> {
    let gamma = curves.numbers("gamma");
    let part = |name: &str, length: usize, index: usize| {
        assert!(
            curves.numbers(name).len() == length * gamma.len(),
            "`{name}` has the wrong length"
        );
        &curves.numbers(name)[index * length..][..length]
    };
    let are_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    let curve = |index: usize| {
        let scaling = curves.optional("coefficients").map(|_| Scaling {
            temperature: part("temperature", 1, index)[0],
            coefficients: part("coefficients", classes * (classes + 1), index).to_vec(),
        });
        let parameters = [part("tau", classes, index), &[gamma[index]]].concat();
        let is_whole = are_finite(&parameters)
            && scaling.iter().all(|s| s.temperature.is_finite() && are_finite(&s.coefficients));
        is_whole.then_some(Curve { scaling, parameters })
    };
    (0..gamma.len()).map(curve).collect_large()
}

pub fn write_curves(curves: &[Option<&Curve>], classes: usize, has_scaling: bool) -> Reply {
    let each = || curves.iter().copied();
    let scalings = || each().map(|curve| curve?.scaling.as_ref());
    let mut fields = vec![
        ("tau", matrix(classes, each().map(|curve| Some(&curve?.parameters[..classes])))),
        ("gamma", vector(each().map(|curve| Some(curve?.parameters[classes])))),
    ];
    if has_scaling {
        let coefficients = scalings().map(|scaling| Some(&scaling?.coefficients[..]));
        fields.push(("temperature", vector(scalings().map(|scaling| Some(scaling?.temperature)))));
        fields.push(("coefficients", matrix(classes * (classes + 1), coefficients)));
    }
    Reply::named(fields)
}

fn vector(values: impl Iterator<Item = Option<f64>>) -> Reply {
    Reply::numbers(values.map(|value| value.unwrap_or(f64::na())))
}

/// A column that is absent is NA.
pub fn matrix<'a>(length: usize, columns: impl Iterator<Item = Option<&'a [f64]>>) -> Reply {
    let columns = columns.collect_large();
    let cell = |row: usize, column: Option<&[f64]>| column.map_or(f64::na(), |values| values[row]);
    let cells = columns.iter().flat_map(|&column| (0..length).map(move |row| cell(row, column)));
    Reply::numbers(cells).shaped(length, columns.len())
}

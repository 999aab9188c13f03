//! Results as R's tables: lists of columns, in which what is undefined is NA.

use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::guard::reply::Reply;

#[derive(Clone, Copy)]
pub enum Value {
    Number(f64),
    Flag(bool),
    Text(Option<&'static str>),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<Option<&'static str>> for Value {
    fn from(text: Option<&'static str>) -> Self {
        Self::Text(text)
    }
}

/// One row of a table. The empty one stands for a row of NA and FALSE.
#[derive(Clone, Default)]
pub struct Record(pub Vec<(&'static str, Value)>);

impl Record {
    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

macro_rules! record {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::convert::table::Record(vec![$((stringify!($name), $value.into())),*])
    };
}
pub(crate) use record;

pub fn table(records: impl IntoIterator<Item = Record>) -> Reply {
    let records: Vec<Record> = records.into_iter().collect_large();
    let model = records.iter().find(|record| !record.0.is_empty()).cloned().unwrap_or_default();
    let column = |index: usize, like: Value| {
        let values = records.iter().map(|record| record.0.get(index).map(|field| field.1));
        match like {
            Value::Number(_) => Reply::numbers(values.map(|value| match value {
                Some(Value::Number(number)) if !number.is_nan() => number,
                _ => f64::na(),
            })),
            Value::Flag(_) => Reply::Flags(
                values.map(|value| matches!(value, Some(Value::Flag(true)))).collect_large(),
            ),
            Value::Text(_) => Reply::texts(values.map(|value| match value {
                Some(Value::Text(text)) => text,
                _ => None,
            })),
        }
    };
    let columns =
        model.0.iter().enumerate().map(|(index, &(name, like))| (name, column(index, like)));
    Reply::named(columns.collect())
}

//! Reading R's lists, and writing tables.

use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;

/// A named list.
pub struct Fields(List);

impl Fields {
    pub fn new(list: &Robj) -> Self {
        Self(list.as_list().expect("a list"))
    }

    /// Nothing if the field is absent or NULL.
    pub fn optional(&self, name: &str) -> Option<Robj> {
        let index = self.0.names()?.position(|field| field == name)?;
        self.0.elt(index).ok().filter(|value| !value.is_null())
    }

    pub fn get(&self, name: &str) -> Robj {
        self.optional(name).unwrap_or_else(|| panic!("the field `{name}` is missing"))
    }

    pub fn numbers(&self, name: &str) -> &[f64] {
        self.slice(name).unwrap_or_else(|| panic!("the field `{name}` is not of type double"))
    }

    /// The list owns the vector, so the slice may outlive the handle that it came from.
    pub fn slice<'a, T>(&'a self, name: &str) -> Option<&'a [T]>
    where
        Robj: AsTypedSlice<'a, T>,
    {
        self.optional(name)?.as_typed_slice()
    }

    pub fn array<const N: usize>(&self, name: &str) -> [f64; N] {
        self.numbers(name).try_into().unwrap_or_else(|_| panic!("`{name}` needs {N} numbers"))
    }

    pub fn number(&self, name: &str) -> f64 {
        self.array::<1>(name)[0]
    }

    pub fn flag(&self, name: &str) -> bool {
        self.optional(name).and_then(|value| value.as_bool()).unwrap_or(false)
    }
}

pub fn each(list: &Robj) -> impl Iterator<Item = Robj> {
    list.as_list().expect("a list").values()
}

/// One row of a table.
pub type Record = Vec<(&'static str, f64)>;

/// A list of columns, in which what is undefined is NA.
pub fn table(records: impl IntoIterator<Item = Record>) -> Robj {
    let records: Vec<Record> = records.into_iter().collect();
    let names = records.first().into_iter().flatten().map(|&(name, _)| name);
    let column = |index: usize| -> Robj {
        let values = records.iter().map(|record| record[index].1);
        Doubles::from_values(values.map(|value| if value.is_nan() { f64::na() } else { value }))
            .into()
    };
    let columns: Vec<_> = names.enumerate().map(|(index, name)| (name, column(index))).collect();
    List::from_pairs(columns).into()
}

/// A vector that R has allocated and `fill` has written, which spares a copy.
pub fn filled<E>(
    length: usize,
    fill: impl FnOnce(&mut [f64]) -> std::result::Result<(), E>,
) -> std::result::Result<Robj, E> {
    let mut vector = Robj::alloc_vector(extendr_api::rtype_to_sxp(Rtype::Doubles), length);
    fill(vector.as_real_slice_mut().expect("a double vector"))?;
    Ok(vector)
}

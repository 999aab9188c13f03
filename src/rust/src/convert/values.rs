//! Reading R's lists and vectors.

use extendr_api::prelude::*;

use crate::guard::jumps::contents;
use crate::guard::reply::Element;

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
        self.slice(name).unwrap_or_else(|| panic!("the field `{name}` is missing"))
    }

    /// Nothing if the field is absent. One of the wrong type is a bug, and must not pass for that.
    pub fn slice<T: Element>(&self, name: &str) -> Option<&[T]> {
        let field = self.optional(name)?;
        Some(slice_of(&field).unwrap_or_else(|| panic!("the field `{name}` has the wrong type")))
    }

    /// Numbers in a list within this one, which owns them too.
    pub fn nested(&self, path: &[&str], name: &str) -> &[f64] {
        let inner = path.iter().fold(Self(self.0.clone()), |list, step| Self::new(&list.get(step)));
        slice_of(&inner.get(name)).unwrap_or_else(|| panic!("`{name}` is not of type double"))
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

/// The slice may outlive the handle, since R keeps the arguments of a call, and all within them.
pub fn slice_of<'a, T: Element>(vector: &Robj) -> Option<&'a [T]> {
    // SAFETY: the type is checked, and R never moves a vector.
    (vector.rtype() == T::TYPE).then(|| unsafe { contents(vector) })
}

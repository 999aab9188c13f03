//! Reading R's lists, and filling its vectors.

use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;

use crate::guard::pages::advised;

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

    /// Numbers in a list within this one, which owns them too.
    pub fn nested(&self, path: &[&str], name: &str) -> &[f64] {
        let inner = path.iter().fold(Self(self.0.clone()), |list, step| Self::new(&list.get(step)));
        inner.get(name).as_typed_slice().unwrap_or_else(|| panic!("`{name}` is not of type double"))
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

/// The numbers that R's vectors hold.
pub trait Element: Sized {
    const TYPE: Rtype;

    fn slice(vector: &mut Robj) -> Option<&mut [Self]>;
}

impl Element for f64 {
    const TYPE: Rtype = Rtype::Doubles;

    fn slice(vector: &mut Robj) -> Option<&mut [Self]> {
        vector.as_real_slice_mut()
    }
}

impl Element for i32 {
    const TYPE: Rtype = Rtype::Integers;

    fn slice(vector: &mut Robj) -> Option<&mut [Self]> {
        vector.as_integer_slice_mut()
    }
}

/// A vector that R has allocated and `fill` has written, which spares a copy.
pub fn filled<T: Element, E>(
    length: usize,
    fill: impl FnOnce(&mut [T]) -> std::result::Result<(), E>,
) -> std::result::Result<Robj, E> {
    let mut vector = Robj::alloc_vector(extendr_api::rtype_to_sxp(T::TYPE), length);
    let values = T::slice(&mut vector).expect("a vector of the type asked for");
    advised(values.as_mut_ptr().cast(), size_of_val(values));
    fill(values)?;
    Ok(vector)
}

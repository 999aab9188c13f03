//! What goes back to R. It is plain Rust data until `write()`, so that no other code makes R
//! allocate, which can end in a jump.

use std::borrow::Cow;

use brcal_core::numeric::memory::CollectLarge;
use extendr_api::SEXP;
use extendr_api::prelude::*;

use crate::guard::allocator::advised;
use crate::guard::jumps::{self, Protected};

#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
extern "C" {
    fn REAL(vector: SEXP) -> *mut f64;
    fn INTEGER(vector: SEXP) -> *mut i32;
    fn SET_STRING_ELT(strings: SEXP, index: usize, string: SEXP);
    fn SET_VECTOR_ELT(list: SEXP, index: usize, element: SEXP) -> SEXP;
    static R_NaString: SEXP;
    static R_NilValue: SEXP;
}

pub enum Reply {
    Null,
    Numbers(Vec<f64>),
    Integers(Vec<i32>),
    Flags(Vec<bool>),
    Texts(Vec<Option<Cow<'static, str>>>),
    List(Vec<Reply>),
    /// An object that R has already.
    Existing(Robj),
    WithAttribute(Box<Reply>, fn() -> Symbol, Box<Reply>),
}

/// A named list.
macro_rules! list {
    ($($name:ident = $value:expr),* $(,)?) => {
        $crate::guard::reply::Reply::named(vec![$((stringify!($name), $value.into())),*])
    };
}
pub(crate) use list;

impl Reply {
    pub fn named(fields: Vec<(&'static str, Self)>) -> Self {
        let (names, values) =
            fields.into_iter().map(|(name, value)| (Some(name.into()), value)).unzip();
        Self::List(values).with(names_symbol, Self::Texts(names))
    }

    pub fn numbers(values: impl IntoIterator<Item = f64>) -> Self {
        Self::Numbers(values.into_iter().collect_large())
    }

    pub fn texts<T: Into<Cow<'static, str>>>(texts: impl IntoIterator<Item = Option<T>>) -> Self {
        Self::Texts(texts.into_iter().map(|text| text.map(Into::into)).collect_large())
    }

    pub fn with(self, attribute: fn() -> Symbol, value: Self) -> Self {
        Self::WithAttribute(Box::new(self), attribute, Box::new(value))
    }

    /// Makes a vector a matrix, which it fills by columns.
    pub fn shaped(self, rows: usize, columns: usize) -> Self {
        self.with(dim_symbol, Self::Integers(vec![rows as i32, columns as i32]))
    }

    /// Only on R's thread.
    pub unsafe fn write(self) -> Protected {
        match self {
            Self::Null => Protected::new(R_NilValue),
            Self::Numbers(values) => written(Rtype::Doubles, &values, |value| value),
            Self::Integers(values) => written(Rtype::Integers, &values, |value| value),
            Self::Flags(values) => written(Rtype::Logicals, &values, i32::from),
            Self::Texts(texts) => {
                let strings = jumps::vector(Rtype::Strings, texts.len());
                for (index, text) in texts.into_iter().enumerate() {
                    let string = text.map_or(R_NaString, |text| jumps::string(&text));
                    SET_STRING_ELT(strings.0, index, string);
                }
                strings
            }
            Self::List(elements) => {
                let list = jumps::vector(Rtype::List, elements.len());
                for (index, element) in elements.into_iter().enumerate() {
                    SET_VECTOR_ELT(list.0, index, element.write().0);
                }
                list
            }
            Self::Existing(object) => Protected::new(object.get()),
            Self::WithAttribute(object, attribute, value) => {
                let object = object.write();
                jumps::set_attribute(object.0, attribute(), value.write().0);
                object
            }
        }
    }
}

impl From<f64> for Reply {
    fn from(number: f64) -> Self {
        Self::Numbers(vec![number])
    }
}

impl From<bool> for Reply {
    fn from(flag: bool) -> Self {
        Self::Flags(vec![flag])
    }
}

impl From<Vec<f64>> for Reply {
    fn from(numbers: Vec<f64>) -> Self {
        Self::Numbers(numbers)
    }
}

impl FromIterator<Self> for Reply {
    fn from_iter<I: IntoIterator<Item = Self>>(elements: I) -> Self {
        Self::List(elements.into_iter().collect_large())
    }
}

/// The numbers that R's vectors hold.
pub trait Element: Copy {
    const TYPE: Rtype;

    unsafe fn start(vector: SEXP) -> *mut Self;
}

impl Element for f64 {
    const TYPE: Rtype = Rtype::Doubles;

    unsafe fn start(vector: SEXP) -> *mut Self {
        REAL(vector)
    }
}

impl Element for i32 {
    const TYPE: Rtype = Rtype::Integers;

    unsafe fn start(vector: SEXP) -> *mut Self {
        INTEGER(vector)
    }
}

/// A vector that R has allocated and `fill` has written, which spares a copy.
pub fn filled<T: Element, E>(
    length: usize,
    fill: impl FnOnce(&mut [T]) -> std::result::Result<(), E>,
) -> std::result::Result<Reply, E> {
    // SAFETY: a `Reply` cannot be sent between threads, so this is R's.
    unsafe { filled_as(T::TYPE, length, fill) }
}

/// The same for a logical vector, which R holds as integers.
pub fn filled_flags<E>(
    length: usize,
    fill: impl FnOnce(&mut [i32]) -> std::result::Result<(), E>,
) -> std::result::Result<Reply, E> {
    // SAFETY: as for `filled`.
    unsafe { filled_as(Rtype::Logicals, length, fill) }
}

unsafe fn filled_as<T: Element, E>(
    kind: Rtype,
    length: usize,
    fill: impl FnOnce(&mut [T]) -> std::result::Result<(), E>,
) -> std::result::Result<Reply, E> {
    let vector = jumps::vector(kind, length);
    fill(cells(&vector, length))?;
    Ok(Reply::Existing(Robj::from_sexp(vector.0)))
}

unsafe fn written<V: Copy, T: Element>(kind: Rtype, values: &[V], cell: fn(V) -> T) -> Protected {
    let vector = jumps::vector(kind, values.len());
    cells(&vector, values.len()).iter_mut().zip(values).for_each(|(to, &from)| *to = cell(from));
    vector
}

unsafe fn cells<'a, T: Element>(vector: &Protected, length: usize) -> &'a mut [T] {
    if length == 0 {
        return &mut [];
    }
    let start = advised(T::start(vector.0).cast(), length * size_of::<T>());
    std::slice::from_raw_parts_mut(start.cast(), length)
}

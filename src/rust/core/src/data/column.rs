//! A column of labels, in any of the ways that R stores them.

use std::ops::Range;

use crate::numeric::simd::fetch_ahead;

/// R's missing integer.
pub(crate) const MISSING: i32 = i32::MIN;

#[derive(Clone, Copy)]
pub enum Column<'a> {
    /// The highest is missing.
    Bytes(&'a [u8]),
    Integers(&'a [i32]),
    Doubles(&'a [f64]),
    /// The addresses of interned strings, and that of the missing one.
    Words(&'a [usize], usize),
}

impl Column<'_> {
    pub fn count(&self) -> usize {
        match self {
            Self::Bytes(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Doubles(values) => values.len(),
            Self::Words(values, _) => values.len(),
        }
    }

    #[inline(always)]
    pub fn slice(&self, range: Range<usize>) -> Self {
        match *self {
            Self::Bytes(values) => Self::Bytes(&values[range]),
            Self::Integers(values) => Self::Integers(&values[range]),
            Self::Doubles(values) => Self::Doubles(&values[range]),
            Self::Words(values, missing) => Self::Words(&values[range], missing),
        }
    }

    /// Gives `convert` each value's bits, and whether the value is missing. Equal bits mean equal
    /// values, but not the other way round.
    #[inline(always)]
    pub fn load<T>(&self, into: &mut [T], convert: impl Fn(u64, bool) -> T) {
        #[inline(always)]
        fn fill<V: Copy, T>(
            into: &mut [T],
            values: &[V],
            read: impl Fn(V) -> (u64, bool),
            convert: impl Fn(u64, bool) -> T,
        ) {
            fetch_ahead(values);
            for (slot, &value) in into.iter_mut().zip(values) {
                let (bits, is_missing) = read(value);
                *slot = convert(bits, is_missing);
            }
        }
        match *self {
            Self::Bytes(values) => fill(into, values, byte, convert),
            Self::Integers(values) => fill(into, values, integer, convert),
            Self::Doubles(values) => fill(into, values, double, convert),
            Self::Words(values, missing) => {
                fill(into, values, |v| (v as u64, v == missing), convert)
            }
        }
    }

    /// How many values have these bits, in a slice of fewer than 2³² rows.
    #[inline(always)]
    pub fn count_of(&self, bits: u64) -> usize {
        #[inline(always)]
        fn count<V: Copy>(values: &[V], matches: impl Fn(V) -> bool) -> usize {
            fetch_ahead(values);
            values.iter().map(|&value| u32::from(matches(value))).sum::<u32>() as usize
        }
        match *self {
            Self::Bytes(values) => count(values, |value| byte(value).0 == bits),
            // Compared in their own width, twice as many fit in a vector.
            Self::Integers(values) => {
                u32::try_from(bits).map_or(0, |bits| count(values, |value| value as u32 == bits))
            }
            Self::Doubles(values) => count(values, |value| double(value).0 == bits),
            Self::Words(values, _) => count(values, |value| value as u64 == bits),
        }
    }

    /// The bits of one value, unless it is missing.
    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<u64> {
        let (bits, is_missing) = match *self {
            Self::Bytes(values) => byte(values[row]),
            Self::Integers(values) => integer(values[row]),
            Self::Doubles(values) => double(values[row]),
            Self::Words(values, missing) => (values[row] as u64, values[row] == missing),
        };
        (!is_missing).then_some(bits)
    }
}

#[inline(always)]
fn byte(value: u8) -> (u64, bool) {
    (value.into(), value == u8::MAX)
}

#[inline(always)]
fn integer(value: i32) -> (u64, bool) {
    ((value as u32).into(), value == MISSING)
}

#[inline(always)]
fn double(value: f64) -> (u64, bool) {
    // Adding zero makes −0 equal to 0.
    ((value + 0.0).to_bits(), value.is_nan())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_agree_with_reading_each_value() {
        let columns = [
            Column::Bytes(&[0, 1, 1, u8::MAX]),
            Column::Integers(&[-1, 1, 1, MISSING, 0]),
            Column::Doubles(&[0.0, -0.0, 1.0, f64::NAN]),
            Column::Words(&[1, 8, 8, 24], 24),
        ];
        for column in columns {
            let values: Vec<_> = (0..column.count()).filter_map(|row| column.get(row)).collect();
            // The last two match an integer only in its low half.
            for bits in values.iter().copied().chain([u64::MAX, 1 << 32 | 1]) {
                let expected = values.iter().filter(|&&value| value == bits).count();
                assert_eq!(column.count_of(bits), expected, "{bits:x}");
            }
        }
    }
}

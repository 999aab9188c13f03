//! Numbers the distinct rows of some columns, so that the caller need compare only those.

use rustc_hash::FxHashMap;

use crate::data::column::Column;
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, ReserveLarge, zeros};
use crate::numeric::work::{Work, runs};

/// Values in the order of their first rows.
#[derive(Default)]
pub struct Dictionary {
    places: FxHashMap<u64, usize>,
    /// Each value, with its first row.
    pub entries: Vec<(u64, usize)>,
}

impl Dictionary {
    pub fn place(&mut self, value: u64, row: usize) -> usize {
        self.places.reserve_large(1);
        // Whole doubles differ only in their high bits, which hash badly.
        *self.places.entry(value ^ value >> 32).or_insert_with(|| {
            self.entries.push_large((value, row));
            self.entries.len() - 1
        })
    }
}

/// Writes each row's code, from 1 up, and returns the first row of each code.
pub fn code_rows(columns: &[Column], codes: &mut [i32], work: &Work) -> Result<Vec<usize>> {
    let mut first_rows = code_values(columns[0], codes, |_, value| value, work)?;
    for &column in &columns[1..] {
        let mut own = zeros(codes.len());
        code_values(column, &mut own, |_, value| value, work)?;
        let paired = |code: i32, value: u64| (code as u64) << 32 | value;
        first_rows = code_values(Column::Integers(&own), codes, paired, work)?;
    }
    Ok(first_rows)
}

/// `key` joins a row's code so far to its value.
fn code_values(
    column: Column,
    codes: &mut [i32],
    key: impl Fn(i32, u64) -> u64 + Sync,
    work: &Work,
) -> Result<Vec<usize>> {
    const CHUNK_ROWS: usize = 1 << 20;
    const STEP: usize = 256;
    let chunks = runs(column.count(), CHUNK_ROWS).zip(codes.chunks_mut(CHUNK_ROWS));
    let locals = work.map(chunks, |(rows, codes)| {
        let (mut local, mut values) = (Dictionary::default(), [0; STEP]);
        // Most columns have few values, and looking here first is quicker than the dictionary.
        let mut recent = vec![None; (rows.len() / 4).next_power_of_two().min(1 << 14)];
        let last = recent.len() - 1;
        for (start, codes) in rows.step_by(STEP).zip(codes.chunks_mut(STEP)) {
            column.slice(start..start + codes.len()).load(&mut values, |bits, _| bits);
            for (i, (code, &value)) in codes.iter_mut().zip(&values).enumerate() {
                let key = key(*code, value);
                let entry = &mut recent[scrambled(key) & last];
                *code = match *entry {
                    Some((known, place)) if known == key => place,
                    _ => entry.insert((key, local.place(key, start + i) as i32)).1,
                };
            }
        }
        Ok(local.entries)
    })?;

    let mut all = Dictionary::default();
    let mut renumberings = Vec::new();
    for entries in locals {
        work.check()?;
        let places = entries.into_iter().map(|(value, row)| all.place(value, row) as i32 + 1);
        renumberings.push(places.collect_large());
    }
    work.map(codes.chunks_mut(CHUNK_ROWS).zip(renumberings), |(codes, renumbering)| {
        codes.iter_mut().for_each(|code| *code = renumbering[*code as usize]);
        Ok(())
    })?;
    Ok(all.entries.into_iter().map(|(_, row)| row).collect_large())
}

/// Fourteen bits, by Fibonacci hashing, which keeps evenly spaced keys apart.
#[inline(always)]
fn scrambled(key: u64) -> usize {
    ((key ^ key >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 50) as usize
}

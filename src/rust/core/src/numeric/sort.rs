//! Sorting doubles by their bits: first into buckets that fit the cache, then within each.

use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, zeros};
use crate::numeric::work::Work;

/// Bits that sort as the number does.
#[inline(always)]
pub fn ordered_bits(x: f64) -> u64 {
    // Adding zero makes −0 equal to 0.
    let bits = (x + 0.0).to_bits();
    bits ^ (((bits as i64) >> 63) as u64 | 1 << 63)
}

#[inline(always)]
pub fn from_ordered_bits(bits: u64) -> f64 {
    f64::from_bits(bits ^ (((!bits as i64) >> 63) as u64 | 1 << 63))
}

/// Cuts a range of keys into at most 2^`bits` equal steps.
#[derive(Clone, Copy)]
struct Steps {
    low: u64,
    high: u64,
    shift: u32,
}

impl Steps {
    fn new(low: u64, high: u64, bits: u32) -> Self {
        Self { low, high, shift: (u64::BITS - (high - low).leading_zeros()).saturating_sub(bits) }
    }

    #[inline(always)]
    fn of(self, key: u64) -> usize {
        ((key.max(self.low).min(self.high) - self.low) >> self.shift) as usize
    }
}

/// Ranges of keys, in order, that hold about as many keys each.
pub struct Buckets {
    steps: Steps,
    of_step: Vec<u16>,
    pub count: usize,
}

impl Buckets {
    /// Judges from a sample of the `count` keys, some of which may be absent.
    pub fn new(count: usize, key: impl Fn(usize) -> Option<u64>) -> Self {
        const BUCKET_KEYS: usize = 1 << 15;
        const SAMPLE_PER_BUCKET: usize = 16;
        let buckets = count.div_ceil(BUCKET_KEYS).clamp(1, 4096);
        let stride = (count / (buckets * SAMPLE_PER_BUCKET)).max(1);
        let mut sample: Vec<u64> = (0..count).step_by(stride).filter_map(key).collect();
        sample.sort_unstable();
        let cuts: Vec<u64> =
            (1..buckets).filter_map(|i| sample.get(i * sample.len() / buckets).copied()).collect();
        let [low, high] = [cuts.first(), cuts.last()].map(|cut| cut.copied().unwrap_or(0));
        let steps = Steps::new(low.saturating_sub(1), high, 15);
        let of_step = (0..=steps.of(high))
            .map(|step| cuts.partition_point(|&cut| steps.of(cut) <= step) as u16);
        Self { steps, of_step: of_step.collect(), count: buckets }
    }

    #[inline(always)]
    pub fn of(&self, key: u64) -> usize {
        self.of_step[self.steps.of(key)].into()
    }
}

/// Keys that are spread evenly, as those of one bucket are, take a counting pass and a few swaps.
pub fn sort_bucket(keys: &mut [u64], work: &Work) -> Result<()> {
    const CROWD: u32 = 24;
    if !(256..1 << 20).contains(&keys.len()) {
        return work.sort(keys);
    }
    let (low, high) = span(keys);
    let steps = Steps::new(low, high, keys.len().ilog2() + 2);
    let mut places = zeros::<u32>(steps.of(high) + 1);
    keys.iter().for_each(|&key| places[steps.of(key)] += 1);
    let (mut start, mut crowds) = (0, Vec::new());
    for place in &mut places {
        let size = std::mem::replace(place, start);
        if size > CROWD {
            crowds.push_large(start as usize..(start + size) as usize);
        }
        start += size;
    }
    let unsorted = keys.iter().copied().collect_large();
    for key in unsorted {
        let place = &mut places[steps.of(key)];
        keys[*place as usize] = key;
        *place += 1;
    }
    crowds.into_iter().for_each(|crowd| keys[crowd].sort_unstable());
    finish_by_insertion(keys);
    Ok(())
}

/// Sorts the keys, and returns the place that each had. Equal keys stay in their order.
pub fn order_bucket(keys: &mut [u64], work: &Work) -> Result<Vec<usize>> {
    let (low, high) = span(keys);
    // Each key's leading bits share a word with its place, which sorts as fast as a key alone.
    let place_bits = usize::BITS - keys.len().leading_zeros();
    let steps = Steps::new(low, high.max(low), u64::BITS - place_bits.max(1));
    let word = |(&key, place): (&u64, u64)| (steps.of(key) as u64) << place_bits | place;
    let mut words = keys.iter().zip(0..).map(word).collect_large();
    sort_bucket(&mut words, work)?;
    let place_of = |word: u64| (word & ((1 << place_bits) - 1)) as usize;
    for alike in words.chunk_by_mut(|a, b| (a ^ b) >> place_bits == 0).filter(|run| run.len() > 1) {
        alike.sort_unstable_by_key(|&word| (keys[place_of(word)], word));
    }
    let order = words.into_iter().map(place_of).collect_large();
    permute(keys, &order);
    Ok(order)
}

pub fn permute<T: Copy>(values: &mut [T], order: &[usize]) {
    let before = values.iter().copied().collect_large();
    values.iter_mut().zip(order).for_each(|(value, &place)| *value = before[place]);
}

fn span(keys: &[u64]) -> (u64, u64) {
    keys.iter().fold((u64::MAX, 0), |(low, high), &key| (low.min(key), high.max(key)))
}

fn finish_by_insertion(keys: &mut [u64]) {
    // A sweep without branches first mends the pairs, which are most of the disorder.
    let mut carried = keys[0];
    for i in 1..keys.len() {
        (keys[i - 1], carried) = (carried.min(keys[i]), carried.max(keys[i]));
    }
    keys[keys.len() - 1] = carried;
    for mut i in 1..keys.len() {
        while i > 0 && keys[i - 1] > keys[i] {
            keys.swap(i - 1, i);
            i -= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_keep_the_order_and_the_number() {
        let numbers = [f64::NEG_INFINITY, -2.0, -1e-320, 0.0, 1e-320, 0.5, f64::INFINITY];
        assert!(numbers.map(ordered_bits).windows(2).all(|pair| pair[0] < pair[1]));
        assert_eq!(numbers.map(ordered_bits).map(from_ordered_bits), numbers);
    }

    #[test]
    fn a_bucket_is_sorted_however_its_keys_crowd() {
        for (count, shift) in [(0, 0), (10, 0), (5000, 0), (5000, 60), (70_000, 48)] {
            let scrambled =
                |i: u64| (i.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> shift) >> (i % 3 * 20);
            let mut keys: Vec<u64> = (0..count).map(scrambled).collect();
            let mut wanted = keys.clone();
            wanted.sort_unstable();
            let mut order: Vec<usize> = (0..keys.len()).collect();
            order.sort_by_key(|&place| keys[place]);
            let mut ordered = keys.clone();
            assert_eq!(order_bucket(&mut ordered, &Work::default()).unwrap(), order);
            assert_eq!(ordered, wanted);
            sort_bucket(&mut keys, &Work::default()).unwrap();
            assert_eq!(keys, wanted);
        }
    }
}

//! An array indexed by key position, which is cleared in the time that it took to fill.

use alloc::vec;
use alloc::vec::Vec;

use crate::cube::Span;
use crate::key::Key;

/// With one slot in this many used, clearing all is faster than finding those.
const CROWDED: usize = 16;

/// A map from the positions of a narrow span to numbers, where zero means none.
#[derive(Debug, Default)]
pub(super) struct Slots<V> {
    origin: u64,
    values: Vec<V>,
    /// The slots that may not be zero. Once they are crowded, it need not hold them all.
    used: Vec<u32>,
}

impl<V: Copy + Default> Slots<V> {
    /// Empties the map, and makes it cover `span`, which the plan has found narrow enough.
    #[inline]
    pub(super) fn reset(&mut self, span: Span) {
        if self.is_crowded() {
            self.values.fill(V::default());
        } else {
            self.used.iter().for_each(|&index| self.values[index as usize] = V::default());
        }
        self.used.clear();
        if (self.values.len() as u128) < span.width() {
            self.values = vec![V::default(); span.width() as usize];
        }
        self.origin = span.low();
    }

    #[inline(always)]
    fn is_crowded(&self) -> bool {
        self.used.len() > self.values.len() / CROWDED
    }

    #[inline(always)]
    pub(super) fn get(&self, position: u64) -> V {
        self.view()(position)
    }

    /// `get` with the array's address and length at hand, for a tight loop.
    #[inline(always)]
    pub(super) fn view(&self) -> impl Fn(u64) -> V + Copy {
        let (origin, values) = (self.origin, &self.values[..]);
        move |position| values.get(index(origin, position)).copied().unwrap_or_default()
    }

    /// Does nothing for a position outside the span.
    #[inline(always)]
    pub(super) fn set(&mut self, position: u64, value: V) {
        let index = index(self.origin, position);
        if let Some(slot) = self.values.get_mut(index) {
            *slot = value;
            self.used.push(index as u32);
        }
    }
}

impl Slots<u32> {
    /// Adds `change` to the number of each of `keys` in the span. Only what was added is taken away.
    #[inline(always)]
    pub(super) fn add<K: Key>(&mut self, keys: &[K], change: i32) {
        let (origin, len) = (self.origin, self.values.len());
        let indexes = || keys.iter().map(|key| index(origin, key.position()));
        if change > 0 && !self.is_crowded() && len > 0 {
            self.used.extend(indexes().map(|index| index.min(len - 1) as u32));
        }
        let values = &mut self.values[..];
        for index in indexes() {
            if let Some(value) = values.get_mut(index) {
                *value = value.wrapping_add_signed(change);
            }
        }
    }
}

#[inline(always)]
fn index(origin: u64, position: u64) -> usize {
    usize::try_from(position.wrapping_sub(origin)).unwrap_or(usize::MAX)
}

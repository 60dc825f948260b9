//! An array indexed by key position, which is cleared in the time that it took to fill.

use alloc::vec;
use alloc::vec::Vec;

use crate::cube::Span;

/// A map from the positions of a narrow span to numbers, where zero means none.
#[derive(Debug, Default)]
pub(super) struct Slots<V> {
    origin: u64,
    values: Vec<V>,
    used: Vec<u32>,
}

impl<V: Copy + Default> Slots<V> {
    /// Empties the map, and makes it cover `span`, which the plan has found narrow enough.
    #[inline]
    pub(super) fn reset(&mut self, span: Span) {
        for index in self.used.drain(..) {
            self.values[index as usize] = V::default();
        }
        if (self.values.len() as u128) < span.width() {
            self.values = vec![V::default(); span.width() as usize];
        }
        self.origin = span.low();
    }

    pub(super) fn len(&self) -> usize {
        self.used.len()
    }

    #[inline(always)]
    fn index(&self, position: u64) -> usize {
        usize::try_from(position.wrapping_sub(self.origin)).unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub(super) fn get(&self, position: u64) -> V {
        self.values.get(self.index(position)).copied().unwrap_or_default()
    }

    /// Does nothing for a position outside the span.
    #[inline(always)]
    pub(super) fn set(&mut self, position: u64, value: V) {
        let index = self.index(position);
        if let Some(slot) = self.values.get_mut(index) {
            *slot = value;
            self.used.push(index as u32);
        }
    }
}

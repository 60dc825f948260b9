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

#[inline(always)]
fn index(origin: u64, position: u64) -> usize {
    usize::try_from(position.wrapping_sub(origin)).unwrap_or(usize::MAX)
}

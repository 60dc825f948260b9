//! Cuts long loops into pieces, with a poll between any two.

use core::ops::Range;

/// Items between two polls: well under a millisecond, and enough to hide the poll.
const PIECE: usize = 1 << 15;

/// Counts the items of many loops together, so that short ones cost no poll of their own.
pub(super) struct Pace<P> {
    poll: P,
    /// The items until the next poll.
    left: usize,
}

impl<E, P: FnMut() -> Result<(), E>> Pace<P> {
    pub(super) fn new(poll: P) -> Self {
        Self { poll, left: PIECE }
    }

    /// Shows `visit` consecutive pieces of `items`.
    #[inline(always)]
    pub(super) fn each(
        &mut self,
        mut items: Range<usize>,
        mut visit: impl FnMut(Range<usize>),
    ) -> Result<(), E> {
        loop {
            let len = items.len().min(self.left);
            visit(items.start..items.start + len);
            (items.start, self.left) = (items.start + len, self.left - len);
            if items.is_empty() {
                return Ok(());
            }
            (self.poll)()?;
            self.left = PIECE;
        }
    }

    /// Whether each of `items` is less than the next.
    #[inline(always)]
    pub(super) fn rises<T: Ord>(&mut self, items: &[T]) -> Result<bool, E> {
        let mut rises = true;
        self.each(0..items.len(), |piece| {
            rises = rises && items[piece.start.saturating_sub(1)..piece.end].is_sorted_by(T::lt);
        })?;
        Ok(rises)
    }

    /// Whether `keys` rise from each of `starts` to the next.
    pub(super) fn runs_rise<T: Ord>(&mut self, keys: &[T], starts: &[u32]) -> Result<bool, E> {
        for run in starts.windows(2) {
            if !self.rises(&keys[run[0] as usize..run[1] as usize])? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn a_fall_is_seen_on_either_side_of_a_poll() {
        for place in PIECE - 1..=PIECE + 1 {
            let (mut items, mut polls) = (Vec::from_iter(0..2 * PIECE + 1), 0);
            items[place] = 0;
            let mut pace = Pace::new(|| {
                polls += 1;
                Ok::<(), ()>(())
            });
            assert_eq!(pace.rises(&items), Ok(false));
            assert_eq!(polls, 2);
        }
    }
}

//! The state of one level under the keys of the levels above.

use alloc::vec::Vec;

use crate::cube::Span;
use crate::key::Key;
use crate::plan::{Level, Plan};

/// A product that sticks at `u128::MAX`, which stands for an overflow. Times zero, that is still 0.
#[inline(always)]
pub(super) fn times(a: u128, b: u128) -> u128 {
    match (u64::try_from(a), u64::try_from(b)) {
        (Ok(a), Ok(b)) => u128::from(a) * u128::from(b),
        _ => a.saturating_mul(b),
    }
}

#[derive(Debug)]
pub(super) struct Frame<K> {
    /// Some candidates in rising order, of which those before `at` are done.
    pub(super) chunk: Vec<K>,
    pub(super) at: usize,
    /// Where the candidates after `chunk` may lie.
    pub(super) unread: Option<Span>,
    /// While `chunk[at]` is bound: how many children have been counted.
    pub(super) turn: Option<usize>,
    /// Tells this binding from every other.
    pub(super) stamp: u64,
    /// The weight of the bound key, times the counts of those children.
    pub(super) product: u128,
    /// On a listed level: the product of the products above.
    pub(super) scale: u128,
    /// On any other: the rows under the keys that are done, apart from those that are `flushed` to
    /// the sink already.
    pub(super) sum: u128,
    pub(super) flushed: u128,
    /// False once part of the level was given to another worker, so that its total is of no use.
    pub(super) is_whole: bool,
}

impl<K: Key> Frame<K> {
    pub(super) fn new() -> Self {
        let (chunk, unread, turn) = (Vec::new(), None, None);
        Self {
            chunk,
            at: 0,
            unread,
            turn,
            stamp: 0,
            product: 0,
            scale: 1,
            sum: 0,
            flushed: 0,
            is_whole: true,
        }
    }

    #[inline(always)]
    pub(super) fn reset(&mut self, span: Option<Span>, scale: u128) {
        self.chunk.clear();
        (self.at, self.unread, self.turn) = (0, span, None);
        (self.scale, self.sum, self.flushed, self.is_whole) = (scale, 0, 0, true);
    }

    #[inline(always)]
    pub(super) fn add(&mut self, rows: u128) {
        self.sum = self.sum.saturating_add(rows);
    }

    /// Takes in the count of the child whose turn it is.
    #[inline(always)]
    pub(super) fn multiply(&mut self, count: u128) {
        self.product = times(self.product, count);
        self.turn = self.turn.map(|turn| turn + 1);
    }

    /// Whether one row is all that is asked for, and it has been found.
    #[inline(always)]
    pub(super) fn is_settled(&self, plan: &Plan, level: &Level) -> bool {
        !plan.weighted && !level.listed && self.sum | self.flushed > 0
    }

    /// Skips the remaining keys if they cannot change the answer.
    #[inline(always)]
    pub(super) fn settle(&mut self, plan: &Plan, level: &Level) {
        if self.is_settled(plan, level) {
            (self.at, self.unread) = (self.chunk.len(), None);
        }
    }

    /// A span that holds the candidates from `chunk[at + skip]` on, and none before.
    pub(super) fn ahead(&self, skip: usize) -> Option<Span> {
        let (Some(first), Some(last)) = (self.chunk.get(self.at + skip), self.chunk.last()) else {
            return self.unread;
        };
        Span::new(first.position(), self.unread.map_or(last.position(), Span::high))
    }
}

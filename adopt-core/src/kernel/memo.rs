//! Counts of finished subtrees, by the key of their parent. A memo is scratch: it may forget.

use hashbrown::HashTable;

use super::Kernel;
use super::slots::Slots;
use crate::key::Key;
use crate::plan::{Level, MemoPlan, Plan};
use crate::random::scramble;
use crate::trie::TrieCursor;

/// A hashed memo starts afresh when it has this many entries, in about 8 MB.
const MAX_HASHED: usize = 200_000;

#[derive(Debug, Default)]
pub(super) struct Memo {
    stamp: u64,
    is_dense: bool,
    /// Each count plus one.
    dense: Slots<u64>,
    /// The counts that `dense` has no slot for, or no room.
    hashed: HashTable<(u64, u128)>,
}

impl Memo {
    /// Forgets all, unless it was made under the same `stamp`.
    #[inline(always)]
    pub(super) fn sync(&mut self, plan: &MemoPlan, stamp: u64) {
        if self.stamp != stamp {
            self.reset(plan, stamp);
        }
    }

    fn reset(&mut self, plan: &MemoPlan, stamp: u64) {
        (self.stamp, self.is_dense) = (stamp, plan.keys.is_some());
        plan.keys.inspect(|&keys| self.dense.reset(keys));
        // Clearing takes as long as the table is large, however little it holds.
        if self.hashed.capacity() > 8 * self.hashed.len() + 64 {
            self.hashed = HashTable::new();
        }
        self.hashed.clear();
    }

    #[inline(always)]
    fn get(&self, position: u64) -> Option<u128> {
        match self.dense.get(position).checked_sub(1) {
            Some(count) if self.is_dense => Some(count.into()),
            _ if self.hashed.is_empty() => None,
            _ => self.hashed.find(scramble(position), |entry| entry.0 == position).map(|it| it.1),
        }
    }

    /// How many of `keys`, from the first on, it has counts for, and the sum of those. It may stop
    /// early at a count past 64 bits.
    #[inline(always)]
    pub(super) fn sum<K: Key>(&self, keys: &[K]) -> (usize, u128) {
        if self.is_dense {
            let slots = self.dense.view();
            let counts = keys.iter().map_while(|key| slots(key.position()).checked_sub(1));
            counts.fold((0, 0), |(hits, sum), count| (hits + 1, sum + u128::from(count)))
        } else {
            let counts = keys.iter().map_while(|key| self.get(key.position()));
            counts.fold((0, 0), |(hits, sum), count| (hits + 1, count.saturating_add(sum)))
        }
    }

    /// Keeps `count` for a position that has none.
    #[inline(always)]
    pub(super) fn set(&mut self, position: u64, count: u128) {
        if let (true, Ok(slot)) = (self.is_dense, u64::try_from(count.saturating_add(1))) {
            return self.dense.set(position, slot);
        }
        if self.hashed.len() >= MAX_HASHED {
            self.hashed.clear();
        }
        self.hashed.insert_unique(scramble(position), (position, count), |entry| scramble(entry.0));
    }
}

impl<C: TrieCursor> Kernel<C> {
    /// The memo of `level`, if it has one, and the position under which the current count belongs.
    #[inline(always)]
    fn memo(&mut self, plan: &Plan, level: &Level) -> Option<(&mut Memo, u64)> {
        let (memo, memo_plan) =
            level.memo.map(|memo| (&mut self.memos[memo], &plan.memos[memo]))?;
        memo.sync(memo_plan, self.frames[memo_plan.anchor].stamp);
        Some((memo, self.keys[plan.levels[level.parent].attribute.index()].position()))
    }

    #[inline(always)]
    pub(super) fn recall(&mut self, plan: &Plan, level: &Level) -> Option<u128> {
        self.memo(plan, level).and_then(|(memo, position)| memo.get(position))
    }

    #[inline(always)]
    pub(super) fn remember(&mut self, plan: &Plan, level: &Level, count: u128) {
        if let Some((memo, position)) = self.memo(plan, level) {
            memo.set(position, count);
        }
    }
}

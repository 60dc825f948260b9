//! Palettes: the few keys that are left for an attribute once its earliest lists are known.
//!
//! A palette gives each of its keys a slot, so that any list is checked against it in one pass, and
//! can be kept as a short row of bits. It is mixed only once the work done without it would have
//! paid for it, so it never costs more than a constant factor.

use alloc::vec::Vec;

use super::candidates::{CHUNK, PROBE_ADVANTAGE};
use super::reader::{prepare_all, shortest};
use super::slots::Slots;
use super::{Kernel, cost};
use crate::attribute::Attribute;
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{Cache, Plan};
use crate::trie::TrieCursor;
use crate::vector::gallop;

/// A palette this small is mixed at once.
const FREE_KEYS: u64 = 256;
/// A larger one than this is never mixed: that would be one long move.
const MAX_KEYS: usize = 1 << 20;
/// Up to this length, a list is read from one end until it leaves the span, with no search.
const SHORT_LIST: usize = 256;

#[derive(Debug)]
pub(super) struct Palette<K> {
    stamp: u64,
    is_mixed: bool,
    /// The steps that were taken without it, under this stamp.
    rent: u64,
    keys: Vec<K>,
    /// Each key's index plus one. It sticks at the maximum, which no bit row reaches.
    slots: Slots<u16>,
}

impl<K: Key> Palette<K> {
    pub(super) fn new() -> Self {
        Self { stamp: 0, is_mixed: false, rent: 0, keys: Vec::new(), slots: Slots::default() }
    }

    /// Forgets all, unless it was made under the same `stamp`.
    #[inline(always)]
    fn sync(&mut self, stamp: u64) {
        if self.stamp != stamp {
            (self.stamp, self.is_mixed, self.rent) = (stamp, false, 0);
        }
    }

    #[inline(always)]
    pub(super) fn keys(&self) -> &[K] {
        &self.keys
    }

    #[inline(always)]
    pub(super) fn has(&self, key: K) -> bool {
        self.slots.get(key.position()) != 0
    }

    #[inline(always)]
    pub(super) fn words(&self) -> usize {
        self.keys.len().div_ceil(64)
    }

    /// From its first key to its last.
    #[inline(always)]
    pub(super) fn span(&self) -> Option<Span> {
        Span::of_keys(*self.keys.first()?, *self.keys.last()?)
    }

    /// Calls `each` with the slot of every key within `span` that it shares with the sorted `keys`,
    /// rising or falling, and maybe with zeros in between. Returns the steps taken.
    #[inline(always)]
    pub(super) fn for_each_slot(&self, keys: &[K], span: Span, mut each: impl FnMut(usize)) -> u64 {
        let (slots, mut keys, mut probed) = (self.slots.view(), keys, 0);
        let is_below = |key: Option<&K>| key.is_some_and(|key| key.position() < span.low());
        if keys.len() > SHORT_LIST.min(self.keys.len() * PROBE_ADVANTAGE * 2) {
            keys = span.clip(keys);
            if keys.len() > self.keys.len() * PROBE_ADVANTAGE {
                return self.search_for_each(keys, each);
            }
            for key in keys {
                each(slots(key.position()).into());
            }
            probed = keys.len() + 2 * cost::LIST as usize;
        } else if is_below(self.keys.first()) && is_below(keys.first()) {
            if self.keys.last().is_some_and(|key| key.position() > span.high()) {
                keys = span.clip(keys);
            }
            // Plain loops: iterator adapters are not inlined here, and keep their state in memory.
            while let [rest @ .., key] = keys
                && key.position() >= span.low()
            {
                each(slots(key.position()).into());
                (keys, probed) = (rest, probed + 1);
            }
        } else {
            // Keys below the span have no slot, or there are none.
            while let [key, rest @ ..] = keys
                && key.position() <= span.high()
            {
                each(slots(key.position()).into());
                (keys, probed) = (rest, probed + 1);
            }
        }
        probed as u64 * 2 / 3
    }

    /// The same for a list that is far longer than the palette.
    #[inline(always)]
    fn search_for_each(&self, mut keys: &[K], mut each: impl FnMut(usize)) -> u64 {
        for (index, &key) in self.keys.iter().enumerate() {
            keys = &keys[gallop(keys, key)..];
            each(if keys.first() == Some(&key) { index + 1 } else { 0 });
        }
        (self.keys.len() * PROBE_ADVANTAGE) as u64
    }

    /// Whether each key has a slot of its own, and those shared with `keys` fit in a chunk.
    #[inline(always)]
    pub(super) fn can_list(&self, keys: &[K]) -> bool {
        self.keys.len() <= u16::MAX.into() && self.keys.len().min(keys.len()) <= CHUNK
    }

    /// Fills the empty `out` with the keys within `span` that it shares with `keys`, which it
    /// [can list](Self::can_list). `slots` is scratch. Returns the steps taken.
    #[inline(always)]
    pub(super) fn list(
        &self,
        keys: &[K],
        span: Span,
        slots: &mut [u16; CHUNK + 1],
        out: &mut Vec<K>,
    ) -> u64 {
        let mut found = 0;
        let steps = self.for_each_slot(keys, span, |slot| {
            // Writing always and advancing sometimes leaves no branch to mispredict.
            slots[found.min(CHUNK)] = slot as u16;
            found += usize::from(slot != 0);
        });
        let slots = &slots[..found.min(CHUNK)];
        let key = |&slot: &u16| self.keys[usize::from(slot) - 1];
        if slots.first() > slots.last() {
            out.extend(slots.iter().rev().map(key));
        } else {
            out.extend(slots.iter().map(key));
        }
        steps
    }

    /// Clears the bits of `mask` whose keys lie outside `span`, or equal one of `differs`.
    #[inline(always)]
    pub(super) fn restrict(&self, mask: &mut [u64], span: Span, differs: &[Attribute], keys: &[K]) {
        let ones_below =
            |end: usize, word: usize| !u64::MAX.unbounded_shl(end.saturating_sub(word * 64) as u32);
        if self.keys.first().is_some_and(|key| key.position() < span.low()) {
            let start = self.keys.partition_point(|key| key.position() < span.low());
            mask.iter_mut().enumerate().for_each(|(word, bits)| *bits &= !ones_below(start, word));
        }
        if self.keys.last().is_some_and(|key| key.position() > span.high()) {
            let end = self.keys.partition_point(|key| key.position() <= span.high());
            mask.iter_mut().enumerate().for_each(|(word, bits)| *bits &= ones_below(end, word));
        }
        for other in differs {
            self.clear(mask, keys[other.index()]);
        }
    }

    #[inline(always)]
    pub(super) fn clear(&self, bits: &mut [u64], key: K) {
        let index = usize::from(self.slots.get(key.position())).wrapping_sub(1);
        if let Some(word) = bits.get_mut(index / 64) {
            *word &= !(1 << (index % 64));
        }
    }
}

impl<C: TrieCursor> Kernel<C> {
    /// Whether the palette is ready under the bound keys. `rent` is what going without would cost.
    #[inline(always)]
    pub(super) fn mix_palette(
        &mut self,
        plan: &Plan,
        index: usize,
        rent: u64,
    ) -> Result<bool, C::Error> {
        let (palette, stamp) =
            (&mut self.palettes[index], self.frames[plan.palettes[index].anchor].stamp);
        palette.sync(stamp);
        if palette.is_mixed {
            return Ok(true);
        }
        let start = self.steps;
        let is_mixed = self.mix_if_paid_for(plan, index, rent)?;
        if is_mixed {
            self.meter.fill(Cache::Palette(index), self.steps - start);
        }
        Ok(is_mixed)
    }

    /// Pays `rent` on each palette that holds for the key of `anchor`, for keys that a sample skips.
    pub(super) fn pay_rent(&mut self, plan: &Plan, anchor: usize, rent: u64) {
        let palettes = plan.palettes.iter().zip(&mut self.palettes);
        for (_, palette) in palettes.filter(|(plan, _)| plan.anchor == anchor) {
            palette.sync(self.frames[anchor].stamp);
            palette.rent += rent.min(MAX_KEYS as u64);
        }
    }

    fn mix_if_paid_for(&mut self, plan: &Plan, index: usize, rent: u64) -> Result<bool, C::Error> {
        let (palette, plan) = (&mut self.palettes[index], &plan.palettes[index]);
        if !prepare_all(&mut self.readers, &plan.lists, &self.keys)? {
            return Ok(false);
        }
        let Some((supplier, supply)) = shortest(&self.readers, &plan.lists, &self.keys) else {
            return Ok(false);
        };
        let supply =
            plan.bounds.narrow(plan.keys, &self.keys).map_or(&[][..], |span| span.clip(supply));
        palette.rent += rent;
        self.steps += cost::LIST * (1 + plan.lists.len() as u64);
        if supply.len() > MAX_KEYS || supply.len() as u64 > FREE_KEYS + 4 * palette.rent {
            return Ok(false);
        }
        palette.keys.clear();
        palette.keys.extend_from_slice(supply);
        for list in plan.lists.iter().filter(|list| list.atom != supplier) {
            self.steps +=
                self.readers[list.atom].filter(list.depth, &self.keys, &mut palette.keys, self.cpu);
        }
        palette.slots.reset(plan.keys);
        for (index, key) in palette.keys.iter().enumerate() {
            palette.slots.set(key.position(), u16::try_from(index + 1).unwrap_or(u16::MAX));
        }
        self.steps += cost::VISIT + 2 * palette.keys.len() as u64;
        palette.is_mixed = true;
        Ok(true)
    }
}

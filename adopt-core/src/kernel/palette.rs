//! Palettes: the few keys that are left for an attribute once its earliest lists are known.
//!
//! A palette gives each of its keys a slot, so that any list is checked against it in one pass, and
//! can be kept as a short row of bits. It is mixed only once the work done without it would have
//! paid for it, so it never costs more than a constant factor.

use alloc::vec::Vec;

use super::candidates::PROBE_ADVANTAGE;
use super::slots::Slots;
use super::{Kernel, cost};
use crate::attribute::Attribute;
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{Level, PaletteUse, Plan, Relation, Row, TablePlan};
use crate::trie::TrieCursor;
use crate::vector::gallop;

/// A palette this small is mixed at once.
const FREE_KEYS: u64 = 256;
/// A larger one than this is never mixed: that would be one long move.
const MAX_KEYS: usize = 1 << 20;
/// Beyond this many keys, ANDing mostly empty rows loses to running through the lists.
const MAX_ROW_BITS: usize = 8192;
/// The tables of one worker start afresh when they have this many words between them: 16 MB.
const MAX_WORDS: usize = 1 << 21;

#[derive(Debug)]
pub(super) struct Palette<K> {
    stamp: u64,
    is_mixed: bool,
    /// The steps that were taken without it, under this stamp.
    rent: u64,
    keys: Vec<K>,
    /// Each key's index plus one. It sticks at the maximum, which is past `MAX_ROW_BITS`.
    slots: Slots<u16>,
}

impl<K: Key> Palette<K> {
    pub(super) fn new() -> Self {
        Self { stamp: 0, is_mixed: false, rent: 0, keys: Vec::new(), slots: Slots::default() }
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

    /// How many of the sorted `keys` it has, and the steps that took.
    #[inline(always)]
    pub(super) fn count(&self, keys: &[K]) -> (u64, u64) {
        let mut count = 0;
        let steps = self.for_each_slot(keys, |slot| count += u64::from(slot != 0));
        (count, steps)
    }

    /// Calls `each` with the slot of every key that it shares with `keys`, and maybe with zeros.
    #[inline(always)]
    fn for_each_slot(&self, mut keys: &[K], mut each: impl FnMut(usize)) -> u64 {
        if keys.len() <= self.keys.len() * PROBE_ADVANTAGE {
            keys.iter().for_each(|key| each(self.slots.get(key.position()).into()));
            return keys.len() as u64 * 2 / 3;
        }
        for (index, &key) in self.keys.iter().enumerate() {
            keys = &keys[gallop(keys, key)..];
            each(if keys.first() == Some(&key) { index + 1 } else { 0 });
        }
        (self.keys.len() * PROBE_ADVANTAGE) as u64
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
    fn clear(&self, bits: &mut [u64], key: K) {
        let index = usize::from(self.slots.get(key.position())).wrapping_sub(1);
        if let Some(word) = bits.get_mut(index / 64) {
            *word &= !(1 << (index % 64));
        }
    }
}

/// Lists as rows of bits over one palette, by the key under which they hang.
#[derive(Debug, Default)]
pub(super) struct BitRows {
    stamp: u64,
    /// Where each row starts in `words`, plus one.
    starts: Slots<u32>,
    words: Vec<u64>,
}

impl BitRows {
    /// Forgets all, unless it was made under the same `stamp`.
    #[inline(always)]
    pub(super) fn sync(&mut self, plan: &TablePlan, stamp: u64) {
        if self.stamp != stamp {
            self.stamp = stamp;
            self.starts.reset(plan.keys);
            self.words.clear();
        }
    }

    /// The row under `position`, followed by others.
    #[inline(always)]
    pub(super) fn get(&self, position: u64) -> Option<&[u64]> {
        self.words.get((self.starts.get(position) as usize).checked_sub(1)?..)
    }

    /// Makes the row of `list` under `key`. Returns the steps taken.
    #[inline(always)]
    fn add<K: Key>(&mut self, palette: &Palette<K>, relation: Relation, key: K, list: &[K]) -> u64 {
        let start = self.words.len();
        self.starts.set(key.position(), start as u32 + 1);
        self.words.resize(start + palette.words(), 0);
        let row = &mut self.words[start..];
        let ends = palette.keys.first().zip(palette.keys.last());
        let span = ends.and_then(|(&first, &last)| {
            relation.narrow(Span::of_keys(first, last)?, key.position())
        });
        // Slots rise, so a word is complete when the next begins, and never has to be read back.
        let (mut word, mut bits) = (0, 0u64);
        let steps = palette.for_each_slot(span.map_or(&[], |span| span.clip(list)), |slot| {
            let index = slot.wrapping_sub(1);
            let now = if slot == 0 { word } else { index / 64 };
            bits = if now == word { bits } else { 0 } | u64::from(slot != 0) << (index % 64);
            word = now;
            row[word] = bits;
        });
        if relation.differs {
            palette.clear(row, key);
        }
        3 * cost::LIST + 2 * steps + row.len() as u64 / 4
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
        if palette.stamp != stamp {
            (palette.stamp, palette.is_mixed, palette.rent) = (stamp, false, 0);
        }
        if palette.is_mixed { Ok(true) } else { self.mix_if_paid_for(plan, index, rent) }
    }

    fn mix_if_paid_for(&mut self, plan: &Plan, index: usize, rent: u64) -> Result<bool, C::Error> {
        let (palette, plan) = (&mut self.palettes[index], &plan.palettes[index]);
        let mut shortest = (usize::MAX, plan.lists[0]);
        for list in &plan.lists {
            let Some(keys) = self.readers[list.atom].read(list.depth, &self.keys)? else {
                return Ok(false);
            };
            if keys.len() < shortest.0 {
                shortest = (keys.len(), *list);
            }
        }
        let supplier = shortest.1;
        let supply =
            self.readers[supplier.atom].slice(supplier.depth, &self.keys).unwrap_or_default();
        let supply =
            plan.bounds.narrow(plan.keys, &self.keys).map_or(&[][..], |span| span.clip(supply));
        palette.rent += rent;
        self.steps += cost::LIST * (1 + plan.lists.len() as u64);
        if supply.len() > MAX_KEYS || supply.len() as u64 > FREE_KEYS + 4 * palette.rent {
            return Ok(false);
        }
        palette.keys.clear();
        palette.keys.extend_from_slice(supply);
        for list in plan.lists.iter().filter(|list| list.atom != supplier.atom) {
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

    /// Sets the mask to the AND of the level's rows, less those that are ready at `except`. The
    /// level's palette is mixed. False if the level cannot use rows.
    #[inline(always)]
    pub(super) fn and_rows(
        &mut self,
        plan: &Plan,
        level: &Level,
        except: Option<usize>,
    ) -> Result<bool, C::Error> {
        let Some(PaletteUse { palette, rows: Some(rows), .. }) = &level.palette else {
            return Ok(false);
        };
        let (len, words) = (self.palettes[*palette].keys.len(), self.palettes[*palette].words());
        if len > MAX_ROW_BITS {
            return Ok(false);
        }
        self.mask.clear();
        self.mask.resize(words, u64::MAX);
        if let Some(last) = self.mask.last_mut() {
            *last >>= words * 64 - len;
        }
        for row in rows.iter().filter(|row| Some(row.list.ready) != except) {
            let (table, position) =
                (&plan.tables[row.table], self.keys[row.attribute.index()].position());
            self.tables[row.table].sync(table, self.frames[table.anchor].stamp);
            if self.tables[row.table].get(position).is_none() && !self.add_row(plan, row)? {
                return Ok(false);
            }
            let bits = self.tables[row.table].get(position).unwrap_or_default();
            self.mask.iter_mut().zip(bits).for_each(|(mask, bits)| *mask &= bits);
            self.steps += 3 + words as u64 / 3;
        }
        Ok(true)
    }

    /// Makes the row for the bound keys. False if its list is no slice.
    pub(super) fn add_row(&mut self, plan: &Plan, row: &Row) -> Result<bool, C::Error> {
        let (table, table_plan) = (&mut self.tables[row.table], &plan.tables[row.table]);
        let Some(list) = self.readers[row.list.atom].read(row.list.depth, &self.keys)? else {
            return Ok(false);
        };
        if table.words.len() * plan.tables.len() > MAX_WORDS {
            table.starts.reset(table_plan.keys);
            table.words.clear();
        }
        let (palette, key) = (&self.palettes[table_plan.palette], self.keys[row.attribute.index()]);
        self.steps += self.cpu.run(
            #[inline(always)]
            || table.add(palette, table_plan.relation, key, list),
        );
        Ok(table.get(key.position()).is_some())
    }

    /// Puts the keys of the mask that lie in `span` into the level's chunk.
    #[inline(always)]
    pub(super) fn spell_mask(&mut self, level: &Level, span: Span) {
        let Some(palette) = level.palette.as_ref().map(|palette| &self.palettes[palette.palette])
        else {
            return;
        };
        let chunk = &mut self.frames[level.index].chunk;
        for (&word, keys) in self.mask.iter().zip(palette.keys.chunks(64)) {
            let mut bits = word;
            while let Some(&key) = keys.get(bits.trailing_zeros() as usize) {
                chunk.push(key);
                bits &= bits - 1;
            }
        }
        self.steps += cost::LIST + (chunk.len() + self.mask.len() / 2) as u64;
        let inside = |key: &C::Key| span.contains(key.position());
        if !(chunk.first().is_none_or(inside) && chunk.last().is_none_or(inside)) {
            crate::vector::retain(chunk, |key| inside(&key));
        }
    }
}

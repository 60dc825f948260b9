//! Lists as rows of bits over a palette, so that intersecting them is an AND of a few words.

use alloc::vec::Vec;

use super::palette::Palette;
use super::slots::Slots;
use super::{Kernel, cost};
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{BitRow, Cache, Comparison, Level, MatrixPlan, PaletteUse, Plan};
use crate::trie::TrieCursor;
use crate::vector::retain;

/// Beyond this many keys, ANDing mostly empty rows loses to running through the lists.
const MAX_ROW_BITS: usize = 8192;
/// The matrices of one worker start afresh when they have this many words between them: 16 MB.
const MAX_WORDS: usize = 1 << 21;

/// Rows over one palette, by the key under which their lists hang.
#[derive(Debug, Default)]
pub(super) struct BitMatrix {
    stamp: u64,
    /// Where each row starts in `words`, plus one.
    starts: Slots<u32>,
    words: Vec<u64>,
}

impl BitMatrix {
    /// Forgets all, unless it was made under the same `stamp`.
    #[inline(always)]
    pub(super) fn sync(&mut self, plan: &MatrixPlan, stamp: u64) {
        if self.stamp != stamp {
            self.stamp = stamp;
            self.clear(plan);
        }
    }

    fn clear(&mut self, plan: &MatrixPlan) {
        self.starts.reset(plan.keys);
        self.words.clear();
    }

    /// The row under `position`, followed by others.
    #[inline(always)]
    fn get(&self, position: u64) -> Option<&[u64]> {
        self.words.get((self.starts.get(position) as usize).checked_sub(1)?..)
    }

    /// Makes the row of `list` under `key`. Returns the steps taken.
    #[inline(always)]
    fn add<K: Key>(
        &mut self,
        palette: &Palette<K>,
        comparison: Comparison,
        key: K,
        list: &[K],
    ) -> u64 {
        let start = self.words.len();
        self.starts.set(key.position(), start as u32 + 1);
        self.words.extend((0..palette.words()).map(|_| 0));
        let row = &mut self.words[start..];
        let mut steps = 4 * cost::LIST + row.len() as u64 / 4;
        if let Some(span) = palette.span().and_then(|span| comparison.narrow(span, key.position()))
        {
            // The slots come in order, so no word has to be read back once it is written.
            let (mut word, mut bits) = (0, 0u64);
            steps += 3 * palette.for_each_slot(
                list,
                span,
                #[inline(always)]
                |slot| {
                    let (index, is_hit) = (slot.wrapping_sub(1), slot != 0);
                    let now = core::hint::select_unpredictable(is_hit, index / 64, word);
                    bits = core::hint::select_unpredictable(now == word, bits, 0)
                        | u64::from(is_hit) << (index % 64);
                    word = now;
                    row[word] = bits;
                },
            ) / 2;
        }
        if comparison.differs {
            palette.clear(row, key);
        }
        steps
    }

    /// How many of `keys`, from the first on, have rows; how many ones those have in common with
    /// `mask`; and how many words of each were read.
    #[inline(always)]
    pub(super) fn common_ones<K: Key>(&self, keys: &[K], mask: &[u64]) -> (usize, u64, usize) {
        let Some(first) = mask.iter().position(|&word| word != 0) else {
            return (keys.len(), 0, 0);
        };
        let last = mask.iter().rposition(|&word| word != 0).unwrap_or(first);
        // Most rows are a few words long. Each arm is compiled for its own length, without a loop.
        let (done, ones) = match mask[first..=last] {
            [a] => self.ones_from(first, keys, &[a]),
            [a, b] => self.ones_from(first, keys, &[a, b]),
            [a, b, c] => self.ones_from(first, keys, &[a, b, c]),
            [a, b, c, d] => self.ones_from(first, keys, &[a, b, c, d]),
            ref mask => self.ones_from(first, keys, mask),
        };
        (done, ones, last + 1 - first)
    }

    #[inline(always)]
    fn ones_from<K: Key>(&self, first: usize, keys: &[K], mask: &[u64]) -> (usize, u64) {
        let (starts, words, mut ones) =
            (self.starts.view(), self.words.get(first..).unwrap_or_default(), 0);
        for (done, key) in keys.iter().enumerate() {
            let start = starts(key.position()).wrapping_sub(1) as usize;
            let Some(row) = words.get(start..start.wrapping_add(mask.len())) else {
                return (done, ones);
            };
            for index in 0..mask.len() {
                ones += u64::from((mask[index] & row[index]).count_ones());
            }
        }
        (keys.len(), ones)
    }
}

impl<C: TrieCursor> Kernel<C> {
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
        let (len, words) = (self.palettes[*palette].keys().len(), self.palettes[*palette].words());
        if len > MAX_ROW_BITS {
            return Ok(false);
        }
        self.mask.clear();
        self.mask.extend((0..words).map(|word| !u64::MAX.unbounded_shl((len - word * 64) as u32)));
        for row in rows.iter().filter(|row| Some(row.list.ready) != except) {
            let (matrix, position) =
                (&plan.matrices[row.matrix], self.keys[row.attribute.index()].position());
            self.matrices[row.matrix].sync(matrix, self.frames[matrix.anchor].stamp);
            if self.matrices[row.matrix].get(position).is_none() && !self.add_row(plan, row)? {
                return Ok(false);
            }
            let bits = self.matrices[row.matrix].get(position).unwrap_or_default();
            self.mask.iter_mut().zip(bits).for_each(|(mask, bits)| *mask &= bits);
            self.steps += 3 + words as u64 / 3;
            self.meter.look_up(Cache::Matrix(row.matrix), 1);
        }
        Ok(true)
    }

    /// Makes the row for the bound keys. False if its list is no slice.
    pub(super) fn add_row(&mut self, plan: &Plan, row: &BitRow) -> Result<bool, C::Error> {
        let (rows, matrix) = (&mut self.matrices[row.matrix], &plan.matrices[row.matrix]);
        let Some(list) = self.readers[row.list.atom].read(row.list.depth, &self.keys)? else {
            return Ok(false);
        };
        if rows.words.len() * plan.matrices.len() > MAX_WORDS {
            rows.clear(matrix);
        }
        let (palette, key) = (&self.palettes[matrix.palette], self.keys[row.attribute.index()]);
        let steps = self.cpu.run(
            #[inline(always)]
            || rows.add(palette, matrix.comparison, key, list),
        );
        self.steps += steps;
        self.meter.fill(Cache::Matrix(row.matrix), steps);
        if let Some(PaletteUse { palette, .. }) = plan.levels[row.list.ready].palette
            && plan.palettes[palette].anchor == matrix.anchor
        {
            self.meter.bound(Cache::Matrix(row.matrix), self.palettes[palette].keys().len());
        }
        Ok(rows.get(key.position()).is_some())
    }

    /// Puts the keys of the mask that lie in `span` into the level's chunk.
    #[inline(always)]
    pub(super) fn spell_mask(&mut self, level: &Level, palette: usize, span: Span) {
        let (keys, chunk) = (self.palettes[palette].keys(), &mut self.frames[level.index].chunk);
        for (&word, keys) in self.mask.iter().zip(keys.chunks(64)) {
            let mut bits = word;
            chunk.extend((0..word.count_ones()).map(|_| {
                let key = keys[bits.trailing_zeros() as usize];
                bits &= bits - 1;
                key
            }));
        }
        self.steps += cost::LIST + (chunk.len() + self.mask.len()) as u64 / 2;
        let is_inside = |key: &C::Key| span.contains(key.position());
        if !(chunk.first().is_none_or(is_inside) && chunk.last().is_none_or(is_inside)) {
            retain(chunk, |key| is_inside(&key));
        }
    }
}

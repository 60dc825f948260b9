//! A level's candidates, a chunk at a time: from bit rows, from slices, or else by leapfrog.
//!
//! The shortest list supplies them and the others only filter, so a level costs no more than its
//! shortest list, up to a logarithm. That is what makes the join worst-case optimal.

use super::reader::{prepare_all, shortest};
use super::{Kernel, cost};
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{Level, List, PaletteUse, Plan};
use crate::trie::TrieCursor;
use crate::vector::retain;

/// The most keys read from a slice at once. It bounds the time of a move, and the work lost by a cut.
pub(super) const CHUNK: usize = 1024;
/// Looking a key up in a palette is about this many times as fast as searching a list for it.
pub(super) const PROBE_ADVANTAGE: usize = 16;

impl<C: TrieCursor> Kernel<C> {
    /// Where the level's candidates can lie, under the bound keys.
    #[inline(always)]
    pub(super) fn span(&mut self, level: &Level) -> Result<Option<Span>, C::Error> {
        let mut span = level.bounds.narrow(self.cube.span(level.attribute), &self.keys);
        for horizon in &level.horizons {
            let List { atom, depth, .. } = horizon.list;
            let Some(later) = self.readers[atom].read(depth, &self.keys)? else { continue };
            let (Some(first), Some(last)) = (later.first(), later.last()) else { return Ok(None) };
            if let Some(gap) = horizon.comparison.above {
                span = span.and_then(|span| span.above(first.position(), gap));
            }
            if let Some(gap) = horizon.comparison.below {
                span = span.and_then(|span| span.below(last.position(), gap));
            }
        }
        Ok(span)
    }

    /// Replaces the level's spent chunk with the first candidates in `span`.
    #[inline(always)]
    pub(super) fn fill(&mut self, plan: &Plan, level: &Level, span: Span) -> Result<(), C::Error> {
        let frame = &mut self.frames[level.index];
        frame.chunk.clear();
        frame.at = 0;
        let palette = match &level.palette {
            Some(palette) if self.mix_palette(plan, palette.palette, cost::VISIT)? => Some(palette),
            _ => None,
        };
        let unread = if let Some(palette) = palette
            && self.and_rows(plan, level, None)?
        {
            self.spell_mask(level, palette.palette, span);
            None
        } else if let Some(unread) = self.intersect_slices(level, palette, span)? {
            unread
        } else {
            self.leapfrog(level, span)?
        };
        self.frames[level.index].unread = unread;
        if !(level.differs.is_empty() && level.guards.is_empty()) {
            self.apply_tests(level);
        }
        Ok(())
    }

    /// Fills the chunk and returns what is unread, or `None` if some list is no slice.
    #[inline(always)]
    fn intersect_slices(
        &mut self,
        level: &Level,
        palette: Option<&PaletteUse>,
        span: Span,
    ) -> Result<Option<Option<Span>>, C::Error> {
        let lists: &[List] = palette.map_or(&level.lists, |palette| &palette.rest);
        if !prepare_all(&mut self.readers, lists, &self.keys)? {
            return Ok(None);
        }
        let palette = palette.map(|palette| &self.palettes[palette.palette]);
        let (supplier, supply) = match (shortest(&self.readers, lists, &self.keys), palette) {
            (Some((_, keys)), Some(palette))
                if keys.len() >= palette.keys().len() * PROBE_ADVANTAGE =>
            {
                (None, palette.keys())
            }
            (Some((atom, keys)), _) => (Some(atom), keys),
            (None, Some(palette)) if lists.is_empty() => (None, palette.keys()),
            (None, _) => return Ok(None),
        };
        let supply = span.clip(supply);
        let (taken, rest) = supply.split_at(supply.len().min(CHUNK));
        let chunk = &mut self.frames[level.index].chunk;
        chunk.extend_from_slice(taken);
        self.steps += cost::LIST * (1 + lists.len() as u64) + chunk.len() as u64 / 8;
        if let (Some(palette), Some(_)) = (palette, supplier) {
            self.steps += chunk.len() as u64;
            retain(chunk, |key| palette.has(key));
        }
        for list in lists.iter().filter(|list| Some(list.atom) != supplier && !list.checked_later) {
            self.steps += self.readers[list.atom].filter(list.depth, &self.keys, chunk, self.cpu);
        }
        let unread =
            rest.first().zip(rest.last()).and_then(|(&next, &last)| Span::of_keys(next, last));
        Ok(Some(unread.and_then(|unread| unread.intersect(span)?.above(span.low(), 1))))
    }

    pub(super) fn apply_tests(&mut self, level: &Level) {
        let chunk = &mut self.frames[level.index].chunk;
        for other in &level.differs {
            if let Ok(index) = chunk.binary_search(&self.keys[other.index()]) {
                chunk.remove(index);
            }
        }
        self.steps += 4 * level.differs.len() as u64;
        for &guard in &level.guards {
            if !chunk.is_empty() {
                self.steps += cost::GUARD + 8 * chunk.len() as u64;
                self.guards[guard].retain(
                    &self.keys[..self.keys.len() - 1],
                    level.attribute,
                    chunk,
                );
            }
        }
    }

    /// The number of candidates of a plain leaf, if it can be had without listing them.
    #[inline(always)]
    pub(super) fn tally(
        &mut self,
        plan: &Plan,
        leaf: &Level,
        span: Span,
    ) -> Result<Option<u64>, C::Error> {
        if let Some(palette) = &leaf.palette
            && self.mix_palette(plan, palette.palette, cost::VISIT)?
            && self.and_rows(plan, leaf, None)?
        {
            self.palettes[palette.palette].restrict(
                &mut self.mask,
                span,
                &leaf.differs,
                &self.keys,
            );
            let ones = || self.mask.iter().map(|word| u64::from(word.count_ones())).sum();
            return Ok(Some(self.cpu.run(ones)));
        }
        let [list] = &leaf.lists[..] else { return Ok(None) };
        let Some(keys) = self.readers[list.atom].read(list.depth, &self.keys)? else {
            return Ok(None);
        };
        let keys = span.clip(keys);
        self.steps += cost::LIST * (1 + leaf.differs.len() as u64);
        let barred = super::sweep::barred(&leaf.differs, &self.keys);
        let barred = barred.iter().filter(|key| keys.binary_search(key).is_ok()).count();
        Ok(Some((keys.len() - barred) as u64))
    }
}

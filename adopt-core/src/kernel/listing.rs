//! The sweep that lists the last two levels as one loop, for as long as the sink takes whole runs.

use super::candidates::CHUNK;
use super::{Kernel, cost};
use crate::key::Key;
use crate::plan::{Leaf, Level, List, Plan};
use crate::sink::{Point, Sink};
use crate::trie::TrieCursor;

/// What binding a key, visiting its child and reading that child's list are charged.
const KEY_STEPS: u64 = cost::BIND + cost::VISIT + 2 * cost::LIST;

impl<C: TrieCursor> Kernel<C> {
    /// Hands the sink the child's keys under each key of `level`. At the first run that is not taken
    /// whole, it binds the key and goes down, with the rest of the run as the child's chunk.
    #[inline(never)]
    pub(super) fn list_each(
        &mut self,
        plan: &Plan,
        level: &Level,
        (list, leaf): (&List, &Leaf),
        sink: &mut impl Sink<C::Key>,
        limit: u64,
    ) -> Result<(), C::Error> {
        let child = &plan.levels[level.children[0]];
        let Some(palette) = child.palette.as_ref().map(|palette| palette.palette) else {
            return Ok(());
        };
        if !self.mix_palette(plan, palette, self.rent(child))? {
            return Ok(());
        }
        let palette = &self.palettes[palette];
        let Some(cursor) = self.readers[list.atom].parent(list.depth, &self.keys)? else {
            return Ok(());
        };
        let span = leaf.bounds.narrow(self.cube.span(child.attribute), &self.keys);
        let span = span.and_then(|span| span.intersect(palette.span()?));
        let Ok([frame, below]) = self.frames.get_disjoint_mut([level.index, child.index]) else {
            return Ok(());
        };
        let mut slots = [0; CHUNK + 1];
        while let Some(&key) = frame.chunk.get(frame.at).filter(|_| self.steps < limit) {
            let Some(keys) = cursor.children(key).filter(|keys| palette.can_list(keys)) else {
                break;
            };
            below.reset(None, frame.scale);
            self.steps += KEY_STEPS;
            if let Some(span) = span.and_then(|span| leaf.to_parent.narrow(span, key.position())) {
                self.steps += palette.list(keys, span, &mut slots, &mut below.chunk);
            }
            self.keys[level.attribute.index()] = key;
            let room =
                (limit.saturating_sub(self.steps) / 2).min(below.chunk.len() as u64) as usize;
            if room > 0 {
                let point =
                    Point { keys: &self.keys[..plan.order.len()], weight: frame.scale, rows: &[] };
                below.at = sink.accept_run(point, child.attribute, &below.chunk[..room]).min(room);
                self.steps += 2 * below.at as u64;
            }
            if below.at < below.chunk.len() {
                self.level = child.index;
                return self.bind(level, key);
            }
            frame.at += 1;
        }
        Ok(())
    }
}

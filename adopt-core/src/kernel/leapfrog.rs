//! The leapfrog search, one key at a time. It needs nothing of a cursor but `open` and `seek`.

use super::{Kernel, cost};
use crate::cube::Span;
use crate::key::Key;
use crate::plan::Level;
use crate::trie::TrieCursor;

/// Rounds of seeks after which the search reports how far it has come, so that it can be stopped.
const MAX_ROUNDS: usize = 32;

impl<C: TrieCursor> Kernel<C> {
    /// Puts the first key in `span` that all lists have into the chunk. Returns what is unread.
    pub(super) fn leapfrog(&mut self, level: &Level, span: Span) -> Result<Option<Span>, C::Error> {
        for list in &level.lists {
            if !self.readers[list.atom].reach(list.depth, &self.keys)? {
                return Ok(None);
            }
        }
        let (mut target, mut agreeing) = (C::Key::from_position(span.low()), 0);
        for list in level.lists.iter().cycle().take(MAX_ROUNDS * level.lists.len()) {
            self.steps += cost::SEEK;
            match self.readers[list.atom].seek(list.depth, target)? {
                Some(key) if key == target => agreeing += 1,
                Some(key) if key.position() <= span.high() => (target, agreeing) = (key, 1),
                _ => return Ok(None),
            }
            if agreeing == level.lists.len() {
                self.frames[level.index].chunk.push(target);
                return Ok(span.above(target.position(), 1));
            }
        }
        Ok(span.above(target.position(), 0))
    }
}

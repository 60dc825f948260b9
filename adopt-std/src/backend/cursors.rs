//! Adapters around a backend's cursor: one for its errors and the run's limits, one for its keys.

use std::sync::Arc;

use adopt_core::{Bitmap, Key, TrieCursor};

use super::{Cause, KeyMap, Whole};
use crate::control::Limits;
use crate::{Error, ErrorKind, Result};

/// A cursor's moves between two looks at the limits. The kernel looks by its steps, which say
/// nothing of how slow a disk is.
const MOVES_PER_POLL: u8 = 64;

#[cold]
pub(super) fn read_error(name: &str, cause: impl Cause) -> Error {
    Error::new(ErrorKind::Read, format!("cannot read {name}")).with_source(cause)
}

/// Names the backend in its errors, fails once the run is stopped, and keeps every fast path.
pub(super) struct Watched<C> {
    cursor: C,
    name: Arc<str>,
    limits: Limits,
    moves: u8,
}

impl<C: TrieCursor<Error: Cause>> Watched<C> {
    pub(super) fn new(cursor: C, name: Arc<str>, limits: Limits) -> Self {
        Watched { cursor, name, limits, moves: 0 }
    }

    #[inline]
    fn read<T>(&mut self, read: impl FnOnce(&mut C) -> Result<T, C::Error>) -> Result<T> {
        self.moves = (self.moves + 1) % MOVES_PER_POLL;
        if self.moves == 0 {
            self.limits.check()?;
        }
        read(&mut self.cursor).map_err(|cause| read_error(&self.name, cause))
    }
}

impl<C: TrieCursor<Error: Cause>> TrieCursor for Watched<C> {
    type Key = C::Key;
    type Error = Error;

    fn open(&mut self, from: C::Key) -> Result<Option<C::Key>> {
        self.read(|cursor| cursor.open(from))
    }

    fn seek(&mut self, target: C::Key) -> Result<Option<C::Key>> {
        self.read(|cursor| cursor.seek(target))
    }

    fn advance(&mut self, current: C::Key) -> Result<Option<C::Key>> {
        self.read(|cursor| cursor.advance(current))
    }

    fn up(&mut self) {
        self.cursor.up();
    }

    fn multiplicity(&mut self) -> Result<u64> {
        self.read(C::multiplicity)
    }

    fn keys(&self) -> Option<&[C::Key]> {
        self.cursor.keys()
    }

    fn children(&self, key: C::Key) -> Option<&[C::Key]> {
        self.cursor.children(key)
    }

    fn offsets(&self) -> Option<&[u32]> {
        self.cursor.offsets()
    }

    fn bitmap(&self) -> Option<Bitmap<'_>> {
        self.cursor.bitmap()
    }

    fn identity(&self) -> Option<usize> {
        self.cursor.identity()
    }

    fn is_set(&self) -> bool {
        self.cursor.is_set()
    }
}

/// Shows a cursor's values as keys, one at a time.
pub(super) struct Translated<C: TrieCursor> {
    inner: Watched<C>,
    /// By level.
    maps: Vec<KeyMap>,
    /// The value that each open level stands on, if it does.
    path: Vec<Option<C::Key>>,
}

impl<C: TrieCursor<Key: Whole, Error: Cause>> Translated<C> {
    pub(super) fn new(inner: Watched<C>, maps: Vec<KeyMap>) -> Self {
        Translated { inner, maps, path: Vec::new() }
    }

    /// Where to go for `key` on the open level; `None` if that is past every value.
    fn target(&self, key: u32) -> Option<C::Key> {
        let value = self.maps[self.path.len() - 1].value_from(key)?;
        C::Key::try_from(value.max(<C::Key as Key>::MIN.into())).ok()
    }

    fn land(&mut self, value: Option<C::Key>) -> Result<Option<u32>> {
        let level = self.path.len() - 1;
        self.path[level] = value;
        let Some(value) = value else { return Ok(None) };
        self.maps[level].key(value.into()).map(Some).ok_or_else(|| {
            let name = &self.inner.name;
            let message = format!("{name} holds {value:?} outside its bounds, or has changed");
            // No `Read`, because trying again would never help.
            Error::new(ErrorKind::Query, message)
        })
    }
}

impl<C: TrieCursor<Key: Whole, Error: Cause>> TrieCursor for Translated<C> {
    type Key = u32;
    type Error = Error;

    fn open(&mut self, from: u32) -> Result<Option<u32>> {
        self.path.push(None);
        let target = self.target(from);
        // The cursor must go down even where nothing can be found.
        let found = self.inner.open(target.unwrap_or(Key::MAX))?;
        self.land(target.and(found))
    }

    fn seek(&mut self, target: u32) -> Result<Option<u32>> {
        let found = self.target(target).map_or(Ok(None), |value| self.inner.seek(value))?;
        self.land(found)
    }

    fn advance(&mut self, _: u32) -> Result<Option<u32>> {
        let current = self.path.last().copied().flatten();
        let found = current.map_or(Ok(None), |value| self.inner.advance(value))?;
        self.land(found)
    }

    fn up(&mut self) {
        self.path.pop();
        self.inner.up();
    }

    fn multiplicity(&mut self) -> Result<u64> {
        self.inner.multiplicity()
    }

    fn is_set(&self) -> bool {
        self.inner.is_set()
    }
}

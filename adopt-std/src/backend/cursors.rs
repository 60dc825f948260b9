//! Adapters around a backend's cursor: one for its errors, one for its keys.

use std::sync::Arc;

use adopt_core::{Bitmap, Key, TrieCursor};

use super::KeyMap;
use crate::{Error, ErrorKind, Result};

#[cold]
pub(super) fn read_error(
    name: &str,
    cause: impl std::error::Error + Send + Sync + 'static,
) -> Error {
    Error::new(ErrorKind::Read, format!("cannot read {name}")).with_source(cause)
}

/// Names the backend in its errors, and keeps every fast path.
pub(super) struct Named<C> {
    pub(super) cursor: C,
    pub(super) name: Arc<str>,
}

impl<C: TrieCursor<Error: std::error::Error + Send + Sync + 'static>> TrieCursor for Named<C> {
    type Key = C::Key;
    type Error = Error;

    fn open(&mut self, from: C::Key) -> Result<Option<C::Key>> {
        self.cursor.open(from).map_err(|cause| read_error(&self.name, cause))
    }

    fn seek(&mut self, target: C::Key) -> Result<Option<C::Key>> {
        self.cursor.seek(target).map_err(|cause| read_error(&self.name, cause))
    }

    fn advance(&mut self, current: C::Key) -> Result<Option<C::Key>> {
        self.cursor.advance(current).map_err(|cause| read_error(&self.name, cause))
    }

    fn up(&mut self) {
        self.cursor.up();
    }

    fn multiplicity(&mut self) -> Result<u64> {
        self.cursor.multiplicity().map_err(|cause| read_error(&self.name, cause))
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

/// The least and greatest key of a type.
pub(super) fn extremes<K: Key>() -> (K, K) {
    (K::MIN, K::MAX)
}

/// Shows a cursor's values as keys, one at a time.
pub(super) struct Translated<C: TrieCursor> {
    inner: Named<C>,
    /// By level.
    maps: Vec<KeyMap>,
    /// The value that each open level stands on, if it does.
    path: Vec<Option<C::Key>>,
}

impl<C> Translated<C>
where
    C: TrieCursor<
            Key: Into<i128> + TryFrom<i128>,
            Error: std::error::Error + Send + Sync + 'static,
        >,
{
    pub(super) fn new(inner: Named<C>, maps: Vec<KeyMap>) -> Self {
        Translated { inner, maps, path: Vec::new() }
    }

    /// Where to go for `key` on the open level; `None` if that is past every value.
    fn target(&self, key: u32) -> Option<C::Key> {
        let value = self.maps[self.path.len() - 1].value_from(key)?;
        C::Key::try_from(value.max(extremes::<C::Key>().0.into())).ok()
    }

    fn land(&mut self, value: Option<C::Key>) -> Result<Option<u32>> {
        let level = self.path.len() - 1;
        self.path[level] = value;
        let Some(value) = value else { return Ok(None) };
        self.maps[level].key(value.into()).map(Some).ok_or_else(|| {
            let name = &self.inner.name;
            let message = format!("{name} holds {value:?} outside its bounds, or has changed");
            Error::new(ErrorKind::Read, message)
        })
    }
}

impl<C> TrieCursor for Translated<C>
where
    C: TrieCursor<
            Key: Into<i128> + TryFrom<i128>,
            Error: std::error::Error + Send + Sync + 'static,
        >,
{
    type Key = u32;
    type Error = Error;

    fn open(&mut self, from: u32) -> Result<Option<u32>> {
        self.path.push(None);
        let target = self.target(from);
        // The cursor must go down even where nothing can be found.
        let found = self.inner.open(target.unwrap_or(extremes().1))?;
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

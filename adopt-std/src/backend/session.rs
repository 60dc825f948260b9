//! One atom's connection to a backend, with the backend's types erased.

use std::any::{Any, TypeId};
use std::collections::BTreeSet;
use std::sync::Arc;

use adopt_core::{Source, TrieCursor};

use super::KeyMap;
use super::cursors::{Named, Translated, extremes, read_error};
use crate::control::Control;
use crate::{Error, ErrorKind, Result};

pub(crate) type BoxedCursor<K = u32> = Box<dyn TrieCursor<Key = K, Error = Error> + Send>;

/// Keys that a walk reads between two looks at the limits. A read from disk may be slow.
const KEYS_PER_POLL: usize = 256;

/// A [`Source`] whose keys are plain integers.
pub(crate) trait Session: Send {
    /// `maps` is by column.
    fn open(&mut self, columns: &[usize], maps: &[KeyMap]) -> Result<BoxedCursor>;
    fn orders(&self) -> Option<Vec<Vec<usize>>>;
    fn cost(&self, columns: &[usize]) -> u64;
    /// Those of the key type, if the source knows no better.
    fn bounds(&mut self, column: usize) -> Result<(i128, i128)>;
    fn size(&self) -> Option<u64>;
    fn distinct(&self, column: usize) -> Option<u64>;
    /// Walks the source for a column's distinct values, ascending.
    fn values(&mut self, column: usize, control: &Control) -> Result<Vec<i128>>;
}

struct Connected<S> {
    source: S,
    name: Arc<str>,
}

pub(super) fn connect<S>(source: S, name: Arc<str>) -> Box<dyn Session>
where
    S: Source<Cursor: Send> + Send + 'static,
    S::Key: Into<i128> + TryFrom<i128>,
    S::Error: std::error::Error + Send + Sync,
{
    Box::new(Connected { source, name })
}

impl<S: Source<Error: std::error::Error + Send + Sync + 'static>> Connected<S> {
    fn cursor(&mut self, columns: &[usize]) -> Result<Named<S::Cursor>> {
        let cursor = self.source.open(columns).map_err(|cause| read_error(&self.name, cause))?;
        Ok(Named { cursor, name: self.name.clone() })
    }

    /// The order in which `column` comes soonest, and its level there.
    fn order_for(&self, column: usize) -> Result<(Vec<usize>, usize)> {
        let others = (0..self.source.arity()).filter(|&other| other != column);
        let leading = || vec![std::iter::once(column).chain(others).collect()];
        let level = |order: Vec<usize>| {
            order.iter().position(|&other| other == column).map(|level| (order, level))
        };
        let orders = self.source.orders().unwrap_or_else(leading);
        orders.into_iter().filter_map(level).min_by_key(|&(_, level)| level).ok_or_else(|| {
            Error::new(ErrorKind::Query, format!("{} serves no order of its columns", self.name))
        })
    }
}

impl<S> Session for Connected<S>
where
    S: Source<Cursor: Send> + Send + 'static,
    S::Key: Into<i128> + TryFrom<i128>,
    S::Error: std::error::Error + Send + Sync,
{
    fn open(&mut self, columns: &[usize], maps: &[KeyMap]) -> Result<BoxedCursor> {
        let cursor = self.cursor(columns)?;
        if TypeId::of::<S::Key>() == TypeId::of::<u32>() && maps.iter().all(KeyMap::is_identity) {
            // The keys are the kernel's already, so slices and bitmaps can pass through.
            let boxed: Box<dyn Any> = Box::new(Box::new(cursor) as BoxedCursor<S::Key>);
            return Ok(*boxed.downcast().expect("the key type is u32"));
        }
        let maps = columns.iter().map(|&column| maps[column].clone()).collect();
        Ok(Box::new(Translated::new(cursor, maps)))
    }

    fn orders(&self) -> Option<Vec<Vec<usize>>> {
        self.source.orders()
    }

    fn cost(&self, columns: &[usize]) -> u64 {
        self.source.cost(columns)
    }

    fn bounds(&mut self, column: usize) -> Result<(i128, i128)> {
        let bounds = self.source.bounds(column).map_err(|cause| read_error(&self.name, cause))?;
        let (low, high) = bounds.unwrap_or_else(extremes);
        Ok((low.into(), high.max(low).into()))
    }

    fn size(&self) -> Option<u64> {
        self.source.size()
    }

    fn distinct(&self, column: usize) -> Option<u64> {
        self.source.distinct(column)
    }

    fn values(&mut self, column: usize, control: &Control) -> Result<Vec<i128>> {
        let (order, level) = self.order_for(column)?;
        let mut cursor = self.cursor(&order)?;
        let least = extremes::<S::Key>().0;
        let (mut values, mut above) = (BTreeSet::new(), Vec::new());
        let mut key = cursor.open(least)?;
        for read in 0.. {
            if read % KEYS_PER_POLL == 0 {
                control.limits.poll(values.len() * size_of::<[i128; 2]>())?;
            }
            key = match key {
                Some(key) if above.len() < level => {
                    above.push(key);
                    cursor.open(least)?
                }
                Some(key) => {
                    values.insert(key);
                    cursor.advance(key)?
                }
                None => {
                    let Some(parent) = above.pop() else { break };
                    cursor.up();
                    cursor.advance(parent)?
                }
            };
        }
        Ok(values.into_iter().map(Into::into).collect())
    }
}

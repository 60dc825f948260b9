//! A source and its cursor for any sorted store, out of one question: which is the first row at or
//! after this one? A move pads its path with the least key, and asks that.

use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;
use core::fmt;

use crate::key::Key;
use crate::trie::{Source, TrieCursor};

/// Overwrites a row with the first at or after it, and returns how often that occurs.
type Lookup<K, E> = Arc<dyn Fn(&mut [K]) -> Result<Option<u64>, E> + Send + Sync>;

/// A [`Source`] for a store that keeps its rows sorted: a B-tree, an LSM tree, a sorted file.
///
/// It needs one function. Given any row, that returns the first stored row at or after it, in
/// lexicographic order, and how often this occurs (at least once); or `None` past the last row.
/// Clones share the function.
///
/// ```
/// use std::collections::BTreeSet;
/// use adopt_core::{Join, Ordered};
///
/// let rows = BTreeSet::from([[1u32, 2], [2, 3], [1, 3], [3, 4]]);
/// let edges: Ordered<u32> =
///     Ordered::new(move |from: [u32; 2]| Ok(rows.range(from..).next().map(|&row| (row, 1))));
///
/// let mut join = Join::new();
/// let (edges, [a, b, c]) = (join.source(edges), join.attributes());
/// join.atom(edges, [a, b]).atom(edges, [b, c]).atom(edges, [a, c]);
/// assert_eq!(join.count()?, 1);
/// # Ok::<(), adopt_core::RunError>(())
/// ```
pub struct Ordered<K, E = Infallible> {
    /// Each column order with its lookup. The first is the rows' own.
    indexes: Vec<(Vec<usize>, Lookup<K, E>)>,
}

impl<K: Key, E> Ordered<K, E> {
    /// The rows of `N` columns that `first_from` finds. It serves their own column order only.
    pub fn new<const N: usize>(
        first_from: impl Fn([K; N]) -> Result<Option<([K; N], u64)>, E> + Send + Sync + 'static,
    ) -> Self {
        Self { indexes: Vec::new() }.with_index(core::array::from_fn(|column| column), first_from)
    }

    /// Serves another column order too, which gives the bandit more attribute orders to try.
    ///
    /// `first_from` finds the same rows, but takes, sorts and returns them with column `columns[i]`
    /// in place `i`. A run refuses a source whose `columns` do not name each column once.
    #[must_use]
    pub fn with_index<const N: usize>(
        mut self,
        columns: [usize; N],
        first_from: impl Fn([K; N]) -> Result<Option<([K; N], u64)>, E> + Send + Sync + 'static,
    ) -> Self {
        let lookup = move |row: &mut [K]| {
            let found = first_from(core::array::from_fn(|place| row[place]))?;
            Ok(found.map(|(first, times)| {
                row.copy_from_slice(&first);
                times
            }))
        };
        self.indexes.push((columns.to_vec(), Arc::new(lookup)));
        self
    }
}

impl<K: Key, E> Source for Ordered<K, E> {
    type Key = K;
    type Error = E;
    type Cursor = OrderedCursor<K, E>;

    fn arity(&self) -> usize {
        self.indexes[0].0.len()
    }

    /// # Panics
    /// If `columns` is not one of [`orders`](Source::orders).
    fn open(&mut self, columns: &[usize]) -> Result<Self::Cursor, E> {
        let index = self.indexes.iter().find(|(served, _)| served == columns);
        let (_, lookup) = index.expect("only a served order is opened");
        let row = vec![K::MIN; columns.len()];
        let (lookup, probe) = (Arc::clone(lookup), row.clone());
        Ok(OrderedCursor { lookup, depth: 0, row, times: None, probe })
    }

    fn orders(&self) -> Option<Vec<Vec<usize>>> {
        Some(self.indexes.iter().map(|(columns, _)| columns.clone()).collect())
    }

    /// Known for a column that some index starts with, at one lookup for each bit of a key.
    fn bounds(&mut self, column: usize) -> Result<Option<(K, K)>, E> {
        let index = self.indexes.iter().find(|(columns, _)| columns.first() == Some(&column));
        let Some((columns, lookup)) = index else { return Ok(None) };
        let first_from = |key: K| {
            let mut row = vec![K::MIN; columns.len()];
            row[0] = key;
            Ok(lookup(&mut row)?.map(|_| row[0]))
        };
        let Some(least) = first_from(K::MIN)? else { return Ok(None) };
        let (mut low, mut high) = (least.position(), K::MAX.position());
        while low < high {
            let middle = low.midpoint(high) + 1;
            match first_from(K::from_position(middle))? {
                Some(key) => low = key.position().max(middle),
                None => high = middle - 1,
            }
        }
        Ok(Some((least, K::from_position(low))))
    }
}

/// The cursor of an [`Ordered`] source. A move makes at most one lookup.
pub struct OrderedCursor<K, E = Infallible> {
    lookup: Lookup<K, E>,
    depth: usize,
    /// Its first `depth` keys are the cursor's path.
    row: Vec<K>,
    /// How often `row` occurs, as long as it is the first row under that path.
    times: Option<u64>,
    probe: Vec<K>,
}

impl<K: Key, E> TrieCursor for OrderedCursor<K, E> {
    type Key = K;
    type Error = E;

    fn open(&mut self, from: K) -> Result<Option<K>, E> {
        let first = self.row[self.depth];
        self.depth += 1;
        if self.times.is_some() && first >= from { Ok(Some(first)) } else { self.seek(from) }
    }

    fn seek(&mut self, target: K) -> Result<Option<K>, E> {
        let level = self.depth - 1;
        self.probe.fill(K::MIN);
        self.probe[..level].copy_from_slice(&self.row[..level]);
        self.probe[level] = target;
        let times = (self.lookup)(&mut self.probe)?;
        self.times = times.filter(|_| self.probe[..level] == self.row[..level]);
        Ok(self.times.map(|_| {
            core::mem::swap(&mut self.row, &mut self.probe);
            self.row[level]
        }))
    }

    fn up(&mut self) {
        self.depth -= 1;
        self.times = None;
    }

    /// Only a relation of no columns gets here without a lookup.
    fn multiplicity(&mut self) -> Result<u64, E> {
        self.times.map_or_else(|| Ok((self.lookup)(&mut self.row)?.unwrap_or(0)), Ok)
    }

    fn identity(&self) -> Option<usize> {
        Some(Arc::as_ptr(&self.lookup).addr())
    }
}

impl<K, E> Clone for Ordered<K, E> {
    fn clone(&self) -> Self {
        Self { indexes: self.indexes.clone() }
    }
}

impl<K: Key, E> fmt::Debug for Ordered<K, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ordered").field("orders", &self.orders()).finish_non_exhaustive()
    }
}

impl<K: Key, E> fmt::Debug for OrderedCursor<K, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = &self.row[..self.depth];
        f.debug_struct("OrderedCursor").field("path", &path).finish_non_exhaustive()
    }
}

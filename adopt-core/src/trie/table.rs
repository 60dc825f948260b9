//! A relation in memory that sorts itself into each column order on first use.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::convert::Infallible;

use super::{SliceCursor, Source, Trie};
use crate::error::Error;
use crate::key::Key;

/// Steps to sort one key of one row by comparison: a few per halving of a large table.
const SORT_STEPS: u64 = 40;

/// A bag of rows, and the simplest [`Source`]. A row's id is its place in the input. Clones share
/// the rows and the tries built so far, but not those built later: to sort once for many joins,
/// [`open`](Source::open) the column orders before cloning.
#[derive(Clone, Debug)]
pub struct Table<K> {
    len: usize,
    columns: Arc<[Vec<K>]>,
    tries: BTreeMap<Vec<usize>, Arc<Trie<K>>>,
}

impl<K: Key> Table<K> {
    /// The table of these rows.
    ///
    /// # Panics
    /// If there are 2³² rows or more; [`from_columns`](Self::from_columns) returns an error instead.
    pub fn new<const N: usize>(rows: impl IntoIterator<Item = [K; N]>) -> Self {
        let rows: Vec<[K; N]> = rows.into_iter().collect();
        let columns = (0..N).map(|column| rows.iter().map(|row| row[column]).collect());
        Self::from_columns(rows.len(), columns.collect()).expect("a table holds under 2^32 rows")
    }

    /// The table of `len` rows with these columns, of which there may be none.
    ///
    /// # Errors
    /// If a column has another length, or there are 2³² rows or more.
    pub fn from_columns(len: usize, columns: Vec<Vec<K>>) -> Result<Self, Error> {
        if u32::try_from(len).is_err() {
            return Err(Error::Malformed { reason: "a table holds fewer than 2^32 rows" });
        }
        if columns.iter().any(|column| column.len() != len) {
            return Err(Error::Malformed { reason: "the columns differ in length" });
        }
        Ok(Self { len, columns: columns.into(), tries: BTreeMap::new() })
    }

    fn sorted(&self, order: &[usize]) -> Trie<K> {
        let columns: Vec<&[K]> = order.iter().map(|&column| &*self.columns[column]).collect();
        let keys = |row: u32| columns.iter().map(move |column| column[row as usize]);
        let mut rows: Vec<u32> = (0..self.len as u32).collect();
        rows.sort_by(|&a, &b| keys(a).cmp(keys(b)));
        let gather = |column: &&[K]| rows.iter().map(|&row| column[row as usize]).collect();
        let sorted = columns.iter().map(gather).collect();
        Trie::from_sorted(self.len, sorted, Some(rows)).expect("the rows were just sorted")
    }
}

impl<K: Key> Source for Table<K> {
    type Key = K;
    type Error = Infallible;
    type Cursor = SliceCursor<K>;

    fn arity(&self) -> usize {
        self.columns.len()
    }

    fn open(&mut self, columns: &[usize]) -> Result<SliceCursor<K>, Infallible> {
        if !self.tries.contains_key(columns) {
            self.tries.insert(columns.to_vec(), Arc::new(self.sorted(columns)));
        }
        Ok(SliceCursor::new(Arc::clone(&self.tries[columns])))
    }

    fn cost(&self, columns: &[usize]) -> u64 {
        let keys = if self.tries.contains_key(columns) { 0 } else { self.len * columns.len() };
        keys as u64 * SORT_STEPS
    }

    fn bounds(&mut self, column: usize) -> Result<Option<(K, K)>, Infallible> {
        let keys = self.columns.get(column).into_iter().flatten().copied();
        Ok(keys.clone().min().zip(keys.max()))
    }

    fn size(&self) -> Option<u64> {
        Some(self.len as u64)
    }
}

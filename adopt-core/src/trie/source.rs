//! The source: a relation that opens cursors, and tells what each column order costs.

use alloc::vec::Vec;

use super::TrieCursor;
use crate::key::Key;

/// A relation that can open a [`TrieCursor`] in one or more column orders.
///
/// Its rows must not change while a run holds it. Only [`arity`](Self::arity) and
/// [`open`](Self::open) are required.
pub trait Source {
    /// The keys of every column.
    type Key: Key;
    /// What a read can fail with.
    type Error;
    /// The cursor. Each worker holds one or two per atom.
    type Cursor: TrieCursor<Key = Self::Key, Error = Self::Error>;

    /// The number of columns.
    fn arity(&self) -> usize;

    /// A cursor at the root of the trie whose level `i + 1` is column `columns[i]`.
    ///
    /// `columns` names each column once, and is one of [`orders`](Self::orders). The same order is
    /// opened many times in a run, so keep what is costly to build.
    fn open(&mut self, columns: &[usize]) -> Result<Self::Cursor, Self::Error>;

    /// The column orders that can be opened; `None` for all of them.
    fn orders(&self) -> Option<Vec<Vec<usize>>> {
        None
    }

    /// The steps, of about a nanosecond each, that opening this order would now spend on building
    /// it. The bandit asks for a costly order only when it can pay back.
    fn cost(&self, columns: &[usize]) -> u64 {
        let _ = columns;
        0
    }

    /// Two keys between which, both included, all of `column` lies; `None` if unknown.
    ///
    /// Tight bounds let threads split the work evenly, and narrow ones let the kernel use arrays in
    /// place of searches.
    #[allow(clippy::type_complexity, reason = "an alias would only hide the pair")]
    fn bounds(&mut self, column: usize) -> Result<Option<(Self::Key, Self::Key)>, Self::Error> {
        let _ = column;
        Ok(None)
    }

    /// Roughly how many rows there are. It never affects the answer.
    fn size(&self) -> Option<u64> {
        None
    }

    /// Roughly how many distinct keys `column` has. It only helps choose the first order to try.
    fn distinct(&self, column: usize) -> Option<u64> {
        let _ = column;
        None
    }
}

//! One row of a relation.

use std::fmt;

use super::{ColumnIndex, FromRow, Relation};
use crate::{FromValue, Result, Value};

/// A row of a relation or of a query's result.
#[derive(Clone)]
pub struct Row {
    relation: Relation,
    row: usize,
}

impl Row {
    pub(crate) fn new(relation: Relation, row: usize) -> Row {
        Row { relation, row }
    }

    /// A column's value as a Rust type. Ask for an `Option` where it may be NULL.
    pub fn get<T: FromValue>(&self, column: impl ColumnIndex) -> Result<T> {
        let names = self.relation.names();
        let position = column.pick().position(names)?;
        let column = &self.relation.columns()[position];
        let value = column.check().and_then(|()| column.value(self.row).get());
        value.map_err(|error| error.within(format_args!("column `{}`", names[position])))
    }

    /// The whole row as a tuple, or as a single value if it has one column.
    pub fn to<T: FromRow>(&self) -> Result<T> {
        T::from_row(self)
    }

    /// All values, from left to right.
    pub fn values(&self) -> Vec<Value> {
        self.relation.table().row(self.row)
    }

    /// The number of columns.
    pub fn len(&self) -> usize {
        self.relation.columns().len()
    }

    /// Whether there are no columns.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.relation.names().iter().zip(self.values())).finish()
    }
}

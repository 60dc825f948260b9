//! One row of a relation, and the ways to name a column.

use std::fmt;

use super::{FromRow, Relation};
use crate::{Error, ErrorKind, FromValue, Result, Value, Var};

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
        let column = column.position(names)?;
        let value = self.relation.columns()[column].value(self.row);
        value.get().map_err(|error| error.within(format_args!("column `{}`", names[column])))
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

/// What picks a column: a position from 0, a name, or the variable of that name.
///
/// A name that matches no column exactly may match one in another letter case.
pub trait ColumnIndex {
    /// The column's position among `names`.
    fn position(&self, names: &[String]) -> Result<usize>;
}

impl ColumnIndex for usize {
    fn position(&self, names: &[String]) -> Result<usize> {
        if *self < names.len() {
            return Ok(*self);
        }
        let message = format!("there is no column {self}: the {} count from 0", names.len());
        Err(Error::new(ErrorKind::Query, message))
    }
}

impl ColumnIndex for &str {
    fn position(&self, names: &[String]) -> Result<usize> {
        let exact = names.iter().position(|name| name == self);
        let loose = || names.iter().position(|name| name.to_lowercase() == self.to_lowercase());
        exact.or_else(loose).ok_or_else(|| {
            let hint = suggestion(self, names.iter().map(String::as_str));
            Error::new(ErrorKind::Query, format!("there is no column `{self}`{hint}"))
        })
    }
}

impl ColumnIndex for &String {
    fn position(&self, names: &[String]) -> Result<usize> {
        self.as_str().position(names)
    }
}

impl ColumnIndex for Var {
    fn position(&self, names: &[String]) -> Result<usize> {
        self.name().position(names)
    }
}

/// The end of a message about an unknown name: the nearest known one, if there is any.
pub(crate) fn suggestion<'a>(unknown: &str, known: impl Iterator<Item = &'a str>) -> String {
    let nearest = known.min_by_key(|name| strsim::damerau_levenshtein(unknown, name));
    nearest.map_or(String::new(), |name| format!("; the nearest is `{name}`"))
}

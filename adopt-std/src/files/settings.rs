//! What the caller has said about a file. Whatever is left unset here is guessed.

use std::fmt;

use crate::{Column, Decimal, Error, ErrorKind, Result, Type};

/// A column of a file: a name in any letter case, or a position from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnRef {
    /// The column at this position, counted from 0.
    Position(usize),
    /// The column of this name.
    Name(String),
}

impl ColumnRef {
    fn matches(&self, position: usize, name: &str) -> bool {
        match self {
            Self::Position(wanted) => *wanted == position,
            Self::Name(wanted) => wanted.to_lowercase() == name.to_lowercase(),
        }
    }

    /// The one column that is meant: an exact name wins over one in another letter case.
    fn find(&self, names: &[String]) -> Option<usize> {
        let exact = names.iter().position(|name| matches!(self, Self::Name(own) if own == name));
        exact.or_else(|| (0..names.len()).find(|&at| self.matches(at, &names[at])))
    }
}

impl From<usize> for ColumnRef {
    fn from(position: usize) -> Self {
        Self::Position(position)
    }
}

impl From<String> for ColumnRef {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<&String> for ColumnRef {
    fn from(name: &String) -> Self {
        Self::Name(name.clone())
    }
}

impl From<&str> for ColumnRef {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) separator: Option<char>,
    pub(super) header: Option<bool>,
    pub(super) skip_lines: Option<usize>,
    pub(super) encoding: Option<String>,
    pub(super) nulls: Vec<String>,
    pub(super) trim: Option<bool>,
    pub(super) quotes: Option<bool>,
    pub(super) decimal_mark: Option<char>,
    pub(super) date_format: Option<String>,
    pub(super) types: Vec<(ColumnRef, Type)>,
    pub(super) keep: Option<Vec<ColumnRef>>,
    pub(super) edge_list: bool,
    pub(super) distinct: bool,
}

impl Settings {
    pub(super) fn keeps(&self, position: usize, name: &str) -> bool {
        match &self.keep {
            _ if self.edge_list => position < 2,
            _ if self.distinct => true,
            Some(kept) => kept.iter().any(|column| column.matches(position, name)),
            None => true,
        }
    }

    /// The type that was asked for, for each column.
    pub(super) fn types_of(&self, names: &[String]) -> Result<Vec<Option<Type>>> {
        let mut types = vec![None; names.len()];
        for (column, ty) in &self.types {
            let position = column.find(names).ok_or_else(|| {
                let why = match column {
                    ColumnRef::Position(_) => "its position lies beyond the columns".to_owned(),
                    ColumnRef::Name(name) => format!("there is no column `{name}` among"),
                };
                bad_option("type", format_args!("{why} {names:?}"))
            })?;
            Decimal::new(0, ty.scale()).map_err(|error| bad_option("type", error))?;
            types[position] = Some(*ty);
        }
        if let (true, [from, to, ..]) = (self.edge_list, &mut types[..]) {
            (*from, *to) = (from.or(*to), to.or(*from));
        }
        Ok(types)
    }
}

/// Stands in for a column that was left out, so that the others keep their positions.
pub(super) fn not_kept(rows: usize) -> Column {
    Column::unreadable(
        rows,
        "this column is not among those that the reader was told to keep".into(),
    )
}

pub(super) fn bad_option(option: &str, why: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Query, format!("the `{option}` option is wrong: {why}"))
}

//! Dropping a table's duplicate rows, by sorting its keys.

use std::sync::Arc;

use super::keys::Dictionary;
use super::sort::sort;
use super::{Encoding, Keys, NO_KEY, Offset, Piece, Selection};
use crate::control::Control;
use crate::data::Table;
use crate::{Column, Result};

/// The distinct rows in ascending order, which spares the first trie its sort. NULL equals NULL.
pub(crate) fn distinct_rows(table: &Table, control: &Control) -> Result<Table> {
    let keys = |column| total_keys(column, control);
    let keys: Vec<Keys> = table.columns().iter().map(keys).collect::<Result<_>>()?;
    let decodable = table.columns().iter().all(|column| column.valid().is_none());
    let sorted = sort(&keys, &Selection::All(table.len()), !decodable, control)?;

    let mut is_new = vec![false; sorted.len];
    is_new.iter_mut().take(1).for_each(|first| *first = true);
    for column in &sorted.columns {
        let pairs = column.iter().zip(column.iter().skip(1));
        is_new.iter_mut().skip(1).zip(pairs).for_each(|(new, (before, key))| *new |= before != key);
    }
    let firsts = |mut values: Vec<u32>| {
        let mut is_new = is_new.iter();
        values.retain(|_| is_new.next() == Some(&true));
        values
    };
    if let Some(rows) = sorted.rows {
        return Ok(table.take(&firsts(rows)));
    }
    let decode = |(keys, sorted): (&Keys, Vec<u32>)| match keys.decode(firsts(sorted)) {
        (column, Some(rows)) => column.take(&rows),
        (column, None) => column,
    };
    let columns = keys.iter().zip(sorted.columns).map(decode).collect();
    Table::new(table.names().to_vec(), columns, is_new.iter().filter(|&&new| new).count())
}

/// Keys under which NULL is a value like any other, and the last.
fn total_keys(column: &Column, control: &Control) -> Result<Keys> {
    let keys = match Offset::dense(&[column]) {
        Some(offset) => Encoding::Offset(offset),
        None => Encoding::Ranks(Arc::new(Dictionary::new(std::slice::from_ref(column), control)?)),
    }
    .keys(column);
    if !keys.has_nulls() {
        return Ok(keys);
    }
    let mut codes = vec![0; column.len()];
    keys.read(&Piece::Range(0..column.len()), &mut codes);
    let null = keys.domain() as u32;
    codes.iter_mut().filter(|code| **code == NO_KEY).for_each(|code| *code = null);
    Ok(Keys::Offset(codes.into(), Offset { base: 0, domain: keys.domain() + 1 }))
}

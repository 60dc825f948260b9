//! Dropping a table's duplicate rows, by sorting its keys.

use super::rank::{Ranks, rank};
use super::sort::sort;
use super::{Keys, Offset, Selection};
use crate::control::Control;
use crate::data::Table;
use crate::{Column, Result, Type};

/// The distinct rows in ascending order, which spares the first trie its sort. NULL equals NULL.
///
/// Columns that nobody else holds are freed as early as can be.
pub(crate) fn distinct_rows(table: Table, control: &Control) -> Result<Table> {
    let (names, len) = (table.names().to_vec(), table.len());
    let encoded = table.into_columns().into_iter().map(|column| encode(column, control));
    let (keys, decoders): (Vec<Keys>, Vec<Decoder>) = encoded.collect::<Result<_>>()?;
    let sorted = sort(&keys, &Selection::All(len), false, control)?;
    drop(keys);

    let mut is_new = vec![false; len];
    is_new.iter_mut().take(1).for_each(|first| *first = true);
    for column in &sorted.columns {
        let pairs = column.iter().zip(column.iter().skip(1));
        is_new.iter_mut().skip(1).zip(pairs).for_each(|(new, (before, key))| *new |= before != key);
    }
    let columns =
        control.map(len, decoders.iter().zip(sorted.columns), |(decoder, mut keys)| {
            let mut kept = 0;
            for (row, &is_new) in is_new.iter().enumerate() {
                keys[kept] = keys[row];
                kept += usize::from(is_new);
            }
            Ok(decoder.decode(&keys[..kept]))
        })?;
    Table::new(names, columns, is_new.iter().filter(|&&new| new).count())
}

/// The way from a column's keys back to its values.
enum Decoder {
    Offset(Type, Offset),
    /// The value of each key.
    Values(Column),
}

impl Decoder {
    fn decode(&self, keys: &[u32]) -> Column {
        match self {
            Decoder::Offset(ty, offset) => offset.decode(*ty, keys),
            Decoder::Values(values) => values.take(keys),
        }
    }
}

/// Keys under which NULL is a value like any other, and the last.
fn encode(column: Column, control: &Control) -> Result<(Keys, Decoder)> {
    if let (None, Some(offset)) = (column.valid(), Offset::dense(&[&column])) {
        let decoder = Decoder::Offset(column.ty(), offset);
        return Ok((Keys::Offset(column, offset), decoder));
    }
    let Ranks { len, mut codes } = rank(std::slice::from_ref(&column), control)?;
    let (mut codes, domain) = (codes.remove(0), len + usize::from(column.valid().is_some()));
    let mut examples = vec![0; domain];
    for (code, row) in codes.iter_mut().zip(0..) {
        *code = (*code).min(len as u32);
        examples[*code as usize] = row;
    }
    let decoder = Decoder::Values(column.take(&examples));
    drop(column);
    Ok((Keys::Offset(codes.into(), Offset { base: 0, domain }), decoder))
}

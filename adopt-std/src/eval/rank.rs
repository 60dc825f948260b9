//! Dense ranks of values in their exact order, which turn any column into small integer keys.

use super::NO_ROW;
use crate::data::{Data, Interner, float_of_rank, float_rank};
use crate::{Column, Error, ErrorKind, Result, Type};

/// The ranks of several columns' values among all of them.
pub(crate) struct Ranks {
    /// The number of distinct values.
    pub(crate) len: usize,
    /// For each column, each row's rank; [`NO_ROW`] for NULL.
    pub(crate) codes: Vec<Vec<u32>>,
}

/// Ranks the values of columns whose types are comparable.
pub(crate) fn rank(columns: &[Column]) -> Result<Ranks> {
    let clash = |a, b| Error::new(ErrorKind::Type, format!("{a} cannot be compared with {b}"));
    let ty = columns
        .iter()
        .map(Column::ty)
        .try_fold(Type::Null, |a, b| a.unify(b).ok_or_else(|| clash(a, b)))?;
    let (parts, mut codes): (Vec<Column>, Vec<Vec<u32>>) = columns.iter().map(distinct).unzip();
    let rounds = ty == Type::Float && parts.iter().any(|part| part.ty() != ty && !part.is_empty());
    let (len, ranks) = match (!rounds).then(|| Column::concat(&parts)) {
        Some(Ok(united)) => {
            let (values, ranks) = distinct(&united);
            (values.len(), ranks)
        }
        // No one type holds all the values, but they still have an order.
        _ => {
            let values: Vec<_> = parts.iter().flat_map(Column::iter).collect();
            let (values, ranks) = by_sorting(values.iter(), None);
            (values.len(), ranks)
        }
    };
    let mut ranks = &ranks[..];
    for (part, codes) in parts.iter().zip(&mut codes) {
        codes
            .iter_mut()
            .filter(|code| **code != NO_ROW)
            .for_each(|code| *code = ranks[*code as usize]);
        ranks = &ranks[part.len()..];
    }
    Ok(Ranks { len, codes })
}

/// A column's values, ascending, once each and without NULL; and each row's place among them.
pub(crate) fn distinct(column: &Column) -> (Column, Vec<u32>) {
    let valid = column.valid();
    let (data, codes) = match column.data() {
        Data::I32(units) => {
            let (values, codes) = integers(units, valid, column.bounds());
            (Data::narrowest(values), codes)
        }
        Data::I64(units) => {
            let (values, codes) = integers(units, valid, column.bounds());
            (Data::narrowest(values), codes)
        }
        Data::I128(units) => {
            let (values, codes) = by_sorting(units.iter().copied(), valid);
            (Data::I128(values.into()), codes)
        }
        Data::F64(floats) => {
            let (ranks, codes) = by_sorting(floats.iter().map(|&float| float_rank(float)), valid);
            (Data::F64(ranks.into_iter().map(float_of_rank).collect()), codes)
        }
        Data::Dictionary { codes, entries } => {
            let (used, codes) = integers(codes, valid, Some((0, entries.len() as i128)));
            let entries = entries.view();
            (Data::Text(used.iter().map(|&code| entries.get(code as usize)).collect()), codes)
        }
        Data::Text(texts) => {
            let mut interner = Interner::default();
            let mut codes = each(texts.view().iter(), valid, |text| interner.intern(text));
            let (entries, ranks) = interner.sorted();
            codes
                .iter_mut()
                .filter(|code| **code != NO_ROW)
                .for_each(|code| *code = ranks[*code as usize]);
            (Data::Text(entries), codes)
        }
    };
    (Column::new(column.ty(), data, None), codes)
}

/// A code for each row that is not NULL.
fn each<T>(
    values: impl Iterator<Item = T>,
    valid: Option<&[bool]>,
    mut code: impl FnMut(T) -> u32,
) -> Vec<u32> {
    match valid {
        None => values.map(code).collect(),
        Some(valid) => values
            .zip(valid)
            .map(|(value, &valid)| if valid { code(value) } else { NO_ROW })
            .collect(),
    }
}

/// A table over the range of values beats a sort while it has at most this many cells to a row.
const CELLS_PER_ROW: i128 = 8;

fn integers<T: Copy + Into<i64>>(
    units: &[T],
    valid: Option<&[bool]>,
    bounds: Option<(i128, i128)>,
) -> (Vec<i64>, Vec<u32>) {
    let units = units.iter().map(|&unit| unit.into());
    let room = (CELLS_PER_ROW * units.len() as i128).min(NO_ROW.into());
    let Some((low, high)) = bounds.filter(|(low, high)| high - low < room) else {
        return by_sorting(units, valid);
    };
    let mut cells = vec![0; (high - low) as usize + 1];
    let mut codes = each(units, valid, |unit| {
        let cell = (unit - low as i64) as u32;
        cells[cell as usize] = 1;
        cell
    });
    let mut values = Vec::new();
    for (offset, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| **cell != 0) {
        *cell = values.len() as u32;
        values.push(low as i64 + offset as i64);
    }
    codes.iter_mut().filter(|code| **code != NO_ROW).for_each(|code| *code = cells[*code as usize]);
    (values, codes)
}

fn by_sorting<T: Ord + Copy>(
    values: impl ExactSizeIterator<Item = T>,
    valid: Option<&[bool]>,
) -> (Vec<T>, Vec<u32>) {
    let mut codes = vec![NO_ROW; values.len()];
    let mut pairs: Vec<(T, u32)> =
        values.zip(0..).filter(|&(_, row)| valid.is_none_or(|valid| valid[row as usize])).collect();
    pairs.sort_unstable_by_key(|pair| pair.0);
    let mut sorted = Vec::new();
    for (value, row) in pairs {
        if sorted.last() != Some(&value) {
            sorted.push(value);
        }
        codes[row as usize] = sorted.len() as u32 - 1;
    }
    (sorted, codes)
}

//! Finding the rows that hold given values, by SQL's `=`.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable, hash_table::Entry};

use super::postings::Postings;
use super::{Bitset, Keys, NO_KEY, Offset, Selection};
use crate::control::{Control, MORSEL_ROWS};
use crate::data::{ColumnBuilder, Data, TextView, float_rank};
use crate::{Column, Decimal, Result, Type, Value};

/// An index from the values of some columns to their rows.
#[derive(Clone)]
pub(crate) struct Lookup {
    pub(super) columns: Vec<Column>,
    pub(super) numbering: Numbering,
    pub(super) postings: Arc<Postings>,
}

/// How values become the keys of the postings.
#[derive(Clone)]
pub(super) enum Numbering {
    Offset(Offset),
    Hashed(Arc<Groups>),
}

/// The distinct combinations of values, numbered as they first appear.
pub(super) struct Groups {
    hasher: DefaultHashBuilder,
    /// A row that holds the combination, and its number.
    table: HashTable<(u32, u32)>,
}

impl Groups {
    /// The groups, and the postings of their numbers.
    pub(super) fn new(
        columns: &[Column],
        rows: usize,
        control: &Control,
    ) -> Result<(Groups, Postings)> {
        let cells = Cells::new(columns);
        let (hasher, mut table) = (DefaultHashBuilder::default(), HashTable::<(u32, u32)>::new());
        let mut numbers = vec![0; rows];
        for (row, number) in numbers.iter_mut().enumerate() {
            if row % MORSEL_ROWS == 0 {
                control.limits.poll(rows * size_of::<u32>() + table.allocation_size())?;
            }
            // Rows with a NULL keep the number 0, which no group has.
            let Some(hash) = cells.hash(&hasher, row) else { continue };
            let next = table.len() as u32 + 1;
            let same = |&(known, _): &(u32, u32)| cells.equal(known as usize, &cells, row);
            let rehash =
                |&(known, _): &(u32, u32)| cells.hash(&hasher, known as usize).unwrap_or(0);
            *number = match table.entry(hash, same, rehash) {
                Entry::Occupied(group) => group.get().1,
                Entry::Vacant(place) => place.insert((row as u32, next)).get().1,
            } as i32;
        }
        let keys = Keys::Offset(numbers.into(), Offset { base: 0, domain: table.len() + 1 });
        Ok((Groups { hasher, table }, Postings::new(&keys, rows, control)?))
    }

    pub(super) fn bytes(&self) -> usize {
        self.table.allocation_size()
    }
}

impl Lookup {
    pub(crate) fn postings(&self) -> &Postings {
        &self.postings
    }

    /// A lookup that finds only `rows`.
    pub(crate) fn restricted(self, rows: &Selection, control: &Control) -> Result<Lookup> {
        let Selection::Only(rows) = rows else { return Ok(self) };
        control.hold(self.postings.bytes() + size_of_val(&rows[..]))?;
        let kept = Bitset::of(rows, rows.last().map_or(0, |&last| last as usize + 1), control)?;
        Ok(Lookup { postings: Arc::new(self.postings.restricted(&kept, control)?), ..self })
    }

    /// For each of the `len` rows of `wanted`, the places of its matches in the postings.
    pub(crate) fn find(&self, wanted: &[Column], len: usize) -> Vec<Range<u32>> {
        let wanted: Vec<Column> = wanted
            .iter()
            .zip(&self.columns)
            .map(|(wanted, own)| conform(wanted, own.ty()))
            .collect();
        let wanted = Cells::new(&wanted);
        let places = |key: Option<u32>| self.postings.places(key.unwrap_or(NO_KEY));
        match &self.numbering {
            Numbering::Offset(offset) => {
                let key = |row| match wanted.0[0].get(row)? {
                    Cell::Units(units) => u32::try_from(units.checked_sub(offset.base)?).ok(),
                    Cell::Text(_) => None,
                };
                (0..len).map(|row| places(key(row))).collect()
            }
            Numbering::Hashed(groups) => {
                let own = Cells::new(&self.columns);
                let key = |row| {
                    let same = |&(known, _): &(u32, u32)| own.equal(known as usize, &wanted, row);
                    Some(groups.table.find(wanted.hash(&groups.hasher, row)?, same)?.1)
                };
                (0..len).map(|row| places(key(row))).collect()
            }
        }
    }
}

/// The column in type `ty`, with NULL for each value that no value of that type equals.
fn conform(column: &Column, ty: Type) -> Column {
    if column.ty() == ty {
        return column.clone();
    }
    let nearest = |value: &Value| match (value, ty) {
        (_, Type::Float) => value.to_f64().map(Value::Float),
        (Value::Float(float), _) => {
            let digits = usize::from(ty.scale());
            format!("{float:.digits$}").parse::<Decimal>().ok().map(Value::Decimal)
        }
        _ => Some(value.clone()),
    };
    let mut conformed = ColumnBuilder::new(ty);
    for value in column.iter() {
        let equal = nearest(&value).filter(|nearest| *nearest == value);
        if equal.is_none_or(|equal| conformed.push(&equal).is_err()) {
            conformed.push(&Value::Null).expect("every type admits NULL");
        }
    }
    conformed.finish()
}

/// A value that is not NULL, in a form that is equal only for equal values of one type.
#[derive(PartialEq, Hash)]
enum Cell<'a> {
    Units(i128),
    Text(&'a [u8]),
}

/// Columns with their buffers borrowed, for reading row by row.
struct Cells<'a>(Vec<Reader<'a>>);

struct Reader<'a> {
    layout: Layout<'a>,
    valid: Option<&'a [bool]>,
}

enum Layout<'a> {
    I32(&'a [i32]),
    I64(&'a [i64]),
    I128(&'a [i128]),
    F64(&'a [f64]),
    Text(TextView<'a>),
    Coded(&'a [u32], TextView<'a>),
}

impl<'a> Cells<'a> {
    fn new(columns: &'a [Column]) -> Cells<'a> {
        let reader = |column: &'a Column| Reader {
            valid: column.valid(),
            layout: match column.data() {
                Data::I32(units) => Layout::I32(units),
                Data::I64(units) => Layout::I64(units),
                Data::I128(units) => Layout::I128(units),
                Data::F64(floats) => Layout::F64(floats),
                Data::Text(texts) => Layout::Text(texts.view()),
                Data::Dictionary { codes, entries } => Layout::Coded(codes, entries.view()),
            },
        };
        Cells(columns.iter().map(reader).collect())
    }

    /// `None` if the row holds a NULL.
    #[inline]
    fn hash(&self, hasher: &DefaultHashBuilder, row: usize) -> Option<u64> {
        let mut state = hasher.build_hasher();
        for reader in &self.0 {
            reader.get(row)?.hash(&mut state);
        }
        Some(state.finish())
    }

    #[inline]
    fn equal(&self, row: usize, other: &Cells<'_>, other_row: usize) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own.get(row) == other.get(other_row))
    }
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn get(&self, row: usize) -> Option<Cell<'a>> {
        if self.valid.is_some_and(|valid| !valid[row]) {
            return None;
        }
        Some(match self.layout {
            Layout::I32(units) => Cell::Units(units[row].into()),
            Layout::I64(units) => Cell::Units(units[row].into()),
            Layout::I128(units) => Cell::Units(units[row]),
            Layout::F64(floats) => Cell::Units(float_rank(floats[row]).into()),
            Layout::Text(texts) => Cell::Text(texts.get(row)),
            Layout::Coded(codes, entries) => Cell::Text(entries.get(codes[row] as usize)),
        })
    }
}

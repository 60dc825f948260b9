//! Columns as 32-bit keys.
//!
//! Columns that are joined or compared share one encoding, under which keys order as values do.

use std::hint::select_unpredictable;
use std::sync::{Arc, OnceLock};

use super::rank::rank;
use super::{Bitset, Piece, Selection};
use crate::control::Control;
use crate::data::{ColumnId, Data};
use crate::eval::{BATCH_ROWS, NO_ROW};
use crate::{Column, Result, Type, Value};

/// The key of NULL.
pub(crate) const NO_KEY: u32 = NO_ROW;

/// Whole numbers are their own keys while their range is at most this many times their number.
/// TPC-H's order keys, at 4, are faster so than through a dictionary.
const SPARSEST: usize = 8;

/// A range of this size is dense enough however few the values.
const ALWAYS_DENSE: usize = 1024;

/// The encoding `key = value - base`, for whole numbers of one type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Offset {
    pub(crate) base: i128,
    /// Every key is below this.
    pub(crate) domain: usize,
}

impl Offset {
    /// An encoding of `low..=high` whose keys are below `limit`. The base is 0 if it can be, so
    /// that an index serves again when its column is joined with another.
    pub(crate) fn covering(low: i128, high: i128, limit: usize) -> Option<Offset> {
        let from = |base: i128| {
            let domain = usize::try_from(high.checked_sub(base)?).ok()?.checked_add(1)?;
            (base <= low && domain <= limit).then_some(Offset { base, domain })
        };
        from(0).or_else(|| from(low))
    }

    /// The encoding of these columns, if they are dense whole numbers of one type.
    pub(crate) fn dense(columns: &[&Column]) -> Option<Offset> {
        let mut types = columns.iter().map(|column| column.ty()).filter(|&ty| ty != Type::Null);
        let ty = types.next().unwrap_or(Type::Null);
        if !ty.is_whole() || types.any(|other| other != ty) {
            return None;
        }
        let bounds = columns.iter().filter_map(|column| column.bounds());
        let (low, high) = bounds.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, 0));
        let rows = columns.iter().map(|column| column.len()).max().unwrap_or(0);
        Offset::covering(low, high, (rows * SPARSEST + ALWAYS_DENSE).min(NO_KEY as usize))
    }
}

/// The encoding `key = rank among the values of all these columns`.
pub(crate) struct Dictionary {
    columns: Arc<[ColumnId]>,
    domain: usize,
    /// By column and row.
    codes: Vec<Vec<u32>>,
    /// By column and key: a row that holds the key.
    examples: Vec<OnceLock<Vec<u32>>>,
}

impl Dictionary {
    pub(crate) fn new(columns: &[Column], control: &Control) -> Result<Dictionary> {
        let ranks = rank(columns, control)?;
        Ok(Dictionary {
            columns: columns.iter().map(Column::id).collect(),
            domain: ranks.len,
            codes: ranks.codes,
            examples: columns.iter().map(|_| OnceLock::new()).collect(),
        })
    }

    pub(super) fn bytes(&self) -> usize {
        self.codes.iter().map(|codes| size_of_val(&codes[..])).sum()
    }

    fn examples(&self, place: usize) -> &[u32] {
        self.examples[place].get_or_init(|| {
            let mut examples = vec![NO_ROW; self.domain];
            for (row, &code) in self.codes[place].iter().enumerate() {
                if let Some(example) = examples.get_mut(code as usize) {
                    *example = row as u32;
                }
            }
            examples
        })
    }
}

/// How a group of columns becomes keys.
#[derive(Clone)]
pub(crate) enum Encoding {
    Offset(Offset),
    Ranks(Arc<Dictionary>),
}

impl Encoding {
    /// The keys of one of the columns that the encoding was made for.
    pub(crate) fn keys(&self, column: &Column) -> Keys {
        match self {
            Encoding::Offset(offset) => Keys::Offset(column.clone(), *offset),
            Encoding::Ranks(dictionary) => {
                let place = dictionary.columns.iter().position(|&id| id == column.id());
                let place = place.expect("a dictionary is asked only about its own columns");
                Keys::Ranks(column.clone(), dictionary.clone(), place)
            }
        }
    }
}

/// One key for each row of a table.
#[derive(Clone)]
pub(crate) enum Keys {
    Offset(Column, Offset),
    /// With the column's place in the dictionary.
    Ranks(Column, Arc<Dictionary>, usize),
    /// Each of this many rows is its own key.
    Row(usize),
}

/// Equal for [`Keys`] that give every row the same key.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum KeysId {
    Offset(ColumnId, i128),
    Ranks(ColumnId, Arc<[ColumnId]>),
    Row,
}

impl Keys {
    pub(crate) fn column(&self) -> Option<&Column> {
        match self {
            Keys::Offset(column, _) | Keys::Ranks(column, ..) => Some(column),
            Keys::Row(_) => None,
        }
    }

    pub(crate) fn id(&self) -> KeysId {
        match self {
            Keys::Offset(column, offset) => KeysId::Offset(column.id(), offset.base),
            Keys::Ranks(column, ranks, _) => KeysId::Ranks(column.id(), ranks.columns.clone()),
            Keys::Row(_) => KeysId::Row,
        }
    }

    /// Another column of the group, under the same encoding.
    pub(crate) fn of(&self, column: &Column) -> Keys {
        match self {
            Keys::Offset(_, offset) => Encoding::Offset(*offset).keys(column),
            Keys::Ranks(_, dictionary, _) => Encoding::Ranks(dictionary.clone()).keys(column),
            Keys::Row(_) => self.clone(),
        }
    }

    /// Every key of the group is below this.
    pub(crate) fn domain(&self) -> usize {
        match self {
            Keys::Offset(_, offset) => offset.domain,
            Keys::Ranks(_, dictionary, _) => dictionary.domain,
            Keys::Row(rows) => *rows,
        }
    }

    /// No key of this column lies outside these.
    pub(crate) fn bounds(&self) -> (u32, u32) {
        match self {
            Keys::Offset(column, Offset { base, .. }) => column
                .bounds()
                .map_or((0, 0), |(low, high)| ((low - base) as u32, (high - base) as u32)),
            _ => (0, self.domain().saturating_sub(1) as u32),
        }
    }

    pub(crate) fn has_nulls(&self) -> bool {
        self.column().is_some_and(|column| column.valid().is_some())
    }

    /// Writes the keys of `rows` to `out`, which is as long.
    pub(crate) fn read(&self, rows: &Piece<'_>, out: &mut [u32]) {
        self.map(rows, out, |key| key);
    }

    /// Writes what `of` makes of each key. It may also be shown the junk that lies under a NULL.
    fn map<T: Copy>(&self, rows: &Piece<'_>, out: &mut [T], of: impl Fn(u32) -> T + Copy) {
        match self {
            Keys::Offset(column, offset) => {
                // Keys fit in 32 bits, so the difference of the low bits is the whole difference.
                let base = offset.base as u32;
                let of_units = move |units: u32| of(units.wrapping_sub(base));
                match column.data() {
                    Data::I32(units) => rows.update(out, units, move |_, v| of_units(v as u32)),
                    Data::I64(units) => rows.update(out, units, move |_, v| of_units(v as u32)),
                    Data::I128(units) => rows.update(out, units, move |_, v| of_units(v as u32)),
                    _ => out.fill(of(NO_KEY)),
                }
                if let Some(valid) = column.valid() {
                    let null = of(NO_KEY);
                    rows.update(out, valid, move |own, is| select_unpredictable(is, own, null));
                }
            }
            Keys::Ranks(_, dictionary, place) => {
                rows.update(out, &dictionary.codes[*place], move |_, code| of(code))
            }
            Keys::Row(_) => out.iter_mut().enumerate().for_each(|(i, out)| *out = of(rows.row(i))),
        }
    }

    /// Hands the keys of `rows` to `visit`, a cache-sized run at a time.
    pub(crate) fn scan(&self, rows: &Piece<'_>, mut visit: impl FnMut(&[u32])) {
        let mut keys = vec![0; rows.len().min(BATCH_ROWS)];
        for run in rows.chunks(BATCH_ROWS) {
            let keys = &mut keys[..run.len()];
            self.read(&run, keys);
            visit(keys);
        }
    }

    /// The rows whose key passes `test`.
    pub(crate) fn select(&self, rows: &Piece<'_>, test: impl Fn(u32) -> bool + Copy) -> Vec<u32> {
        let mut kept = Vec::new();
        let mut verdicts = vec![false; rows.len().min(BATCH_ROWS)];
        for run in rows.chunks(BATCH_ROWS) {
            let verdicts = &mut verdicts[..run.len()];
            self.map(&run, verdicts, test);
            kept.extend(run.pick(verdicts));
        }
        kept
    }

    /// The set of the keys of `rows`.
    pub(crate) fn present(&self, rows: &Selection, control: &Control) -> Result<Bitset> {
        control.hold(self.domain() / 8)?;
        Bitset::gather(self.domain(), rows.len(), control, |places, present| {
            self.scan(&rows.piece(places), |keys| present.extend(keys));
        })
    }

    /// The least value that this column can hold at `key` or after it; NULL if there is none.
    pub(crate) fn value_from(&self, key: u32) -> Value {
        match self {
            Keys::Offset(column, offset) => {
                Value::from_units(offset.base + i128::from(key), column.ty())
            }
            Keys::Ranks(column, dictionary, place) => {
                let mut rows = dictionary.examples(*place).iter().skip(key as usize);
                rows.find(|&&row| row != NO_ROW)
                    .map_or(Value::Null, |&row| column.value(row as usize))
            }
            Keys::Row(_) => key.into(),
        }
    }

    /// The values of keys that this column holds: a column, and the rows to read unless all.
    pub(crate) fn decode(&self, mut keys: Vec<u32>) -> (Column, Option<Vec<u32>>) {
        match self {
            Keys::Offset(column, offset) => (offset.decode(column.ty(), &keys), None),
            Keys::Ranks(column, dictionary, place) => {
                let examples = dictionary.examples(*place);
                keys.iter_mut().for_each(|key| *key = examples[*key as usize]);
                (column.clone(), Some(keys))
            }
            Keys::Row(_) => (Column::from(keys), None),
        }
    }
}

impl Offset {
    pub(crate) fn decode(self, ty: Type, keys: &[u32]) -> Column {
        let (base, keys) = (self.base, keys.iter());
        let last = base.saturating_add(self.domain as i128 - 1);
        let data = if i32::try_from(base).and(i32::try_from(last)).is_ok() {
            Data::I32(keys.map(|&key| (base as i32).wrapping_add_unsigned(key)).collect())
        } else if i64::try_from(base).and(i64::try_from(last)).is_ok() {
            Data::I64(keys.map(|&key| (base as i64).wrapping_add(key.into())).collect())
        } else {
            Data::I128(keys.map(|&key| base.wrapping_add(key.into())).collect())
        };
        Column::new(ty, data, None)
    }
}

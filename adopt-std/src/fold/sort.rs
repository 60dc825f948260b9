//! `order by` and `limit`: which rows of a table make the result, and in what order.
//!
//! NULL sorts last in both directions, and ties keep the order of the table.

use std::cmp::Ordering;

use super::Poll;
use super::plan::{Order, Plan};
use crate::data::{Data, Table, TextView, float_rank};
use crate::{Column, Result};

/// A piece of at most this many rows is sorted without a poll, in some milliseconds.
const PIECE_ROWS: usize = 1 << 17;

/// The rows of the result, each as often as its weight says; `None` for the table as it is.
pub(super) fn result_rows(
    table: &Table,
    weights: Option<&[u128]>,
    plan: &Plan,
    poll: Poll<'_>,
) -> Result<Option<Vec<u32>>> {
    if weights.is_none()
        && plan.order.is_empty()
        && plan.limit.is_none_or(|limit| limit >= table.len() as u64)
    {
        return Ok(None);
    }
    let rows = first_rows(table, plan, poll)?;
    let row_bytes = size_of::<u32>() + table.bytes().div_ceil(table.len().max(1));
    let Some(weights) = weights else { return poll(rows.len() * row_bytes).map(|()| Some(rows)) };
    let all = rows.iter().fold(0u128, |sum, &row| sum.saturating_add(weights[row as usize]));
    let len = plan.limit.map_or(all, |limit| all.min(limit.into()));
    poll(
        usize::try_from(len.saturating_mul(row_bytes as u128))
            .unwrap_or(usize::MAX)
            .min(isize::MAX as usize),
    )?;
    Table::check_len(len)?;
    let copies = |&row: &u32| std::iter::repeat_n(row, weights[row as usize].min(len) as usize);
    Ok(Some(rows.iter().flat_map(copies).take(len as usize).collect()))
}

/// The table's first rows in the plan's order, as many as its limit.
pub(super) fn first_rows(table: &Table, plan: &Plan, poll: Poll<'_>) -> Result<Vec<u32>> {
    let wanted = plan.limit.map_or(table.len(), |limit| limit.min(table.len() as u64) as usize);
    let keys: Vec<Key<'_>> =
        plan.order.iter().map(|&order| Key::new(&table.columns()[order.output], order)).collect();
    let Some(first) = keys.first() else { return Ok((0..wanted as u32).collect()) };
    poll(table.len() * size_of::<(u64, u32)>())?;
    let mut entries: Vec<(u64, u32)> =
        (0..table.len()).map(|row| (first.prefix(row), row as u32)).collect();
    let order = |a: &(u64, u32), b: &(u64, u32)| {
        let by_keys = || {
            keys.iter()
                .map(|key| key.compare(a.1 as usize, b.1 as usize))
                .find(|order| order.is_ne())
        };
        a.0.cmp(&b.0).then_with(|| by_keys().unwrap_or(a.1.cmp(&b.1)))
    };
    if wanted < entries.len() {
        entries.select_nth_unstable_by(wanted, order);
        entries.truncate(wanted);
    }
    sort(&mut entries, &order, poll)?;
    Ok(entries.into_iter().map(|(_, row)| row).collect())
}

/// Halves around the median until the pieces are short, so that the work can be stopped.
fn sort<T>(entries: &mut [T], order: &impl Fn(&T, &T) -> Ordering, poll: Poll<'_>) -> Result<()> {
    poll(0)?;
    if entries.len() <= PIECE_ROWS {
        entries.sort_unstable_by(order);
        return Ok(());
    }
    let (lower, _, upper) = entries.select_nth_unstable_by(entries.len() / 2, order);
    sort(lower, order, poll)?;
    sort(upper, order, poll)
}

/// A column to sort by, borrowed once.
struct Key<'a> {
    values: Slice<'a>,
    valid: Option<&'a [bool]>,
    descending: bool,
}

enum Slice<'a> {
    I32(&'a [i32]),
    I64(&'a [i64]),
    I128(&'a [i128]),
    F64(&'a [f64]),
    Codes(&'a [u32]),
    Text(TextView<'a>),
}

impl<'a> Key<'a> {
    fn new(column: &'a Column, order: Order) -> Self {
        let values = match column.data() {
            Data::I32(units) => Slice::I32(units),
            Data::I64(units) => Slice::I64(units),
            Data::I128(units) => Slice::I128(units),
            Data::F64(floats) => Slice::F64(floats),
            Data::Dictionary { codes, .. } => Slice::Codes(codes),
            Data::Text(texts) => Slice::Text(texts.view()),
        };
        Self { values, valid: column.valid(), descending: order.descending }
    }

    fn is_null(&self, row: usize) -> bool {
        self.valid.is_some_and(|valid| !valid[row])
    }

    /// A number that never contradicts the ascending order of values, and settles most of it.
    #[inline]
    fn summary(&self, row: usize) -> i64 {
        match self.values {
            Slice::I32(units) => units[row].into(),
            Slice::I64(units) => units[row],
            Slice::I128(units) => float_rank(units[row] as f64),
            Slice::F64(floats) => float_rank(floats[row]),
            Slice::Codes(codes) => codes[row].into(),
            Slice::Text(texts) => {
                let mut start = [0; 8];
                start.iter_mut().zip(texts.get(row)).for_each(|(to, from)| *to = *from);
                i64::from_be_bytes(start) ^ i64::MIN
            }
        }
    }

    /// A number that never contradicts [`Self::compare`].
    fn prefix(&self, row: usize) -> u64 {
        let ascending = (self.summary(row) ^ i64::MIN) as u64;
        match (self.is_null(row), self.descending) {
            (true, _) => u64::MAX,
            (false, true) => !ascending,
            (false, false) => ascending,
        }
    }

    fn compare(&self, a: usize, b: usize) -> Ordering {
        if self.is_null(a) || self.is_null(b) {
            return self.is_null(a).cmp(&self.is_null(b));
        }
        let ascending = match self.values {
            Slice::I128(units) => units[a].cmp(&units[b]),
            Slice::Text(texts) => texts.get(a).cmp(texts.get(b)),
            _ => self.summary(a).cmp(&self.summary(b)),
        };
        if self.descending { ascending.reverse() } else { ascending }
    }
}

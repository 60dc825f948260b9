//! `order by` and `limit`: which rows of a table make the result, and in what order.

use super::Poll;
use super::plan::{Order, Plan};
use crate::Result;
use crate::control::Crew;
use crate::data::Table;
use crate::index::{self, SortColumn};

/// The rows of the result, each as often as its weight says; `None` for the table as it is.
pub(super) fn result_rows(
    table: &Table,
    weights: Option<&[u128]>,
    plan: &Plan,
    crew: &Crew,
    poll: Poll<'_>,
) -> Result<Option<Vec<u32>>> {
    if weights.is_none()
        && plan.order.is_empty()
        && plan.limit.is_none_or(|limit| limit >= table.len() as u64)
    {
        return Ok(None);
    }
    let rows = first_rows(table, plan, crew, poll)?;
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
pub(super) fn first_rows(
    table: &Table,
    plan: &Plan,
    crew: &Crew,
    poll: Poll<'_>,
) -> Result<Vec<u32>> {
    let wanted = plan.limit.map_or(table.len(), |limit| limit.min(table.len() as u64) as usize);
    let key = |order: &Order| SortColumn::new(&table.columns()[order.output], order.descending);
    index::first_rows(&Vec::from_iter(plan.order.iter().map(key)), table.len(), wanted, crew, poll)
}

//! The state of a query that does not group: its rows, each stored once with its weight.
//!
//! Under a limit, rows that can no longer be among the first are dropped now and then, and the last
//! one kept turns away worse newcomers. Memory then follows the limit, and not the input.

use super::counts::Counts;
use super::plan::Plan;
use super::{Poll, Weights, alone, expect, misfit, sort, unnamed};
use crate::data::{ColumnBuilder, Table};
use crate::eval::{BATCH_ROWS, Vector, compare};
use crate::expr::Comparison;
use crate::{Column, Result, Type, Value};

#[derive(Clone)]
pub(super) struct Listing {
    columns: Vec<ColumnBuilder>,
    len: usize,
    /// `None` while every row has the weight 1.
    weights: Option<Vec<u128>>,
    weight: u128,
    /// The first sort key of the last row that made the limit, once that is filled.
    threshold: Option<Value>,
}

impl Listing {
    pub(super) fn new(plan: &Plan) -> Self {
        let columns = plan.outputs.iter().map(|output| ColumnBuilder::new(output.ty())).collect();
        Self { columns, len: 0, weights: None, weight: 0, threshold: None }
    }

    /// The rows that the stored ones stand for.
    pub(super) fn weight(&self) -> u128 {
        self.weight
    }

    pub(super) fn bytes(&self) -> usize {
        let weights =
            self.weights.as_ref().map_or(0, |weights| weights.capacity() * size_of::<u128>());
        weights + self.columns.iter().map(ColumnBuilder::bytes).sum::<usize>()
    }

    pub(super) fn push(
        &mut self,
        plan: &Plan,
        outputs: Vec<Vector<'_>>,
        len: usize,
        weights: Weights<'_>,
    ) -> Result<()> {
        let contenders = self.contenders(plan, &outputs);
        if contenders.as_ref().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        let columns = outputs.into_iter().map(Vector::into_column);
        match contenders {
            None => self.append(&columns.collect::<Vec<_>>(), len, weights)?,
            Some(rows) => self.append_rows(columns, &rows, weights)?,
        }
        self.trim(plan, &|_| Ok(()))
    }

    /// The rows that are not behind the threshold; `None` for all.
    fn contenders(&self, plan: &Plan, outputs: &[Vector<'_>]) -> Option<Vec<u32>> {
        let (threshold, first) = self.threshold.as_ref().zip(plan.order.first())?;
        let keys = &outputs[first.output];
        let op =
            if first.descending { Comparison::GreaterOrEqual } else { Comparison::LessOrEqual };
        let verdicts =
            compare(op, keys, &Vector::constant(threshold, keys.ty, keys.len())).is(true);
        Some((0..keys.len() as u32).filter(|&row| verdicts[row as usize]).collect())
    }

    fn append_rows(
        &mut self,
        columns: impl Iterator<Item = Column>,
        rows: &[u32],
        weights: Weights<'_>,
    ) -> Result<()> {
        let columns: Vec<Column> = columns.map(|column| column.take(rows)).collect();
        let weights: Option<Vec<u128>> =
            weights.map(|weights| rows.iter().map(|&row| weights[row as usize]).collect());
        self.append(&columns, rows.len(), weights.as_deref())
    }

    fn append(&mut self, columns: &[Column], len: usize, weights: Weights<'_>) -> Result<()> {
        Table::check_len((self.len + len) as u128)?;
        self.columns
            .iter_mut()
            .zip(columns)
            .try_for_each(|(builder, column)| builder.append(column))?;
        match weights.filter(|weights| weights.iter().any(|&weight| weight != 1)) {
            Some(more) => {
                self.weights.get_or_insert_with(|| vec![1; self.len]).extend_from_slice(more);
                self.weight =
                    more.iter().fold(self.weight, |sum, &weight| sum.saturating_add(weight));
            }
            None => {
                self.weights.iter_mut().for_each(|weights| weights.resize(self.len + len, 1));
                self.weight = self.weight.saturating_add(len as u128);
            }
        }
        self.len += len;
        Ok(())
    }

    /// Cuts back to the limit once that at least halves the rows, so that each costs a constant.
    fn trim(&mut self, plan: &Plan, poll: Poll<'_>) -> Result<()> {
        if plan
            .limit
            .is_none_or(|limit| (self.len as u64) < limit.saturating_mul(2).max(BATCH_ROWS as u64))
        {
            return Ok(());
        }
        let (table, weights) = std::mem::replace(self, Self::new(plan)).finish()?;
        // The other threads are busy with folds of their own.
        let rows = sort::first_rows(&table, plan, &alone(), poll)?;
        let last = rows.last().zip(plan.order.first());
        self.threshold = last
            .map(|(&row, key)| table.columns()[key.output].value(row as usize))
            .filter(|key| !key.is_null());
        self.append_rows(table.columns().iter().cloned(), &rows, weights.as_deref())
    }

    pub(super) fn merge(&mut self, plan: &Plan, other: Self, poll: Poll<'_>) -> Result<()> {
        poll(other.bytes())?;
        let (table, weights) = other.finish()?;
        self.append(table.columns(), table.len(), weights.as_deref())?;
        self.trim(plan, poll)
    }

    pub(super) fn finish(self) -> Result<(Table, Option<Vec<u128>>)> {
        Ok((
            unnamed(self.columns.into_iter().map(ColumnBuilder::finish).collect(), self.len)?,
            self.weights,
        ))
    }

    pub(super) fn export(&self) -> Result<Table> {
        let (table, weights) = self.clone().finish()?;
        let weights = Counts::from(weights.unwrap_or_else(|| vec![1; self.len]));
        unnamed(table.columns().iter().cloned().chain([weights.column()]).collect(), self.len)
    }

    pub(super) fn import(&mut self, plan: &Plan, table: &Table, poll: Poll<'_>) -> Result<()> {
        let mut columns = table.columns().iter();
        let outputs = plan
            .outputs
            .iter()
            .map(|output| expect(&mut columns, output.ty()).cloned())
            .collect::<Result<Vec<_>>>()?;
        let weights = Counts::import(expect(&mut columns, Type::Integer)?)?;
        if columns.len() > 0 || weights.as_slice().contains(&0) {
            return Err(misfit());
        }
        self.append(&outputs, table.len(), Some(weights.as_slice()))?;
        self.trim(plan, poll)
    }
}

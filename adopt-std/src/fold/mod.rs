//! The end of a query: the rows that the join finds are folded into groups or kept, then ordered.
//!
//! Each thread fills a [`Fold`] of its own. All arithmetic in it is exact, so the result depends
//! neither on the order of the rows nor on how they were spread over threads, runs or processes.

mod accumulator;
mod counts;
mod extremes;
mod grouping;
mod groups;
mod keys;
mod listing;
mod plan;
mod sort;
mod subtotals;
mod sums;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use grouping::Grouping;
use listing::Listing;
pub(crate) use plan::{Head, Plan};

use crate::control::Crew;
use crate::data::{Poll, Table};
use crate::eval::Batch;
use crate::{Column, Error, ErrorKind, Options, Result, Type};

/// How many rows each row of a batch stands for; `None` if one. `u128::MAX` stands for overflow.
type Weights<'a> = Option<&'a [u128]>;

/// A smaller fold is finished in less time than it takes to wake a thread a few times.
const SHARED_BYTES: usize = 1 << 20;

/// A partial result.
#[derive(Clone)]
pub(crate) struct Fold {
    plan: Arc<Plan>,
    state: State,
}

#[derive(Clone)]
enum State {
    Groups(Grouping),
    Rows(Listing),
}

impl Fold {
    pub(crate) fn new(plan: Arc<Plan>) -> Self {
        let state = match &plan.aggregation {
            Some(aggregation) => State::Groups(Grouping::new(aggregation)),
            None => State::Rows(Listing::new(&plan)),
        };
        Self { plan, state }
    }

    /// Adds rows, none of which has the weight 0. After an error the fold is as it was.
    pub(crate) fn push(&mut self, batch: Batch<'_>, weights: Option<&[u128]>) -> Result<()> {
        let weights = weights.map(|weights| &weights[..batch.len]);
        let inputs = self.plan.inputs().iter().map(|input| input.vector(batch));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        match &mut self.state {
            State::Groups(grouping) => grouping.push(&inputs, batch.len, weights),
            State::Rows(listing) => listing.push(&self.plan, inputs, batch.len, weights),
        }
    }

    /// How many more rows would be enough, where any rows will do.
    pub(crate) fn wanted(&self) -> Option<u64> {
        let found = match &self.state {
            State::Groups(grouping) => grouping.len() as u128,
            State::Rows(listing) => listing.weight(),
        };
        self.plan.enough().map(|limit| u128::from(limit).saturating_sub(found) as u64)
    }

    /// Whether further rows are of no use.
    pub(crate) fn is_full(&self) -> bool {
        self.wanted() == Some(0)
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.state {
            State::Groups(grouping) => grouping.bytes(),
            State::Rows(listing) => listing.bytes(),
        }
    }

    /// Adds the rows of another fold of the same plan.
    pub(crate) fn merge(&mut self, mut other: Self, poll: Poll<'_>) -> Result<()> {
        if other.bytes() > self.bytes() {
            std::mem::swap(self, &mut other);
        }
        match (&mut self.state, other.state) {
            (State::Groups(grouping), State::Groups(other)) => grouping.merge(&other, poll),
            (State::Rows(listing), State::Rows(other)) => listing.merge(&self.plan, other, poll),
            _ => unreachable!("folds of one plan have one kind of state"),
        }
    }

    /// The query's result. For a partial one, finish a clone.
    pub(crate) fn finish(self, crew: &Crew, poll: Poll<'_>) -> Result<Table> {
        let plan = &self.plan;
        let crew = if self.bytes() > SHARED_BYTES { crew } else { &alone() };
        let (table, weights) = match self.state {
            State::Groups(grouping) => {
                (plan.of_groups(&grouping.finish(crew, poll)?, crew, poll)?, None)
            }
            State::Rows(listing) => listing.finish()?,
        };
        let rows = sort::result_rows(&table, weights.as_deref(), plan, crew, poll)?;
        let (names, len) = (plan.names().to_vec(), rows.as_ref().map_or(table.len(), Vec::len));
        let shown = table.columns()[..names.len()].to_vec();
        let Some(rows) = rows else { return Table::new(names, shown, len) };
        Table::new(names, crew.map(shown, |column| column.take_polling(&rows, poll))?, len)
    }
}

#[cfg_attr(not(any(test, feature = "checkpoint")), expect(dead_code, reason = "for checkpoints"))]
impl Fold {
    /// The state as plain tables, which say what was found and nothing of how it is stored.
    ///
    /// Kept rows are one table: their columns, then their weights. Groups are a table of their keys,
    /// their row counts and each aggregated value's count, sum, least or greatest; and then a table
    /// of (group's row, value) for each `count distinct`. A count that has overflowed is NULL.
    pub(crate) fn export(&self) -> Result<Vec<Table>> {
        match &self.state {
            State::Groups(grouping) => grouping.export(),
            State::Rows(listing) => listing.export().map(|table| vec![table]),
        }
    }

    /// Adds what a fold of the same plan has exported. After an error the fold is of no use.
    pub(crate) fn import(&mut self, tables: &[Table], poll: Poll<'_>) -> Result<()> {
        match (&mut self.state, tables) {
            (State::Groups(grouping), [groups, values @ ..]) => {
                grouping.import(groups, values, poll)
            }
            (State::Rows(listing), [rows]) => listing.import(&self.plan, rows, poll),
            _ => Err(misfit()),
        }
    }
}

/// The caller's thread, and no other.
fn alone() -> Crew {
    Crew::new(&Options::new().threads(1))
}

/// A table whose columns are known by their places.
fn unnamed(columns: Vec<Column>, len: usize) -> Result<Table> {
    Table::new((0..columns.len()).map(|index| index.to_string()).collect(), columns, len)
}

/// The next column of an imported table, which must have the type `ty`.
fn expect<'c>(columns: &mut impl Iterator<Item = &'c Column>, ty: Type) -> Result<&'c Column> {
    columns.next().filter(|column| column.ty() == ty).ok_or_else(misfit)
}

fn misfit() -> Error {
    Error::new(ErrorKind::Checkpoint, "a saved partial result does not fit this query")
}

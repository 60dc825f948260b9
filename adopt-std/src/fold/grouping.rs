//! The state of a query that groups: the keys, a row count and the accumulators, all by group.

use super::accumulator::{Accumulator, Need};
use super::counts::Counts;
use super::groups::Groups;
use super::plan::{Aggregation, Measure};
use super::{Poll, Weights, expect, misfit, unnamed};
use crate::control::Crew;
use crate::data::Table;
use crate::eval::{Program, Vector, for_each_batch};
use crate::expr::Aggregate;
use crate::{Column, Error, ErrorKind, Result, Type};

#[derive(Clone)]
pub(super) struct Grouping {
    groups: Groups,
    rows: Counts,
    /// What each accumulator keeps, and of which input.
    needs: Vec<(Need, usize)>,
    accumulators: Vec<Accumulator>,
    measures: Vec<Measure>,
}

impl Grouping {
    pub(super) fn new(plan: &Aggregation) -> Self {
        let mut needs = Vec::new();
        for measure in &plan.measures {
            for need in
                Need::of(measure.function).iter().filter_map(|&need| Some((need, measure.input?)))
            {
                if !needs.contains(&need) {
                    needs.push(need);
                }
            }
        }
        let accumulators = needs
            .iter()
            .map(|&(need, input)| Accumulator::new(need, plan.inputs[input].ty()))
            .collect();
        let groups = if plan.total {
            Groups::total()
        } else {
            Groups::new(plan.inputs[..plan.keys].iter().map(Program::ty))
        };
        let mut grouping = Self {
            groups,
            rows: Counts::default(),
            needs,
            accumulators,
            measures: plan.measures.clone(),
        };
        grouping.grow();
        grouping
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.groups.bytes()
            + self.rows.bytes()
            + self.accumulators.iter().map(Accumulator::bytes).sum::<usize>()
    }

    fn grow(&mut self) {
        let len = self.groups.len();
        self.rows.grow(len);
        self.accumulators.iter_mut().for_each(|accumulator| accumulator.grow(len));
    }

    pub(super) fn push(
        &mut self,
        inputs: &[Vector<'_>],
        len: usize,
        weights: Weights<'_>,
    ) -> Result<()> {
        let groups = self.groups.find(inputs, len)?;
        self.grow();
        for (accumulator, &(_, input)) in self.accumulators.iter_mut().zip(&self.needs) {
            accumulator.add(&groups, &inputs[input], weights, &self.rows)?;
        }
        self.rows.add(&groups, None, weights);
        Ok(())
    }

    pub(super) fn merge(&mut self, other: &Self, poll: Poll<'_>) -> Result<()> {
        let groups = self.groups.adopt(&other.groups, |_, word| word, poll)?;
        self.grow();
        for (accumulator, theirs) in self.accumulators.iter_mut().zip(&other.accumulators) {
            poll(0)?;
            accumulator.merge(&groups, theirs, [&self.rows, &other.rows], poll)?;
        }
        self.rows.merge(&groups, &other.rows);
        Ok(())
    }

    /// A row for each group: its keys, then its measures.
    pub(super) fn finish(self, crew: &Crew, poll: Poll<'_>) -> Result<Table> {
        let keys = self.groups.types().count();
        let columns = crew.map((0..keys + self.measures.len()).collect(), |column| {
            poll(0)?;
            let Some(measure) = column.checked_sub(keys).map(|at| &self.measures[at]) else {
                return Ok(self.groups.column(column));
            };
            let message = || format!("overflow in `{}`", measure.written);
            self.measure(measure).ok_or_else(|| Error::new(ErrorKind::Overflow, message()))
        })?;
        unnamed(columns, self.len())
    }

    /// One aggregate of every group; `None` if any overflows.
    fn measure(&self, measure: &Measure) -> Option<Column> {
        let kept = |need| {
            self.needs
                .iter()
                .position(|&(other, input)| (other, Some(input)) == (need, measure.input))
        };
        let sources: Vec<&Accumulator> = Need::of(measure.function)
            .iter()
            .filter_map(|&need| Some(&self.accumulators[kept(need)?]))
            .collect();
        let exact =
            |counts: &Counts| Some(counts.column()).filter(|column| column.valid().is_none());
        match (measure.function, &sources[..]) {
            (Aggregate::Sum, [counts, Accumulator::Sum(sums)]) => {
                sums.totals(counts.counts(&self.rows).as_slice())
            }
            (Aggregate::Avg, [counts, Accumulator::Sum(sums)]) => {
                sums.means(counts.counts(&self.rows).as_slice())
            }
            (_, [Accumulator::Extreme(extremes)]) => Some(extremes.column()),
            (_, [counts, ..]) => exact(&counts.counts(&self.rows)),
            (_, []) => exact(&self.rows),
        }
    }

    pub(super) fn export(&self) -> Result<Vec<Table>> {
        let (mut columns, mut tables) = (self.groups.columns(), Vec::new());
        columns.push(self.rows.column());
        for accumulator in &self.accumulators {
            accumulator.export(&self.rows, &mut columns, &mut tables)?;
        }
        tables.insert(0, unnamed(columns, self.len())?);
        Ok(tables)
    }

    pub(super) fn import(&mut self, table: &Table, others: &[Table], poll: Poll<'_>) -> Result<()> {
        let (mut columns, mut others) = (table.columns().iter(), others.iter());
        let keys = self
            .groups
            .types()
            .map(|ty| expect(&mut columns, ty).cloned())
            .collect::<Result<Vec<_>>>()?;
        let rows = Counts::import(expect(&mut columns, Type::Integer)?)?;
        let mut groups = Vec::with_capacity(table.len());
        for_each_batch(&keys, 0..table.len(), |_, batch| {
            let vectors: Vec<_> = (0..keys.len()).map(|key| batch.load(key)).collect();
            groups.extend(self.groups.find(&vectors, batch.len)?);
            poll(0)
        })?;
        self.grow();
        for accumulator in &mut self.accumulators {
            poll(0)?;
            accumulator.import(&groups, &self.rows, &mut columns, &mut others)?;
        }
        self.rows.merge(&groups, &rows);
        if columns.len() + others.len() == 0 { Ok(()) } else { Err(misfit()) }
    }
}

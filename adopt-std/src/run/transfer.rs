//! Moving a run's state out of its blocks and into them, in the form that is saved and sent.

use super::blocks::Blocks;
use crate::checkpoint::{Axis, Partial, Progress, SavedTable, Space, misfit};
use crate::join::{Dimension, Joining, Meaning};
use crate::{Result, Stage, Type};

impl Blocks {
    pub(super) fn has_backlog(&self) -> bool {
        self.joining.as_ref().is_some_and(|joining| joining.has_backlog())
    }

    /// Works one round without taking on more of the cubes, so that the state can be exported.
    pub(super) fn work_on_backlog(&mut self, budget: u64) -> Result<u64> {
        let budget = budget.min(self.round_steps());
        let Some(joining) = &mut self.joining else { return Ok(1) };
        Ok(self.control.journal.time(Stage::Join, || joining.work(budget, false))?.max(1))
    }

    /// The results of the blocks from number `first` on.
    pub(super) fn export_results(&self, first: usize) -> impl Iterator<Item = SavedTable> {
        self.finished[first..].iter().map(|result| SavedTable::new(result.table()))
    }

    /// Takes `tables` as the results of the next blocks.
    pub(super) fn import_results(&mut self, tables: &[SavedTable]) -> Result<()> {
        for table in tables {
            let table = table.restore()?;
            let found = table.columns().iter().map(|column| column.ty());
            let fits = |types: Vec<Type>| {
                types.len() == found.len()
                    && found.zip(types).all(|(found, ty)| found == ty || found == Type::Null)
            };
            if !self.script.blocks.get(self.finished.len()).map(|b| b.types()).is_some_and(fits) {
                return Err(misfit("result"));
            }
            self.finish_with(table)?;
        }
        Ok(())
    }
}

impl Joining {
    pub(super) fn space(&self) -> Space {
        Space::new(self.dimensions.iter().map(axis).collect(), self.kernel.whole().cloned())
    }

    /// The whole state, of a join that has no backlog.
    pub(super) fn export(&mut self) -> Result<Progress> {
        debug_assert!(!self.has_backlog());
        let space = self.space();
        let regions = self.kernel.cubes().iter().map(|cube| space.region(cube)).collect();
        Ok(Progress { regions, partials: self.export_partials()? })
    }

    pub(super) fn export_partials(&mut self) -> Result<Vec<Partial>> {
        self.folds().map(|fold| Ok(fold.export()?.iter().map(SavedTable::new).collect())).collect()
    }

    /// Takes `progress` as the state of a join that has just begun.
    ///
    /// Another release may have split the join along a variable that is no attribute here. The block
    /// is then done again from its start, which costs time and leaves the answer right.
    pub(super) fn import(&mut self, progress: &Progress) -> Result<()> {
        let space = self.space();
        if !progress.regions.iter().all(|region| space.can_express(region)) {
            return Ok(());
        }
        let cubes = progress.regions.iter().filter_map(|region| space.cube(region).transpose());
        self.kernel.replace_cubes(cubes.collect::<Result<_>>()?).map_err(|_| misfit("cube"))?;
        self.import_partials(&progress.partials)
    }

    pub(super) fn import_partials(&mut self, partials: &[Partial]) -> Result<()> {
        for partial in partials {
            self.absorb(&partial.iter().map(SavedTable::restore).collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }
}

fn axis(dimension: &Dimension) -> Axis {
    let meaning = dimension.meaning.clone();
    let name = match meaning {
        Meaning::Rows { atom, per_key } => format!("row / {per_key} of atom {atom}"),
        Meaning::Stored(_) | Meaning::Foreign(_) => dimension.name.clone(),
    };
    Axis { name, value: Box::new(move |key| meaning.value_from(key)) }
}

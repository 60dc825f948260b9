//! The samples that a bandit asks for while it picks. They run on the first worker's kernel, which
//! holds no cube between episodes.

use alloc::sync::Arc;

use super::Report;
use super::tries::Tries;
use super::worker::Worker;
use crate::attribute::Attribute;
use crate::cube::Cube;
use crate::error::RunError;
use crate::join::Shape;
use crate::learn::{Estimate, Terrain};
use crate::random::Random;
use crate::trie::Source;

/// A larger sample is taken in parts of this many steps, with a look at the interrupt before each.
const MAX_SAMPLE: u64 = 3_000_000;

pub(super) type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

pub(super) struct Survey<'a, S: Source> {
    pub(super) shape: &'a Shape,
    pub(super) whole: &'a Cube,
    pub(super) tries: &'a mut Tries<S>,
    pub(super) worker: &'a mut Worker<S::Cursor>,
    pub(super) report: &'a mut Report,
    pub(super) interrupt: Option<&'a Interrupt>,
    /// The first error. It ends the survey, and reaches the caller once the bandit has picked.
    pub(super) error: Option<RunError<S::Error>>,
}

impl<S: Source> Survey<'_, S> {
    fn sample_once(
        &mut self,
        order: &[Attribute],
        cube: &Cube,
        steps: u64,
        random: &mut Random,
    ) -> Result<Estimate, RunError<S::Error>> {
        if !self.worker.is_loaded(order) {
            let (plan, cursors) =
                self.tries.open(self.shape, self.whole, order).map_err(RunError::Read)?;
            self.worker.load(plan, cursors);
        }
        self.worker.sample(cube, steps, random)
    }
}

impl<S: Source> Terrain for Survey<'_, S> {
    fn index_cost(&self, source: usize, columns: &[usize]) -> u64 {
        self.tries.sources[source].cost(columns)
    }

    fn sample(
        &mut self,
        order: &[Attribute],
        cube: &Cube,
        steps: u64,
        seed: u64,
    ) -> Option<Estimate> {
        let (mut estimate, mut random) = (Estimate::default(), Random::new(seed));
        let parts = steps.div_ceil(MAX_SAMPLE).max(1);
        for _ in 0..parts {
            if self.error.is_some() || self.interrupt.is_some_and(|interrupt| interrupt()) {
                return None;
            }
            match self.sample_once(order, cube, steps / parts, &mut random) {
                Ok(part) => {
                    self.report.add_sample(order, &part, cube == self.whole);
                    estimate.merge(part);
                }
                Err(error) => self.error = Some(error),
            }
        }
        self.error.is_none().then_some(estimate)
    }
}

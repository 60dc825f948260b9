//! The samples that a bandit asks for while it picks. They run on the workers' kernels, which hold
//! no cube between episodes.

use alloc::vec::Vec;

use super::Report;
use super::host::{Errand, Host};
use super::tries::Tries;
use super::worker::Worker;
use crate::attribute::Attribute;
use crate::cube::Cube;
use crate::error::RunError;
use crate::join::Shape;
use crate::learn::{Estimate, Terrain};
use crate::random::Random;
use crate::trie::Source;

/// An errand is not worth another thread under the first number of steps. Over the second, a
/// sample is taken in several rounds, with a look at the interrupt before each.
const LEAST_ERRAND: u64 = 30_000;
const MOST_ERRAND: u64 = 3_000_000;

pub(super) struct Survey<'a, S: Source> {
    pub(super) shape: &'a Shape,
    pub(super) whole: &'a Cube,
    pub(super) tries: &'a mut Tries<S>,
    pub(super) workers: &'a mut [Worker<S::Cursor>],
    pub(super) report: &'a mut Report,
    pub(super) host: &'a dyn Host<S::Cursor>,
    /// The first error. It ends the survey, and reaches the caller once the bandit has picked.
    pub(super) error: Option<RunError<S::Error>>,
}

impl<S: Source> Survey<'_, S> {
    /// Has each of the first workers sample for `steps`, with one of `seeds`.
    fn round(
        &mut self,
        order: &[Attribute],
        cube: &Cube,
        steps: u64,
        seeds: Vec<u64>,
    ) -> Result<Estimate, RunError<S::Error>> {
        let mut errands = Vec::with_capacity(seeds.len());
        for (worker, seed) in self.workers.iter_mut().zip(seeds) {
            if !worker.is_loaded(order, 0) {
                let opened = self.tries.open(self.shape, self.whole, order, 0);
                worker.load(opened.map_err(RunError::Read)?);
            }
            errands.push(Errand::new(worker, cube, steps, seed));
        }
        if errands.len() > 1 {
            self.host.run_all(&mut errands);
        }
        let mut estimate = Estimate::default();
        for errand in &mut errands {
            estimate.merge(errand.outcome()?);
        }
        self.report.add_sample(order, &estimate, cube == self.whole);
        Ok(estimate)
    }
}

impl<S: Source> Terrain for Survey<'_, S> {
    fn index_cost(&self, source: usize, columns: &[usize]) -> u64 {
        self.tries.sources[source].cost(columns)
    }

    fn samplers(&self, steps: u64) -> u64 {
        (steps / LEAST_ERRAND).min(self.host.threads().min(self.workers.len()) as u64).max(1)
    }

    fn sample(
        &mut self,
        order: &[Attribute],
        cube: &Cube,
        steps: u64,
        seed: u64,
    ) -> Option<Estimate> {
        let (mut estimate, mut random) = (Estimate::default(), Random::new(seed));
        let samplers = self.samplers(steps);
        let rounds = (steps / samplers).div_ceil(MOST_ERRAND).max(1);
        for _ in 0..rounds {
            if self.error.is_some() || self.host.is_interrupted() {
                return None;
            }
            let seeds = (0..samplers).map(|_| random.bits()).collect();
            match self.round(order, cube, steps / samplers / rounds, seeds) {
                Ok(part) => estimate.merge(part),
                Err(error) => self.error = Some(error),
            }
        }
        self.error.is_none().then_some(estimate)
    }
}

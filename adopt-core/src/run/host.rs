//! What a run asks of its caller while the bandit samples: threads, and whether to stop.

use core::fmt;

use super::Worker;
use crate::cube::Cube;
use crate::error::RunError;
use crate::learn::Estimate;
use crate::trie::TrieCursor;

/// The caller of [`Run::deal_with`](crate::Run::deal_with). The bandit's samples take a few percent
/// of a join's steps, and all workers wait for them, so a host with threads should lend those.
///
/// ```
/// use adopt_core::{Errand, Host, SliceCursor};
///
/// struct Threads(usize);
///
/// impl Host<SliceCursor<u32>> for Threads {
///     fn threads(&self) -> usize {
///         self.0
///     }
///
///     fn run_all(&self, errands: &mut [Errand<'_, SliceCursor<u32>>]) {
///         std::thread::scope(|scope| {
///             for errand in errands {
///                 scope.spawn(|| errand.run());
///             }
///         });
///     }
/// }
/// ```
pub trait Host<C: TrieCursor> {
    /// Whether the bandit should stop sampling, and pick at once. It is asked every few milliseconds.
    fn is_interrupted(&self) -> bool {
        false
    }

    /// How many errands [`run_all`](Self::run_all) runs at the same time.
    fn threads(&self) -> usize {
        1
    }

    /// Runs the errands, on any threads. Those that it leaves out are run on this one.
    fn run_all(&self, errands: &mut [Errand<'_, C>]) {
        let _ = errands;
    }
}

/// The host that lends nothing, and never interrupts.
pub(super) struct Alone;

impl<C: TrieCursor> Host<C> for Alone {}

type Outcome<C> = Result<Estimate, RunError<<C as TrieCursor>::Error>>;

/// One worker's part of a sample.
pub struct Errand<'a, C: TrieCursor> {
    worker: &'a mut Worker<C>,
    cube: &'a Cube,
    steps: u64,
    seed: u64,
    outcome: Option<Outcome<C>>,
}

impl<'a, C: TrieCursor> Errand<'a, C> {
    /// Does the work, unless it has been done.
    pub fn run(&mut self) {
        self.outcome = Some(self.outcome());
    }

    /// The `worker` has the order loaded, and holds no cube.
    pub(super) fn new(worker: &'a mut Worker<C>, cube: &'a Cube, steps: u64, seed: u64) -> Self {
        Self { worker, cube, steps, seed, outcome: None }
    }

    pub(super) fn outcome(&mut self) -> Outcome<C> {
        self.outcome.take().unwrap_or_else(|| self.worker.sample(self.cube, self.steps, self.seed))
    }
}

impl<C: TrieCursor> fmt::Debug for Errand<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Errand").field("steps", &self.steps).finish_non_exhaustive()
    }
}

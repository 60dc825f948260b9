//! A worker: one kernel, the cube that it holds, and its budget in the current episode.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use super::tries::Opened;
use crate::attribute::Attribute;
use crate::cube::{Cube, Span, Volume};
use crate::error::RunError;
use crate::kernel::{Halt, Kernel};
use crate::learn::Estimate;
use crate::plan::Plan;
use crate::sink::Sink;
use crate::trie::TrieCursor;

/// Why [`Worker::work`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It took its steps, and can take more.
    Running,
    /// The sink asked for a pause. It can go on.
    Paused,
    /// It wants [`Run::deal`](crate::Run::deal) to be called.
    Idle,
}

/// Joins the cubes that its [`Run`](crate::Run) deals to it. Workers share nothing that changes, so
/// each may work on its own thread.
// Neighbours in the run's array must not share a cache line.
#[repr(align(128))]
pub struct Worker<C: TrieCursor> {
    kernel: Kernel<C>,
    /// The plan that the kernel has loaded.
    plan: Option<Arc<Plan>>,
    /// The cost of the cheapest mirror that it was loaded without.
    forgone: Option<u64>,
    holds_cube: bool,
    /// Set by an error, after which its cursors cannot be trusted.
    is_broken: bool,
    /// In the kernel's steps: when the episode began, when its budget ends, and when to ask for a
    /// deal on behalf of a worker that has nothing to do.
    began: u64,
    deadline: u64,
    check_in: u64,
    is_spent: bool,
    /// Of the cubes that it has let go of in this episode.
    finished: Volume,
    /// Of the cube that it holds.
    given: Volume,
}

impl<C: TrieCursor> Worker<C> {
    /// Whether [`work`](Self::work) has anything to do.
    pub fn is_busy(&self) -> bool {
        self.holds_cube && !self.is_spent && !self.is_broken
    }

    /// The steps that it has taken in the whole run.
    pub fn steps(&self) -> u64 {
        self.kernel.steps
    }

    /// Works for about `steps`. When it returns, even with an error, all that it has found is with
    /// `sink`. A single move may overrun by the length of one list.
    ///
    /// # Errors
    /// If a read fails. Nothing is lost: after the next deal the run goes on.
    pub fn work(
        &mut self,
        sink: &mut impl Sink<C::Key>,
        steps: u64,
    ) -> Result<Status, RunError<C::Error>> {
        let Some(plan) = self.plan.clone().filter(|_| self.is_busy()) else {
            return Ok(Status::Idle);
        };
        let status = self.advance(&plan, sink, self.kernel.steps.saturating_add(steps.max(1)));
        let flushed = self.kernel.flush(&plan, sink);
        self.is_broken = status.is_err() || flushed.is_err();
        Ok(match (status?, flushed?) {
            (Status::Running, Some(Halt::Paused)) => Status::Paused,
            (status, _) => status,
        })
    }

    fn advance(
        &mut self,
        plan: &Plan,
        sink: &mut impl Sink<C::Key>,
        end: u64,
    ) -> Result<Status, RunError<C::Error>> {
        loop {
            match self.kernel.run(plan, sink, end.min(self.deadline).min(self.check_in))? {
                Some(Halt::Paused) => return Ok(Status::Paused),
                Some(Halt::Finished) => {
                    self.recall();
                    return Ok(Status::Idle);
                }
                None => {}
            }
            let steps = self.kernel.steps;
            if steps >= self.deadline {
                // An episode that finished no space could be repeated for ever.
                self.is_spent = self.finished() != Volume::default();
                self.deadline = steps + 1 + (steps - self.began) / 8;
            }
            if self.is_spent || steps >= self.check_in {
                self.check_in = u64::MAX;
                return Ok(Status::Idle);
            }
            if steps >= end {
                return Ok(Status::Running);
            }
        }
    }

    pub(super) fn new(kernel: Kernel<C>) -> Self {
        Self {
            kernel,
            plan: None,
            forgone: None,
            holds_cube: false,
            is_broken: false,
            began: 0,
            deadline: 0,
            check_in: u64::MAX,
            is_spent: false,
            finished: Volume::default(),
            given: Volume::default(),
        }
    }

    /// Whether opening `order` with this many `spare` steps would give it nothing new.
    pub(super) fn is_loaded(&self, order: &[Attribute], spare: u64) -> bool {
        !self.is_broken
            && self.plan.as_ref().is_some_and(|plan| plan.order == order)
            && self.forgone.is_none_or(|cost| cost > spare)
    }

    pub(super) fn load(&mut self, Opened { plan, cursors, mirrors, forgone }: Opened<C>) {
        self.kernel.load(&plan, cursors, mirrors);
        (self.plan, self.forgone, self.is_broken) = (Some(plan), forgone, false);
    }

    pub(super) fn sample(
        &mut self,
        cube: &Cube,
        steps: u64,
        seed: u64,
    ) -> Result<Estimate, RunError<C::Error>> {
        let Some(plan) = &self.plan else { return Ok(Estimate::default()) };
        let start = self.kernel.steps;
        let sample =
            self.kernel.sample(plan, cube, steps, seed).inspect_err(|_| self.is_broken = true)?;
        Ok(Estimate {
            top: plan.top().map(|top| top.attribute),
            sample,
            spent: (self.kernel.steps - start).max(1),
        })
    }

    /// Starts an episode with this budget. With none, it sits the episode out.
    pub(super) fn begin(&mut self, budget: u64) {
        self.began = self.kernel.steps;
        self.deadline = self.began.saturating_add(budget);
        (self.is_spent, self.finished) = (budget == 0, Volume::default());
    }

    pub(super) fn steps_in_episode(&self) -> u64 {
        self.kernel.steps - self.began
    }

    pub(super) fn is_broken(&self) -> bool {
        self.is_broken
    }

    /// Whether it has budget left, and no cube.
    pub(super) fn is_dry(&self) -> bool {
        let is_past_deadline =
            self.kernel.steps >= self.deadline && self.finished != Volume::default();
        !self.holds_cube && !self.is_spent && !is_past_deadline
    }

    /// Has it ask for a deal after `steps` more, or never.
    pub(super) fn check_in_after(&mut self, steps: Option<u64>) {
        self.check_in = steps.map_or(u64::MAX, |steps| self.kernel.steps.saturating_add(steps));
    }

    pub(super) fn take(&mut self, cube: Cube) {
        if let Some(plan) = &self.plan {
            self.kernel.start(plan, cube);
            (self.holds_cube, self.given) = (true, Volume::default());
        }
    }

    fn held_plan(&self) -> Option<&Plan> {
        self.plan.as_deref().filter(|_| self.holds_cube)
    }

    /// The space that it has yet to join.
    pub(super) fn remainder(&self) -> Vec<Cube> {
        self.held_plan().map_or(Vec::new(), |plan| self.kernel.remainder(plan))
    }

    /// The space that it has finished in this episode.
    pub(super) fn finished(&self) -> Volume {
        let mut finished = self.finished.clone();
        if self.holds_cube {
            finished += &self.kernel.cube().volume();
            finished -= &self.given;
            self.remainder().iter().for_each(|cube| finished -= &cube.volume());
        }
        finished
    }

    /// Lets go of its cube, and returns what is left of it.
    pub(super) fn recall(&mut self) -> Vec<Cube> {
        let remainder = self.remainder();
        (self.finished, self.holds_cube) = (self.finished(), false);
        remainder
    }

    pub(super) fn offer(&self) -> Option<(usize, Span)> {
        self.kernel.offer(self.held_plan()?)
    }

    /// Gives up about half of its work.
    pub(super) fn split(&mut self) -> Option<Cube> {
        let plan = self.plan.as_deref().filter(|_| self.holds_cube)?;
        let cube = self.kernel.split(plan)?;
        // A cube that is split before any work on it simply shrinks.
        if cube.intersect(self.kernel.cube()).is_some() {
            self.given += &cube.volume();
        }
        Some(cube)
    }
}

impl<C: TrieCursor> fmt::Debug for Worker<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut worker = f.debug_struct("Worker");
        worker
            .field("steps", &self.steps())
            .field("is_busy", &self.is_busy())
            .finish_non_exhaustive()
    }
}

//! One thread's share of a join: from its worker's points, through the pipeline, to its output.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use adopt_core::{RunError, Status, Worker};

use super::feed::Feed;
use super::points::Points;
use super::storage::Cursor;
use crate::Error;
use crate::control::{Limits, Reservation};
use crate::data::Table;
use crate::eval::BATCH_ROWS;
use crate::fold::{Fold, Plan};
use crate::pipeline::{Chunk, Flow, Pipeline};

/// The kernel's steps between two looks at the limits and the other threads: some 50 microseconds.
const SLICE_STEPS: u64 = 50_000;

/// What a row in the pipeline is charged, in the kernel's steps.
const ROW_STEPS: u64 = 8;

/// Chunks that a thread lists ahead of their reader.
const CHUNKS_AHEAD: usize = 32;

/// What all threads of a join share.
pub(super) struct Course {
    pub(super) pipeline: Pipeline,
    pub(super) plan: Arc<Plan>,
    /// For each slot of the plan, that of the pipeline's chunks.
    pub(super) slots: Vec<usize>,
    /// Whether rows are handed out as they are found, and not folded.
    pub(super) streams: bool,
    pub(super) limit: Option<u64>,
    pub(super) limits: Limits,
}

/// Rows of the result, each with the number of times that it is in it.
pub(crate) type Weighted = (Table, Option<Vec<u128>>);

// Neighbours in an array must not share a cache line.
#[repr(align(128))]
pub(super) struct Hand {
    points: Points,
    flow: Flow,
    pub(super) fold: Fold,
    pub(super) outbox: VecDeque<Weighted>,
    /// The rows that have gone into the outbox, if there is a limit on them.
    pub(super) listed: u128,
    memory: Reservation,
}

impl Hand {
    pub(super) fn new(feed: Arc<Feed>, course: &Course) -> Hand {
        Hand {
            points: Points::new(feed),
            flow: Flow::default(),
            fold: Fold::new(course.plan.clone()),
            outbox: VecDeque::new(),
            listed: 0,
            memory: course.limits.nothing(),
        }
    }

    /// Whether it holds rows that the kernel has found and the output has not seen.
    pub(super) fn has_backlog(&self) -> bool {
        !self.points.is_empty() || !self.flow.is_idle()
    }

    /// Whether it alone has all the rows that the query asks for.
    pub(super) fn is_full(&self, course: &Course) -> bool {
        self.fold.is_full()
            || course.streams && course.limit.is_some_and(|n| self.listed >= n.into())
    }

    /// Works for about `budget` steps, or until `recall` is raised, and returns the steps taken. It
    /// raises `recall` itself when the others should stop too. Without a worker it only clears its
    /// backlog.
    pub(super) fn work(
        &mut self,
        mut worker: Option<&mut Worker<Cursor>>,
        course: &Course,
        budget: u64,
        recall: &AtomicBool,
    ) -> Result<u64, RunError<Error>> {
        let (mut spent, mut wants_deal) = (0, false);
        let alarm = Alarm(recall);
        loop {
            course.limits.check().map_err(RunError::Read)?;
            if self.has_backlog() {
                spent += self.advance(course).map_err(RunError::Read)?;
            } else if let Some(worker) = worker.as_mut().filter(|w| w.is_busy() && !wants_deal) {
                let before = worker.steps();
                let status = worker.work(&mut self.points, SLICE_STEPS.min(budget - spent))?;
                wants_deal = status == Status::Idle;
                spent += (worker.steps() - before).max(1);
            } else {
                if !wants_deal {
                    // It has nothing to do and nothing to ask for; the others need not know.
                    std::mem::forget(alarm);
                }
                return Ok(spent);
            }
            let is_sated = self.outbox.len() >= CHUNKS_AHEAD || self.is_full(course);
            if spent >= budget || is_sated || recall.load(Relaxed) {
                return Ok(spent);
            }
        }
    }

    /// Works on the backlog for up to about `budget` steps, whatever the limits on time say.
    #[cfg(feature = "checkpoint")]
    pub(super) fn settle(&mut self, course: &Course, budget: u64) -> crate::Result<()> {
        let mut spent = 0;
        while self.has_backlog() && spent < budget {
            spent += self.advance(course)?;
        }
        Ok(())
    }

    /// Adds what another fold has exported.
    #[cfg(feature = "checkpoint")]
    pub(super) fn absorb(&mut self, course: &Course, tables: &[Table]) -> crate::Result<()> {
        self.fold.import(tables, &|bytes| course.limits.poll(bytes))?;
        self.memory.resize(self.fold.bytes())
    }

    /// Moves about one chunk of the backlog on. Returns the steps that this is worth.
    fn advance(&mut self, course: &Course) -> crate::Result<u64> {
        let mut rows = BATCH_ROWS;
        if self.flow.is_idle() {
            let chunk = self.points.take();
            rows = chunk.len;
            self.flow.feed(chunk);
        }
        if let Some(chunk) = self.flow.advance(&course.pipeline)? {
            self.deliver(chunk, course)?;
        }
        Ok(rows as u64 * ROW_STEPS)
    }

    fn deliver(&mut self, chunk: Chunk, course: &Course) -> crate::Result<()> {
        let slots = course.slots.iter().copied();
        if !course.streams {
            chunk.with_slots(slots, |batch| self.fold.push(batch, chunk.weights.as_deref()))?;
            return self.memory.resize(self.fold.bytes());
        }
        let table = chunk.with_slots(slots, |batch| course.plan.project(batch))?;
        let total = |weights: &Vec<u128>| weights.iter().fold(0, |a: u128, &b| a.saturating_add(b));
        self.listed =
            self.listed.saturating_add(chunk.weights.as_ref().map_or(chunk.len as u128, total));
        self.outbox.push_back((table, chunk.weights));
        Ok(())
    }
}

/// Raises a flag when it is dropped, so that an error or a panic stops the other threads too.
struct Alarm<'a>(&'a AtomicBool);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

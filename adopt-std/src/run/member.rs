//! One process's part in a cluster's run: joining what the broker sends, and answering it.
//!
//! The leader finishes every block and publishes its result. The others take that result in place of
//! their own, so the next block reads the same rows, in the same order, everywhere.

use std::time::{Duration, Instant};

use super::blocks::Blocks;
use super::keeper::Keeper;
use crate::checkpoint::{Fingerprint, Region, misfit};
use crate::cluster::{LEADER, Lesson, Link, Notice, Request, Results};
use crate::join::Joining;
use crate::{Cluster, Result};

/// The steps of each thread between two looks at the notices: some two milliseconds.
const LOOK_STEPS: u64 = 2_000_000;

/// How long a process with nothing to do waits for a notice in one step.
const WAIT: Duration = Duration::from_millis(20);

pub(super) struct Member {
    link: Link,
    is_leader: bool,
    /// The leader's, if there is a checkpoint.
    keeper: Option<Keeper>,
    standing: Standing,
}

/// Where the process stands in the current block.
#[derive(Default)]
struct Standing {
    awaits_results: bool,
    /// It has told the broker that it has no more to do.
    is_idle: bool,
    owes_cube: bool,
    owes_state: bool,
    /// When the leader asked for the snapshot that is on its way.
    snapshot_began: Option<Instant>,
}

impl Member {
    /// Waits for the other processes. The leader then tells them what its checkpoint holds.
    pub(super) fn join(
        cluster: &Cluster,
        fingerprint: Fingerprint,
        blocks: &mut Blocks,
    ) -> Result<Member> {
        let link = Link::open(cluster, &fingerprint, &blocks.control.limits)?;
        let is_leader = cluster.process == LEADER;
        let standing = Standing { awaits_results: true, ..Standing::default() };
        let mut member = Member { link, is_leader, keeper: None, standing };
        if is_leader {
            let path = blocks.options.checkpoint.clone();
            let keeper = path.map(|path| Keeper::open(&path, fingerprint, blocks)).transpose();
            member.keeper = keeper.inspect_err(|error| member.link.fail(error))?;
            member.publish(blocks, 0);
        }
        Ok(member)
    }

    /// Like [`Blocks::step`]. Any error ends the run of every process.
    pub(super) fn step(&mut self, blocks: &mut Blocks, budget: u64) -> Result<u64> {
        let budget = budget.min(LOOK_STEPS * blocks.control.crew.threads() as u64);
        self.work(blocks, budget).inspect_err(|error| {
            self.link.fail(error);
            blocks.control.limits.abort(error.clone());
            self.keeper = None;
        })
    }

    fn work(&mut self, blocks: &mut Blocks, budget: u64) -> Result<u64> {
        let Standing { awaits_results, is_idle, owes_state, .. } = self.standing;
        match &mut blocks.joining {
            _ if awaits_results => self.listen(blocks, WAIT).map(|_| budget),
            None => self.begin(blocks).map(|()| 1),
            Some(joining) if owes_state && joining.has_backlog() => blocks.work_on_backlog(budget),
            Some(joining) if owes_state => {
                self.link.send(Request::State(joining.export()?));
                (self.standing.owes_state, self.standing.owes_cube) = (false, false);
                Ok(1)
            }
            Some(_) => {
                self.ask_for_snapshot();
                let is_told = self.listen(blocks, if is_idle { WAIT } else { Duration::ZERO })?;
                match is_told || is_idle {
                    true => Ok(budget),
                    false => self.round(blocks, budget),
                }
            }
        }
    }

    fn begin(&mut self, blocks: &mut Blocks) -> Result<()> {
        blocks.begin()?;
        self.keeper.iter_mut().try_for_each(|keeper| keeper.resume(blocks))?;
        match (&mut blocks.joining, self.is_leader) {
            (Some(_), true) => Ok(()),
            (Some(joining), false) => {
                joining.kernel.replace_cubes(Vec::new()).map_err(|_| misfit("cube"))
            }
            (None, true) => self.conclude(blocks),
            (None, false) => {
                blocks.finished.pop();
                self.standing.awaits_results = true;
                Ok(())
            }
        }
    }

    fn ask_for_snapshot(&mut self) {
        if self.standing.snapshot_began.is_none()
            && self.keeper.as_ref().is_some_and(Keeper::is_due)
        {
            self.standing.snapshot_began = Some(Instant::now());
            self.link.send(Request::Snapshot);
        }
    }

    /// Joins for a round, and tells the broker what it should know.
    fn round(&mut self, blocks: &mut Blocks, budget: u64) -> Result<u64> {
        let steps = blocks.round(budget)?;
        let Some(joining) = &mut blocks.joining else { return Ok(1) };
        if steps.is_none() {
            (self.standing.is_idle, self.standing.owes_cube) = (true, false);
            self.link.send(if joining.is_full() {
                Request::Enough
            } else {
                Request::Dry(lesson(joining))
            });
        } else if self.standing.owes_cube
            && let Some(cube) = joining.kernel.give_away()
        {
            self.standing.owes_cube = false;
            self.link.send(Request::Gift(joining.space().region(&cube), lesson(joining)));
        }
        Ok(steps.unwrap_or(1))
    }

    /// Obeys the next notice, if one comes within `wait`, and says whether one did.
    fn listen(&mut self, blocks: &mut Blocks, wait: Duration) -> Result<bool> {
        let Some(notice) = self.link.receive(wait)? else { return Ok(false) };
        match (notice, &mut blocks.joining) {
            (Notice::Published(results), _) => {
                blocks.import_results(&results.tables)?;
                self.standing = Standing::default();
            }
            (Notice::Snapshot(progress), _) => {
                if let Some((keeper, began)) =
                    self.keeper.as_mut().zip(self.standing.snapshot_began.take())
                {
                    keeper.save(blocks, Some(progress), began)?;
                }
            }
            (Notice::Share, _) => self.standing.owes_cube = !self.standing.is_idle,
            (Notice::Report, _) => self.standing.owes_state = true,
            (Notice::Work(region, lessons), Some(joining)) => {
                take_on(joining, &region, &lessons)?;
                self.standing.is_idle = false;
            }
            (Notice::Collect, Some(joining)) => {
                self.link.send(Request::Partials(joining.export_partials()?));
                self.standing.awaits_results = true;
            }
            (Notice::Collected(partials), Some(joining)) => {
                joining.import_partials(&partials)?;
                blocks.finish()?;
                self.conclude(blocks)?;
            }
            (Notice::Work(..) | Notice::Collect | Notice::Collected(_), None) => {
                return Err(crate::cluster::failure(
                    "the processes disagree on whether a block has rows",
                ));
            }
        }
        Ok(true)
    }

    /// What the leader does with the block that it has just finished.
    fn conclude(&mut self, blocks: &Blocks) -> Result<()> {
        self.keeper.iter_mut().try_for_each(|keeper| keeper.save_results(blocks))?;
        self.publish(blocks, blocks.finished.len() - 1);
        Ok(())
    }

    fn publish(&mut self, blocks: &Blocks, first: usize) {
        let tables = blocks.export_results(first).collect();
        self.link.send(Request::Publish(Results { tables, is_last: blocks.is_finished() }));
        self.standing = Standing::default();
    }
}

fn take_on(joining: &mut Joining, region: &Region, lessons: &[Lesson]) -> Result<()> {
    let space = joining.space();
    for Lesson { order, .. } in lessons {
        let order: Option<Vec<_>> = order.iter().map(|name| space.attribute(name)).collect();
        order.into_iter().for_each(|order| joining.kernel.suggest(order));
    }
    let Some(cube) = space.cube(region)? else { return Ok(()) };
    joining.kernel.add_cube(cube).map_err(|_| misfit("cube"))
}

fn lesson(joining: &Joining) -> Option<Lesson> {
    let (report, space) = (joining.kernel.report(), joining.space());
    let best = report.orders().iter().find(|tried| Some(tried.order()) == report.best_order())?;
    let order = best.order().iter().map(|&attribute| space.name(attribute).to_owned()).collect();
    Some(Lesson { order, reward: best.volume() / best.steps().max(1) as f64 })
}

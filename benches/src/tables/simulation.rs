//! More workers than this machine has cores, on a clock that counts steps.
//!
//! The kernel, the bandit and the cubes are the real ones, and so is every step. Only the clock is
//! simulated: it takes steps as the unit of time, and lets workers take theirs side by side.

use adopt_core::{Attribute, Count as Counter, Host, Join, Policy, Run, Source, Table as Rows};
use adopt_core::{TrieCursor, Worker};
use adopt_tests::graphs::{Graph, Shape, pairs_of};
use anyhow::{Result, ensure};

use super::resources::THREADED_CASES;
use crate::bench::{Bench, check_count};
use crate::page::{Count, Ratio, Table, row};

const WORKERS: usize = 48;

/// The steps that a thread takes before it looks whether another wants a new deal.
pub(super) const SLICE: u64 = 50_000;

/// Lends the samples a thread for each worker. The run finds them undone, and does them in turn.
struct Threads(usize);

impl<C: TrieCursor> Host<C> for Threads {
    fn threads(&self) -> usize {
        self.0
    }
}

/// Deals. Gives whether work is left, and the most steps that one worker took on samples.
pub(super) fn deal(run: &mut Run<Rows<u32>>) -> Result<(bool, u64)> {
    let before: Vec<u64> = run.workers_mut().iter().map(Worker::steps).collect();
    let has_work = run.deal_with(&Threads(before.len()))?;
    let shares = run.workers_mut().iter().zip(before).map(|(worker, was)| worker.steps() - was);
    Ok((has_work, shares.max().unwrap_or(0)))
}

/// A plain, undirected shape on a graph, ready for any number of runs that share its indexes.
pub(super) struct Job {
    shape: Shape,
    edges: Rows<u32>,
}

impl Job {
    pub(super) fn new(shape: Shape, graph: &Graph) -> Result<Job> {
        // The kernel gets dense ranks, as it does from `adopt-std`.
        let nodes = pairs_of(&graph.node)?;
        let rank = |id| nodes.partition_point(|node| node.0 < id) as u32;
        let mut edges = Rows::new(pairs_of(&graph.edge)?.iter().map(|&(x, y)| [rank(x), rank(y)]));
        let (Ok(_), Ok(_)) = (edges.open(&[0, 1]), edges.open(&[1, 0]));
        Ok(Job { shape, edges })
    }

    pub(super) fn start(&self, seed: u64, workers: usize) -> Result<Run<Rows<u32>>> {
        let mut join = Join::new();
        let attributes: Vec<Attribute> =
            self.shape.nodes().iter().map(|_| join.attribute()).collect();
        let attribute = |node: char| attributes[node as usize - 'a' as usize];
        let edges = join.source(self.edges.clone());
        for (x, y) in self.shape.edges() {
            join.atom(edges, [attribute(x), attribute(y)]);
        }
        for (x, y) in self.shape.rising_pairs() {
            join.less(attribute(x), attribute(y));
        }
        Ok(Run::new(join, Policy::sampled(seed), workers)?)
    }
}

/// What the workers of one run did in lock step.
struct LockStep {
    count: u128,
    /// Steps on the clock: the longest share of each deal's samples, and of each round.
    clock: u64,
    /// The steps of each worker outside the deals.
    shares: Vec<u64>,
}

fn lock_step(job: &Job, workers: usize) -> Result<LockStep> {
    let (mut run, mut counter) = (job.start(0, workers)?, Counter::default());
    let (mut clock, mut shares) = (0, vec![0; workers]);
    while let (true, sampling) = deal(&mut run)? {
        let mut longest = 0;
        for (worker, share) in run.workers_mut().iter_mut().zip(&mut shares) {
            let before = worker.steps();
            worker.work(&mut counter, SLICE)?;
            *share += worker.steps() - before;
            longest = longest.max(worker.steps() - before);
        }
        clock += sampling + longest;
    }
    Ok(LockStep { count: counter.get()?, clock, shares })
}

pub(super) fn balance(bench: &mut Bench) -> Result<Table> {
    let header =
        ["Graph", "Shape", "Steps of one worker", "Steps in all", "Busiest worker", "Gain"];
    let mut table = Table::new(&header);
    for (name, shape) in bench.listed(&THREADED_CASES) {
        let job = Job::new(shape, &bench.graph(name)?)?;
        let (one, many) = (lock_step(&job, 1)?, lock_step(&job, WORKERS)?);
        ensure!(one.count == many.count, "the workers disagree on {} on {name}", shape.name);
        check_count(name, shape, many.count)?;
        let (total, most) =
            (many.shares.iter().sum::<u64>(), many.shares.iter().fold(0, |a, &b| a.max(b)));
        let ratios =
            [(total, one.shares[0]), (most * WORKERS as u64, total), (one.clock, many.clock)];
        let [work, busiest, gain] = ratios.map(|(a, b)| Ratio::exact(a as f64 / b as f64));
        table.push(row![name, shape.name, Count(one.clock.into()), work, busiest, gain]);
    }
    Ok(table)
}

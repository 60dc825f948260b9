//! Estimates what a cube would cost in one order. A sample leaves no mark on the cubes.
//!
//! It makes the kernel's real moves, but each level tries only as many of its keys as its budget
//! allows, and counts each for those that it stands for. This is Knuth's estimate of the size of a
//! search tree, with two additions: `comb` and `draws` favour the keys that look heavy, and `meter`
//! keeps the work on caches apart, since that does not grow in proportion. A subtree that fits in
//! its budget is measured exactly.

mod comb;
mod draws;
mod meter;

use alloc::vec::Vec;

use super::{Kernel, cost};
use crate::cube::Cube;
use crate::error::RunError;
use crate::key::Key;
use crate::plan::{Cache, Level, Plan, ROOT, Sweep};
use crate::random::scramble;
use crate::sink::{Flow, Point};
use crate::trie::TrieCursor;
use draws::Draws;
use meter::Bill;
pub(super) use meter::Meter;

/// A level tries at least this many keys, at the top and further down, even past its budget: a
/// single heavy key says little of the others.
const LEAST_TOP_TRIALS: usize = 6;
const LEAST_DEEP_TRIALS: usize = 2;
/// Below the top, a key gets at least this share of its level's budget.
const DEEP_SHARE: f64 = 1.0 / 5.0;
/// Over this budget the top spreads over more keys, by the cube root. With the least trials above,
/// that took a fifth off the estimates' error, on patterns over real and Zipf graphs.
const SPREAD_BUDGET: f64 = 30_000.0;
/// No budget is divided below this: small subtrees are cheaper to finish than to estimate.
const LEAST_BUDGET: u64 = 1_000;

/// The steps that a cube would take.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    /// Positions of the top attribute, each with the steps that it stands for.
    pub(crate) parts: Vec<(u64, f64)>,
    /// The steps that are the same for any range of the top attribute.
    pub(crate) shared: f64,
}

/// What a level may spend, and the seed of its draws.
#[derive(Clone, Copy)]
struct Allowance {
    steps: u64,
    seed: u64,
}

/// A run of a level's draws that were tried together.
struct Trial {
    /// The place of the last of them.
    last: usize,
    /// What is done once for the level, and what for just these keys.
    setup: Bill,
    bill: Bill,
    rows: f64,
}

type Sampled<T, C> = Result<T, RunError<<C as TrieCursor>::Error>>;

impl<C: TrieCursor> Kernel<C> {
    /// Spends about `steps` on finding out how many `cube` would take. Orders with one top
    /// attribute and one `seed` try the same keys of it.
    pub(crate) fn sample(
        &mut self,
        plan: &Plan,
        cube: &Cube,
        steps: u64,
        seed: u64,
    ) -> Sampled<Sample, C> {
        self.detect_cpu();
        self.start(plan, cube.clone());
        self.restamp(ROOT);
        self.meter = Meter::new(plan, self.steps);
        let mut parts = Vec::new();
        let bill = self.try_key(plan, &plan.levels[ROOT], Allowance { steps, seed }, &mut parts);
        // The memos now hold guesses, which no real join may see.
        self.meter = Meter::default();
        self.restamp(ROOT);
        let own: f64 = parts.iter().map(|part| part.1).sum();
        Ok(Sample { shared: (bill?.steps - own).max(0.0), parts })
    }

    /// Binds the level's next key, and estimates all below it. With `try_level` it recurses once per
    /// level, so at most `MAX_ATTRIBUTES` deep.
    fn try_key(
        &mut self,
        plan: &Plan,
        level: &Level,
        allowance: Allowance,
        parts: &mut Vec<(u64, f64)>,
    ) -> Sampled<Bill, C> {
        let frame = &self.frames[level.index];
        let key = frame.chunk[frame.at];
        self.apart(|kernel| kernel.bind(level, key)).map_err(RunError::Read)?;
        let mut bill = self.meter.bill(self.steps);
        for child in level.children.iter().map(|&child| &plan.levels[child]) {
            if self.frames[level.index].product > 0 {
                bill.add(&self.try_child(plan, child, allowance, parts)?, 1.0);
            }
        }
        self.apart(|kernel| kernel.unbind(plan, level, &mut discard))?;
        self.charge_sample(cost::TRIAL);
        Ok(bill)
    }

    /// Visits `child`. If it has a memo, the work goes on that memo's account.
    fn try_child(
        &mut self,
        plan: &Plan,
        child: &Level,
        allowance: Allowance,
        parts: &mut Vec<(u64, f64)>,
    ) -> Sampled<Bill, C> {
        let missed = child.memo.filter(|_| self.recall(plan, child).is_none());
        self.apart(|kernel| kernel.visit(plan, child))?;
        let mut bill = self.meter.bill(self.steps);
        if self.level == child.index {
            bill.add(&self.try_level(plan, child, allowance, parts)?, 1.0);
            self.leave(plan, child);
        }
        self.meter.close(child.parent, &mut bill);
        if let Some(memo) = missed.filter(|_| child.parent != ROOT) {
            self.meter.defer(Cache::Memo(memo), &mut bill);
        }
        if let Some(memo) = child.memo {
            self.meter.look_up(Cache::Memo(memo), 1);
        }
        bill.add(&self.meter.bill(self.steps), 1.0);
        Ok(bill)
    }

    /// Estimates the level that was just entered, and leaves a guess at its count as its sum.
    fn try_level(
        &mut self,
        plan: &Plan,
        level: &Level,
        allowance: Allowance,
        parts: &mut Vec<(u64, f64)>,
    ) -> Sampled<Bill, C> {
        let end = self.steps.saturating_add(allowance.steps);
        let (draws, mut bill) =
            self.apart(|kernel| kernel.draw(plan, level, allowance)).map_err(RunError::Read)?;
        let frame = &mut self.frames[level.index];
        frame.chunk.clear();
        frame.chunk.extend(draws.keys());
        (frame.at, frame.unread) = (0, None);
        self.pay_rent(plan, level.parent, (draws.candidates() * cost::VISIT as f64) as u64);

        let (mut trials, least) = (Vec::new(), least_trials(plan, level));
        while self.frames[level.index].at < draws.len()
            && (trials.len() < least || self.steps < end)
        {
            trials.push(self.try_next(plan, level, &draws, (allowance, end), parts)?);
        }
        let frame = &mut self.frames[level.index];
        let is_settled = frame.is_settled(plan, level);
        let (weight, mut rows) = (draws.weights(frame.at), 0.0);
        for trial in &trials {
            let weight = if is_settled { 1.0 } else { weight(trial.last) };
            bill.add(&trial.setup, 1.0);
            bill.add(&trial.bill, weight);
            rows += trial.rows * weight;
            if plan.is_top(level.index) {
                parts.push((frame.chunk[trial.last].position(), trial.bill.steps * weight));
            }
        }
        frame.sum = libm::ceil(rows) as u128;
        Ok(bill)
    }

    /// Tries the keys that the level's sweep can dispose of by `end`, and the one after them.
    fn try_next(
        &mut self,
        plan: &Plan,
        level: &Level,
        draws: &Draws<C::Key>,
        (allowance, end): (Allowance, u64),
        parts: &mut Vec<(u64, f64)>,
    ) -> Sampled<Trial, C> {
        let (first, before) = (self.frames[level.index].at, self.frames[level.index].sum);
        self.apart(|kernel| kernel.sweep(plan, level, &mut discard, end))
            .map_err(RunError::Read)?;
        let (setup, mut bill) = (self.meter.take_setups(), self.meter.bill(self.steps));
        if let Some(key) = self.key_after_sweep(plan, level, first, end) {
            let share = draws.share(self.frames[level.index].at);
            let share = share.max(least_share(plan, level, allowance.steps));
            let steps = (allowance.steps as f64 * share) as u64;
            let steps = steps.max(allowance.steps.min(LEAST_BUDGET));
            let allowance = Allowance { steps, seed: scramble(allowance.seed ^ !key.position()) };
            let mut below = self.try_key(plan, level, allowance, parts)?;
            if let Sweep::Bits(_, leaf) | Sweep::Probe(_, leaf) = &level.sweep
                && let Some(scatter) = leaf.scatter
            {
                self.meter.spare_key(plan.scatters[scatter].replaces, &mut below);
            }
            bill.add(&below, 1.0);
        }
        let frame = &self.frames[level.index];
        Ok(Trial { last: frame.at - 1, setup, bill, rows: (frame.sum - before) as f64 })
    }

    /// Keeps the moves of `work`, which are inlined, out of the recursion's stack frames.
    #[inline(never)]
    fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        work(self)
    }

    /// Takes steps that a real join would not.
    fn charge_sample(&mut self, steps: u64) {
        self.steps += steps;
        self.meter.excuse(steps);
    }
}

fn least_trials(plan: &Plan, level: &Level) -> usize {
    if plan.is_top(level.index) {
        LEAST_TOP_TRIALS
    } else if level.is_swept() {
        1
    } else {
        LEAST_DEEP_TRIALS
    }
}

/// The least share of the level's `budget` that one key gets.
fn least_share(plan: &Plan, level: &Level, budget: u64) -> f64 {
    if !plan.is_top(level.index) {
        return DEEP_SHARE;
    }
    1.0 / (LEAST_TOP_TRIALS as f64 * libm::cbrt(budget as f64 / SPREAD_BUDGET).max(1.0))
}

fn discard<K>(_: Point<'_, K>) -> Flow {
    Flow::Continue
}

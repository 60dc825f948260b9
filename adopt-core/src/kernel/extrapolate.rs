//! The cost of a cube, judged from the first few steps in it.
//!
//! The levels take their keys in random order, so the share of the keys that is done is a fair
//! sample. Caches spoil simple scaling, though: they are filled once, however many keys follow. So
//! the steps are kept apart by what they were for, and each kind is scaled in its own way.

use alloc::vec;
use alloc::vec::Vec;

use super::sample::Sampled;
use super::{Halt, Kernel};
use crate::cube::Cube;
use crate::plan::{Level, Plan, ROOT, Sweep};
use crate::random::Random;
use crate::sink::{Flow, Point};
use crate::trie::TrieCursor;

/// The steps that moves have spent on behalf of something else than their own level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fills {
    /// On the palettes and the bit rows that hold for a whole key of the top level.
    pub(super) palettes: u64,
    pub(super) rows: u64,
    /// On last levels, in the sweeps of their parents.
    pub(super) leaves: u64,
}

/// What one level has done in a trial.
#[derive(Clone, Copy, Default)]
struct Tally {
    steps: u64,
    keys: usize,
}

impl<C: TrieCursor> Kernel<C> {
    /// The steps that `cube` takes: counted up to `cap`, and beyond that extrapolated.
    pub(super) fn try_cube(
        &mut self,
        plan: &Plan,
        cube: Cube,
        cap: u64,
        mut random: Random,
    ) -> Sampled<f64, C> {
        let (start, sink) = (self.steps, &mut |_: Point<'_, C::Key>| Flow::Continue);
        let mut tallies = vec![Tally::default(); plan.levels.len()];
        self.detect_cpu();
        self.start(plan, cube);
        self.fills = Fills::default();
        let is_one_key = self.is_one_key(plan);
        while self.steps - start - self.fills.palettes < cap {
            let level = &plan.levels[self.level];
            let (steps, fills, frame) = (self.steps, self.fills, &self.frames[level.index]);
            let (at, is_refill) = (frame.at, frame.turn.is_none() && frame.at == frame.chunk.len());
            if self.make_move(plan, sink, (start + fills.palettes).saturating_add(cap))?
                == Some(Halt::Finished)
            {
                return Ok((self.steps - start) as f64);
            }
            let frame = &mut self.frames[level.index];
            // This kernel is never cut, so a level may take its keys in any order.
            if is_refill && level.parent <= plan.spine.get(2).copied().unwrap_or(ROOT) {
                random.shuffle(&mut frame.chunk);
            }
            // Under a single top key, this work is done once, like that on its palettes.
            if is_one_key
                && (level.index == ROOT
                    || plan.is_top(level.index)
                    || is_refill && plan.is_top(level.parent) && frame.unread.is_none())
            {
                self.fills = Fills { palettes: fills.palettes + self.steps - steps, ..fills };
                continue;
            }
            let leaves = self.fills.leaves - fills.leaves;
            let apart =
                leaves + self.fills.palettes - fills.palettes + self.fills.rows - fills.rows;
            tallies[level.index].steps += self.steps - steps - apart;
            tallies[level.index].keys += if is_refill { 0 } else { frame.at - at };
            if let Sweep::Probe(..) = level.sweep {
                tallies[level.children[0]].steps += leaves;
            }
        }
        Ok(self.extrapolate(plan, &tallies))
    }

    fn extrapolate(&self, plan: &Plan, tallies: &[Tally]) -> f64 {
        let scale = 1.0 / self.share_done(plan);
        // By level: how many times as much work it has in all. Parents come before their children.
        let mut scales: Vec<f64> = Vec::with_capacity(plan.levels.len());
        for level in &plan.levels {
            let above = scales.get(level.parent).copied().unwrap_or(scale);
            scales.push(
                self.memo_growth(plan, level, tallies[level.parent].keys + 1, above)
                    .unwrap_or(above),
            );
        }
        let levels: f64 =
            tallies.iter().zip(scales).map(|(tally, scale)| tally.steps as f64 * scale).sum();
        let (palettes, rows) = if self.is_one_key(plan) {
            (1.0, self.row_growth(plan).clamp(1.0, scale))
        } else {
            (scale, scale)
        };
        levels + self.fills.palettes as f64 * palettes + self.fills.rows as f64 * rows
    }

    fn is_one_key(&self, plan: &Plan) -> bool {
        plan.top().is_some_and(|top| self.cube.span(top.attribute).width() == 1)
    }

    /// How many times as many counts the level's memo would hold after `scale` times the `lookups`,
    /// if it lasts as long as the top key.
    fn memo_growth(&self, plan: &Plan, level: &Level, lookups: usize, scale: f64) -> Option<f64> {
        let (memo, memo_plan) = level.memo.map(|memo| (&self.memos[memo], &plan.memos[memo]))?;
        if !(plan.is_top(memo_plan.anchor) && self.is_one_key(plan)) {
            return None;
        }
        let (lookups, held) =
            (lookups as f64, memo.len(self.frames[memo_plan.anchor].stamp) as f64 + 1.0);
        // Drawing from this many keys at random gives this many distinct ones. Half a repeat is
        // assumed, so that seeing none does not make the keys endless.
        let distinct = |keys: f64, draws: f64| -keys * libm::expm1(-draws / keys);
        let (mut few, mut many) = (held, (memo_plan.distinct as f64).max(held));
        for _ in 0..16 {
            let keys = libm::sqrt(few * many);
            if distinct(keys, lookups) < held.min(lookups - 0.5) { few = keys } else { many = keys }
        }
        Some((distinct(many, lookups * scale) / distinct(many, lookups)).max(1.0))
    }

    /// How many times as many bit rows there would be with one for each key of their palette.
    fn row_growth(&self, plan: &Plan) -> f64 {
        let tables =
            plan.tables.iter().zip(&self.tables).filter(|(table, _)| plan.is_top(table.anchor));
        let sizes = tables.map(|(table, rows)| {
            (self.palettes[table.palette].keys().len(), rows.len(self.frames[table.anchor].stamp))
        });
        let (full, held) = sizes
            .filter(|size| size.1 > 0)
            .fold((0, 0), |sum, size| (sum.0 + size.0, sum.1 + size.1));
        full as f64 / held.max(1) as f64
    }

    /// Roughly how much of the cube is done, taking the keys of each level to be equal.
    fn share_done(&self, plan: &Plan) -> f64 {
        let (mut level, mut done) = (&plan.levels[self.level], 0.5);
        loop {
            let frame = &self.frames[level.index];
            let of_key = frame
                .turn
                .map_or(0.0, |turn| (turn as f64 + done) / level.children.len().max(1) as f64);
            let of_chunk = (frame.at as f64 + of_key.min(1.0)) / frame.chunk.len().max(1) as f64;
            done = frame
                .share_done(of_chunk.max(0.25 / frame.chunk.len().max(1) as f64))
                .clamp(1e-12, 1.0);
            if level.index == ROOT {
                return done;
            }
            level = &plan.levels[level.parent];
        }
    }
}

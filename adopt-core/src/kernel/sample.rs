//! Estimates what a cube would cost in one order, by really joining a few keys of its top attribute
//! and throwing the results away. A sample leaves no mark on the cubes, so it fragments nothing.

use alloc::vec::Vec;

use super::Kernel;
use super::pool::Draw;
use crate::cube::{Cube, Span};
use crate::error::RunError;
use crate::key::Key;
use crate::plan::{Level, Plan, ROOT};
use crate::random::Random;

use crate::trie::TrieCursor;

/// Steps of a sample for each key in its pool. A key takes about 30, so the pool takes a tenth.
const STEPS_PER_DRAW: u64 = 300;
const MAX_POOL: u64 = 4096;
/// A key is given up, and its cost extrapolated, when it has taken its part of the sample's steps.
const KEYS_PER_SAMPLE: u64 = 8;
const MIN_CAP: u64 = 2_000;
/// Stepping round a circle by this share spreads any number of points evenly.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Positions of the top attribute, each with the share of the cube's steps that it stands for.
pub(crate) type Sample = Vec<(u64, f64)>;

pub(super) type Sampled<T, C> = Result<T, RunError<<C as TrieCursor>::Error>>;

/// The steps under one key.
#[derive(Clone, Copy)]
struct Cost {
    own: f64,
    /// Those that filled memos which last for the whole cube, and so are not taken for every key.
    once: f64,
}

impl<C: TrieCursor> Kernel<C> {
    /// Spends about `budget` steps on finding out how many `cube` would take.
    pub(crate) fn sample(
        &mut self,
        plan: &Plan,
        cube: &Cube,
        budget: u64,
        random: &mut Random,
    ) -> Sampled<Sample, C> {
        let end = self.steps.saturating_add(budget);
        self.start(plan, cube.clone());
        let Some(top) = plan.top() else { return Ok(alloc::vec![(0, 1.0)]) };
        let count = (budget / STEPS_PER_DRAW).clamp(4, MAX_POOL) as usize;
        let pool = self.pool(plan, top, cube.span(top.attribute), count, random);
        match pool.map_err(RunError::Read)? {
            Some(pool) => self.try_keys(
                plan,
                top,
                &pool,
                (MIN_CAP.max(budget / KEYS_PER_SAMPLE), end),
                random,
            ),
            None => self.try_windows(plan, top, budget, random),
        }
    }

    /// Joins keys of `pool`, the likelier the larger they look, until the steps reach `end`.
    fn try_keys(
        &mut self,
        plan: &Plan,
        top: &Level,
        pool: &[Draw<C::Key>],
        (cap, end): (u64, u64),
        random: &mut Random,
    ) -> Sampled<Sample, C> {
        let running = pool.iter().scan(0.0, |total, draw| {
            *total += draw.stands_for * draw.size;
            Some(*total)
        });
        let running: Vec<f64> = running.collect();
        let Some(&total) = running.last() else { return Ok(Sample::new()) };
        let mut costs: Vec<Option<Cost>> = alloc::vec![None; pool.len()];
        let (mut tried, mut point, mut spent_once) = (Vec::new(), random.fraction(), 0.0);
        while tried.is_empty() || self.steps < end && tried.len() < 4 * pool.len() {
            point = (point + GOLDEN) % 1.0;
            let index = running.partition_point(|&sum| sum < point * total).min(pool.len() - 1);
            if costs[index].is_none() {
                let cost = self.try_key(plan, top, pool[index].key, cap, random)?;
                (costs[index], spent_once) = (Some(cost), spent_once + cost.once);
            }
            tried.extend(costs[index].map(|cost| (pool[index], cost)));
        }
        let weight = |draw: &Draw<C::Key>| total / draw.size / tried.len() as f64;
        let once: f64 = tried.iter().map(|(draw, cost)| cost.once * weight(draw)).sum();
        let share_of_once = (spent_once / self.memo_fullness(plan) / once.max(1.0)).min(1.0);
        let part = |(draw, cost): &(Draw<C::Key>, Cost)| {
            (draw.key.position(), (cost.own + cost.once * share_of_once) * weight(draw))
        };
        Ok(tried.iter().map(part).collect())
    }

    /// Where memos outlast a key, a second go, which finds them filled, tells the two costs apart.
    fn try_key(
        &mut self,
        plan: &Plan,
        top: &Level,
        key: C::Key,
        cap: u64,
        random: &mut Random,
    ) -> Sampled<Cost, C> {
        let cube = self.cube.with(top.attribute, Span::point(key.position()));
        let first = self.try_cube(plan, cube.clone(), cap, random.clone())?;
        let lasts = plan.memos.iter().any(|memo| memo.anchor == ROOT);
        let own =
            if lasts { self.try_cube(plan, cube, cap, random.clone())?.min(first) } else { first };
        random.bits();
        Ok(Cost { own, once: first - own })
    }

    /// For cursors without slices: joins a few windows of the top attribute, at random places.
    fn try_windows(
        &mut self,
        plan: &Plan,
        top: &Level,
        budget: u64,
        random: &mut Random,
    ) -> Sampled<Sample, C> {
        const WINDOWS: u64 = 4;
        let (cube, mut sample) = (self.cube.clone(), Sample::new());
        let span = cube.span(top.attribute);
        for window in 0..WINDOWS {
            let place = (window as f64 + random.fraction()) / WINDOWS as f64;
            let low =
                span.low().saturating_add((place * span.width() as f64) as u64).min(span.high());
            let rest = span.above(low, 0).unwrap_or(span);
            let steps = self.try_cube(
                plan,
                cube.with(top.attribute, rest),
                budget / WINDOWS,
                random.clone(),
            )?;
            sample.push((low, steps * span.width() as f64 / rest.width() as f64 / WINDOWS as f64));
        }
        Ok(sample)
    }

    /// The share of the memos under the root that is filled.
    fn memo_fullness(&self, plan: &Plan) -> f64 {
        let lasting = plan.memos.iter().zip(&self.memos).filter(|(memo, _)| memo.anchor == ROOT);
        let room: f64 = lasting.clone().map(|(memo, _)| memo.distinct as f64).sum();
        let held: usize = lasting.map(|(_, memo)| memo.len(self.frames[ROOT].stamp)).sum();
        (held.max(1) as f64 / room.max(1.0)).min(1.0)
    }
}

//! The default bandit: race the orders on samples, then run the winner for a long episode.
//!
//! A large cube is cut into a few slabs of equal expected cost. Each slab is a check on the
//! forecast, and a chance for another order in a region that suits it. An episode that overruns
//! its forecast is cut short, which doubles the least budget and starts a better-funded race.

use alloc::vec::Vec;

use super::race::{Entrant, Race, Terms};
use super::{Bandit, Choice, Scout};
use crate::attribute::Attribute;
use crate::cube::Cube;
use crate::random::Random;

/// The shares of the expected steps that go to the race for a cube, and to that for each slab.
const CUBE_SHARE: f64 = 0.035;
const SLAB_SHARE: f64 = 0.015;
/// Samples are noisy, so a rival has to look this much better than the favourite. On a slab it has
/// already lost once.
const CUBE_HANDICAP: f64 = 1.1;
const SLAB_HANDICAP: f64 = 2.0;
const SLABS: usize = 4;
const RIVALS: usize = 3;
/// A cube that is expected to take fewer steps than this is not cut into slabs.
const MIN_STEPS_FOR_SLABS: f64 = 2e6;
/// Waking a thread takes about as long as this many steps.
const MIN_STEPS_TO_SHARE: f64 = 1e5;
/// An episode is cut short at this many times its expected steps, but never under the least budget.
const PATIENCE: f64 = 4.0;
const FIRST_LEAST_BUDGET: u64 = 200_000;
/// Below this reward, the forecast for the remaining slabs is not to be trusted either.
const MIN_REWARD: f64 = 0.4;
/// A race never spends more than this per input row, plus the steps of all episodes before it.
const MAX_STEPS_PER_ROW: u64 = 256;

/// The default bandit. It needs no tuning, and is meant to go with [`ForecastReward`](crate::ForecastReward).
#[derive(Clone, Debug)]
pub struct Sampler {
    random: Random,
    /// The last winner or suggestion, and then the best orders that start in other ways.
    favourites: Vec<Vec<Attribute>>,
    /// Whether the first favourite has won a whole run elsewhere, so that less search will do.
    is_proven: bool,
    /// The slabs that are yet to come, the next one last, each with its expected steps.
    slabs: Vec<(Cube, f64)>,
    /// How many more cubes may be cut into slabs.
    cuts_left: u32,
    least_budget: u64,
}

impl Sampler {
    /// A bandit that knows nothing yet, and whose samples follow from `seed`.
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random::new(seed),
            favourites: Vec::new(),
            is_proven: false,
            slabs: Vec::new(),
            cuts_left: 2,
            least_budget: FIRST_LEAST_BUDGET,
        }
    }

    /// Races the favourites over `cube`, and with `search` whatever else UCT proposes.
    fn race(&mut self, scout: &mut Scout<'_>, cube: &Cube, search: bool) -> Vec<Entrant> {
        self.favourites.retain(|order| scout.shape.check_order(order).is_ok());
        let (share, handicap) =
            if search { (CUBE_SHARE, CUBE_HANDICAP) } else { (SLAB_SHARE, SLAB_HANDICAP) };
        let (share, handicap) = if core::mem::take(&mut self.is_proven) {
            (share / 2.0, handicap * 1.4)
        } else {
            (share, handicap)
        };
        // A race keeps all other workers waiting, so its share is of one worker's steps.
        let share = share / scout.workers() as f64;
        let least =
            if search { (self.least_budget - FIRST_LEAST_BUDGET) as f64 * share } else { 0.0 };
        let most = scout.rows.saturating_mul(MAX_STEPS_PER_ROW).saturating_add(scout.steps) as f64;
        let first = self.favourites.first().cloned().unwrap_or_else(|| scout.complete(&[]));
        let mut race = Race::new(
            scout,
            cube,
            self.random.bits(),
            Terms { share, least, most, handicap },
            first,
        );
        for order in self.favourites.iter().skip(1) {
            race.enter(order.clone());
        }
        if search {
            race.search();
        }
        race.finish()
    }

    /// Finds the best orders for `cube`, and puts it on the agenda: in slabs, if it is large.
    fn plan(&mut self, scout: &mut Scout<'_>, cube: Cube) {
        let mut entrants = self.race(scout, &cube, true);
        let winner = entrants[0].estimate.clone();
        let mut tops = Vec::new();
        entrants.retain(|entrant| {
            !tops.contains(&entrant.estimate.top) && (tops.push(entrant.estimate.top), true).1
        });
        self.favourites =
            entrants.into_iter().take(1 + RIVALS).map(|entrant| entrant.order).collect();
        let (mut rest, mut share_left) = (Some(cube), 1.0);
        if let Some(top) =
            winner.top.filter(|_| winner.steps() >= MIN_STEPS_FOR_SLABS && self.cuts_left > 0)
        {
            self.cuts_left -= 1;
            for share in (1..SLABS).map(|slab| slab as f64 / SLABS as f64) {
                let Some((cube, end)) = rest.as_ref().zip(winner.quantile(share)) else { break };
                if let (Some(slab), Some(after)) = cube.split(top, end) {
                    self.slabs.push((slab, winner.steps() * (share_left - (1.0 - share))));
                    (rest, share_left) = (Some(after), 1.0 - share);
                }
            }
        }
        self.slabs.extend(rest.map(|rest| (rest, winner.steps() * share_left)));
        self.slabs.reverse();
    }
}

impl Bandit for Sampler {
    fn pick(&mut self, scout: &mut Scout<'_>) -> Choice {
        // Cubes may have been taken from the run since the slabs were planned.
        self.slabs
            .retain(|(slab, _)| scout.cubes().iter().any(|cube| cube.intersect(slab).is_some()));
        let mut is_slab = true;
        if let (true, Some(cube)) = (self.slabs.is_empty(), scout.cubes().last()) {
            self.plan(scout, cube.clone());
            is_slab = self.slabs.len() > 1;
        }
        let Some((cube, mut steps)) = self.slabs.pop() else {
            return Choice::new(scout.complete(&[]), u64::MAX);
        };
        let mut order = self.favourites[0].clone();
        if is_slab && self.favourites.len() > 1 {
            let winner = self.race(scout, &cube, false).swap_remove(0);
            let estimate = winner.estimate.steps();
            (steps, order) = (
                if winner.order == order { steps.midpoint(estimate) } else { estimate },
                winner.order,
            );
        }
        let budget = ((steps * PATIENCE / scout.workers() as f64) as u64).max(self.least_budget);
        let later: f64 = self.slabs.iter().map(|slab| slab.1).sum();
        let others = scout.cubes().iter().filter(|other| other.intersect(&cube).is_none()).count();
        let later = later + others as f64 * steps.max(self.least_budget as f64);
        let choice = Choice::new(order, budget).within(cube).expecting(steps as u64, later as u64);
        if steps < MIN_STEPS_TO_SHARE && self.least_budget == FIRST_LEAST_BUDGET {
            choice.alone()
        } else {
            choice
        }
    }

    fn learn(&mut self, _: &[Attribute], reward: f64) {
        if reward < MIN_REWARD {
            self.slabs.clear();
        }
        if reward <= 0.0 {
            self.least_budget = self.least_budget.saturating_mul(2);
            self.cuts_left += 1;
        }
    }

    fn suggest(&mut self, order: &[Attribute]) {
        if !self.favourites.iter().any(|known| known == order) {
            self.is_proven = self.favourites.is_empty();
            self.favourites.truncate(RIVALS + 1);
            self.favourites.push(order.to_vec());
        }
    }

    fn bytes(&self) -> usize {
        let orders = self.favourites.iter().map(|order| size_of_val(&**order));
        size_of::<Self>()
            + orders.chain(self.slabs.iter().map(|slab| slab.0.bytes())).sum::<usize>()
    }
}

//! A race between orders over one cube, decided by samples.
//!
//! UCT proposes the entrants, and successive halving picks among the best of them. The race stops
//! when it has spent a small share of what its leader is expected to take. So a good first order
//! ends it early, and a bad one pays for the search for a better.

use alloc::vec::Vec;

use super::search_tree::SearchTree;
use super::{Estimate, Scout};
use crate::attribute::Attribute;
use crate::cube::Cube;

/// The smallest sample. Less than this is mostly the cost of setting one up.
const MIN_SAMPLE: u64 = 2_000;
/// What working out the plan of an order is charged, per attribute and atom.
const PLAN_STEPS: u64 = 400;
/// The share of the funds that goes to new entrants, and how many samples it is to buy.
const SEARCH_SHARE: f64 = 0.55;
const SEARCH_SAMPLES: f64 = 16.0;
/// Rewards lie between 0 and 1; this weight tries the runners-up without ignoring the means.
const EXPLORATION: f64 = 0.5;
const MAX_DESCENTS: usize = 200;
/// The finalists: at most this many, and none that looks this many times worse than the leader.
const FINALISTS: usize = 4;
const HOPELESS: f64 = 5.0;
/// Samples that end early would otherwise take thousands of rounds to use up the funds.
const MAX_ROUNDS: usize = 8;
/// New indexes may cost this share of the leader's expected steps. Only a far better order pays
/// for them, and most are not.
const INDEX_SHARE: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct Entrant {
    pub(super) order: Vec<Attribute>,
    pub(super) estimate: Estimate,
    /// Its expected steps, times its handicap.
    score: f64,
    handicap: f64,
    samples: u64,
}

impl Entrant {
    fn new(order: Vec<Attribute>, handicap: f64) -> Self {
        Self { order, estimate: Estimate::default(), score: f64::INFINITY, handicap, samples: 0 }
    }
}

/// What a race may spend, and how sure it must be to depose its first entrant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    /// The share of the leader's expected steps.
    pub(super) share: f64,
    /// Steps that may be spent whatever is expected, and steps that may never be exceeded.
    pub(super) least: f64,
    pub(super) most: f64,
    /// How many times cheaper than the first entrant another must look.
    pub(super) handicap: f64,
}

pub(super) struct Race<'a, 'b> {
    scout: &'a mut Scout<'b>,
    cube: &'a Cube,
    /// Every entrant's nth sample has the same seed, so that luck in the keys hits all alike.
    seed: u64,
    terms: Terms,
    entrants: Vec<Entrant>,
    spent: f64,
    spent_on_indexes: f64,
    is_called_off: bool,
}

impl<'a, 'b> Race<'a, 'b> {
    /// A race in which `favourite` has been sampled, whatever its indexes cost.
    pub(super) fn new(
        scout: &'a mut Scout<'b>,
        cube: &'a Cube,
        seed: u64,
        terms: Terms,
        favourite: Vec<Attribute>,
    ) -> Self {
        let entrants = alloc::vec![Entrant::new(favourite, 1.0)];
        let mut race = Self {
            scout,
            cube,
            seed,
            terms,
            entrants,
            spent: 0.0,
            spent_on_indexes: 0.0,
            is_called_off: false,
        };
        race.sample(0, 0.0);
        // The funds follow from this estimate, so it should be as good as those that come after it.
        while race.has_funds(SEARCH_SHARE) && race.spent < race.search_sample() {
            race.sample(0, (race.spent * 4.0).min(race.search_sample()));
        }
        race.entrants[0].samples = 1;
        race
    }

    fn best(&self) -> f64 {
        self.entrants.iter().map(|entrant| entrant.score).fold(f64::INFINITY, f64::min)
    }

    fn funds(&self) -> f64 {
        (self.best() * self.terms.share).max(self.terms.least).min(self.terms.most)
    }

    fn has_funds(&self, share: f64) -> bool {
        !self.is_called_off && self.spent + (MIN_SAMPLE as f64) < self.funds() * share
    }

    /// Samples start small and grow, since the next entrant may cut the funds to a fraction.
    fn search_sample(&self) -> f64 {
        (self.funds() * SEARCH_SHARE / SEARCH_SAMPLES)
            .min(50.0 * MIN_SAMPLE as f64 + self.spent / 8.0)
    }

    fn sample(&mut self, index: usize, steps: f64) {
        let entrant = &mut self.entrants[index];
        let steps = (steps as u64).max(MIN_SAMPLE);
        match self.scout.sample(
            &entrant.order,
            self.cube,
            steps,
            self.seed.wrapping_add(entrant.samples),
        ) {
            Some(estimate) => {
                self.spent += estimate.spent().max(MIN_SAMPLE) as f64;
                entrant.estimate.merge(estimate);
                entrant.samples += 1;
                entrant.score = entrant.estimate.steps() * entrant.handicap;
            }
            None => self.is_called_off = true,
        }
    }

    /// Samples `order` if it is new and its indexes can be afforded. Returns its place, if it has one.
    pub(super) fn enter(&mut self, order: Vec<Attribute>) -> Option<usize> {
        if let Some(known) = self.entrants.iter().position(|entrant| entrant.order == order) {
            return Some(known);
        }
        if !self.has_funds(SEARCH_SHARE) {
            return None;
        }
        let indexes = self.spent_on_indexes + self.scout.index_cost(&order) as f64;
        self.spent += (PLAN_STEPS * (order.len() + self.scout.shape.atoms.len()) as u64) as f64;
        if indexes > self.spent_on_indexes
            && indexes > self.best().max(self.scout.steps as f64) * INDEX_SHARE
        {
            return None;
        }
        self.spent_on_indexes = indexes;
        self.entrants.push(Entrant::new(order, self.terms.handicap));
        self.sample(self.entrants.len() - 1, self.search_sample());
        Some(self.entrants.len() - 1)
    }

    /// Enters the orders that UCT finds promising. An order's reward is the leader's score over its
    /// own, so the tree is grown anew from the visits whenever a score may have changed.
    pub(super) fn search(&mut self) {
        let mut visits: Vec<(Vec<Attribute>, Option<usize>)> = Vec::new();
        visits.extend(
            self.entrants
                .iter()
                .enumerate()
                .map(|(place, entrant)| (entrant.order.clone(), Some(place))),
        );
        while self.has_funds(SEARCH_SHARE) && visits.len() < MAX_DESCENTS {
            let (mut tree, best) = (SearchTree::new(), self.best());
            for (order, place) in &visits {
                tree.update(
                    order,
                    place.map_or(0.0, |place| best / self.entrants[place].score.max(1.0)),
                );
            }
            let prefix = tree.descend(EXPLORATION, |prefix| self.scout.ranked(prefix, true));
            let order = self.scout.complete(&prefix);
            self.spent += (PLAN_STEPS * order.len() as u64) as f64 + 50.0 * visits.len() as f64;
            visits.push((order.clone(), self.enter(order)));
        }
    }

    /// Spends the rest of the funds on the finalists. Returns all entrants, the winner first.
    pub(super) fn finish(mut self) -> Vec<Entrant> {
        let (mut field, mut rounds) = (FINALISTS, 0);
        loop {
            self.entrants.sort_by(|a, b| a.score.total_cmp(&b.score));
            let hopeful =
                self.entrants.partition_point(|entrant| entrant.score <= self.best() * HOPELESS);
            let finalists = field.min(hopeful);
            if finalists < 2 || rounds == MAX_ROUNDS || !self.has_funds(1.0) {
                return self.entrants;
            }
            // Half of what is left, in the last round but one as in the last.
            let steps =
                (self.funds() - self.spent).max(self.funds() * 0.3) / 2.0 / finalists as f64;
            (0..finalists).for_each(|index| self.sample(index, steps));
            (field, rounds) = (2, rounds + 1);
        }
    }
}

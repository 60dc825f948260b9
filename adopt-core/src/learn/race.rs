//! A race between orders over one cube, decided by samples.
//!
//! UCT proposes the entrants, and each gets a small sample. Larger samples then go to the leader
//! and its closest rival, for as long as a change of leader is expected to save more than they
//! cost. All spending is in proportion to the leader's expected steps. So a good first order ends
//! the race early, and a bad one pays for the search for a better.

use alloc::vec::Vec;

use super::search_tree::SearchTree;
use super::{Estimate, Scout};
use crate::attribute::Attribute;
use crate::cube::Cube;

/// Samples come in sizes that rise by this factor from the smallest. Entrants share the seed of a
/// size, so that luck in the keys hits them alike.
const SMALLEST_SAMPLE: f64 = 1_500.0;
const SAMPLE_GROWTH: f64 = 3.0;
/// The shares of the leader's expected steps for all first samples, and for the whole race.
const SEARCH_SHARE: f64 = 0.02;
const RACE_SHARE: f64 = 0.12;
/// A race never spends more than this per input row, plus the steps of all episodes before it.
const MAX_STEPS_PER_ROW: f64 = 256.0;
/// A sample that misses a hub is far too low, and the least of many is likely to be one. So the
/// favourite is deposed only by an entrant with a sample of about this share of the steps.
const PROOF_SHARE: f64 = 0.006;
/// What working out the plan of an order is charged, per attribute and atom.
const PLAN_STEPS: f64 = 300.0;
/// Rewards lie between 0 and 1; this weight tries the runners-up without ignoring the means.
const EXPLORATION: f64 = 0.5;
const MAX_DESCENTS: usize = 200;
/// New indexes may cost this share of the leader's expected steps. Only a far better order pays
/// for them, and most are not.
const INDEX_SHARE: f64 = 0.1;
/// The error in the logarithm of an estimate, times the cube root of the share of the steps that was
/// sampled. It was measured on patterns over real and Zipf graphs, at shares from 0.1% to 2%.
const ERROR: f64 = 0.033;
/// A sample settles only part of the doubt, and many orders cost the same. So it is taken only if
/// certainty would be worth this many times its steps.
const THRIFT: f64 = 20.0;

#[derive(Clone, Debug)]
pub(super) struct Entrant {
    pub(super) order: Vec<Attribute>,
    pub(super) estimate: Estimate,
    /// How many times cheaper than its estimate says it must be, to make up for what is known.
    handicap: f64,
    /// The size of its last sample.
    last: f64,
}

impl Entrant {
    /// Its expected steps, times its handicap.
    pub(super) fn score(&self) -> f64 {
        if self.last > 0.0 { self.estimate.steps().max(1.0) * self.handicap } else { f64::INFINITY }
    }

    fn doubt(&self, steps: f64) -> f64 {
        ERROR * libm::cbrt(steps / self.estimate.spent().max(1) as f64)
    }

    /// The steps that it is expected to save, if it were known whether it beats `leader`.
    fn promise(&self, leader: &Entrant) -> f64 {
        let steps = leader.score();
        let doubt = libm::hypot(self.doubt(steps), leader.doubt(steps)).min(1.0);
        let gap = libm::log(self.score() / steps) / doubt;
        // About the mean excess of a normal value over `gap`, with a heavier tail.
        steps * doubt * 0.4 * libm::exp(-gap * (1.25 + 0.1 * gap))
    }
}

/// What a race may spend.
#[derive(Clone, Copy, Debug)]
pub(super) struct Funds {
    /// A factor on all its shares.
    pub(super) scale: f64,
    /// The share of the leader's expected steps for an entrant's first sample.
    pub(super) entry_share: f64,
    /// The steps that the cube is taken to hold, whatever the samples say.
    pub(super) least_stake: f64,
}

pub(super) struct Race<'a, 'b> {
    scout: &'a mut Scout<'b>,
    cube: &'a Cube,
    seed: u64,
    funds: Funds,
    /// Orders with a factor on their handicap. One may appear more than once.
    suspects: &'a [(Vec<Attribute>, f64)],
    entrants: Vec<Entrant>,
    /// On first samples, on all samples, and on indexes.
    spent_on_entries: f64,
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
        funds: Funds,
        suspects: &'a [(Vec<Attribute>, f64)],
        favourite: Vec<Attribute>,
    ) -> Self {
        let mut race = Self {
            scout,
            cube,
            seed,
            funds,
            suspects,
            entrants: Vec::new(),
            spent_on_entries: 0.0,
            spent: 0.0,
            spent_on_indexes: 0.0,
            is_called_off: false,
        };
        race.admit(favourite, 1.0);
        race
    }

    /// The place of the entrant with the least score, or of the first of those.
    fn leader(&self) -> usize {
        let score = |&place: &usize| self.entrants[place].score();
        (0..self.entrants.len()).min_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0)
    }

    /// The steps that the race is about.
    fn stake(&self) -> f64 {
        self.entrants[self.leader()].score().max(self.funds.least_stake)
    }

    /// Whether the funds would cover this many samples of `size`.
    fn can_afford(&self, samples: f64, size: f64) -> bool {
        let most = self.scout.rows as f64 * MAX_STEPS_PER_ROW + self.scout.steps as f64;
        let funds = (self.stake() * self.funds.scale * RACE_SHARE).min(most);
        !self.is_called_off && self.spent + samples * self.scout.price(size) < funds
    }

    fn can_search(&self) -> bool {
        let funds = self.stake() * self.funds.scale * SEARCH_SHARE;
        self.can_afford(1.0, SMALLEST_SAMPLE)
            && self.spent_on_entries + self.scout.price(SMALLEST_SAMPLE) < funds
    }

    /// The size of a first sample. It grows with what is spent, since the next entrant may cut the
    /// stake to a fraction.
    fn entry_size(&self) -> f64 {
        let wanted = self.stake() * self.funds.scale * self.funds.entry_share;
        let wanted = wanted.min(self.scout.price(30.0 * SMALLEST_SAMPLE) + self.spent / 16.0);
        let larger = |size: &f64| Some(size * SAMPLE_GROWTH);
        let mut sizes = core::iter::successors(Some(SMALLEST_SAMPLE), larger);
        let is_enough = |size: &f64| self.scout.price(*size) * libm::sqrt(SAMPLE_GROWTH) > wanted;
        sizes.find(is_enough).unwrap_or(SMALLEST_SAMPLE)
    }

    fn sample(&mut self, place: usize, size: f64) {
        let (entrant, seed) = (&mut self.entrants[place], self.seed ^ size as u64);
        match self.scout.sample(&entrant.order, self.cube, size as u64, seed) {
            Some(estimate) => {
                self.spent += self.scout.price(size) * (estimate.spent() as f64 / size).max(0.5);
                entrant.estimate.merge(estimate);
                entrant.last = size;
            }
            None => self.is_called_off = true,
        }
    }

    fn admit(&mut self, order: Vec<Attribute>, handicap: f64) {
        let size = if self.entrants.is_empty() { SMALLEST_SAMPLE } else { self.entry_size() };
        let spent = self.spent;
        let faults = self.suspects.iter().filter(|suspect| suspect.0 == order);
        let handicap = handicap * faults.map(|suspect| suspect.1).product::<f64>();
        self.entrants.push(Entrant { order, estimate: Estimate::default(), handicap, last: 0.0 });
        self.sample(self.entrants.len() - 1, size);
        self.spent_on_entries += self.spent - spent;
        // The funds follow from the leader's estimate, so luck in a tiny sample must not end the race.
        loop {
            let leader = self.leader();
            let size = self.entrants[leader].last * SAMPLE_GROWTH;
            if size > self.entry_size() || !self.can_afford(4.0, size) {
                return;
            }
            self.sample(leader, size);
        }
    }

    /// Samples `order` if it is new and can be afforded. Returns its place, if it has one.
    pub(super) fn enter(&mut self, order: Vec<Attribute>, handicap: f64) -> Option<usize> {
        if let Some(known) = self.entrants.iter().position(|entrant| entrant.order == order) {
            return Some(known);
        }
        if !self.can_search() {
            return None;
        }
        let indexes = self.spent_on_indexes + self.scout.index_cost(&order) as f64;
        if indexes > self.spent_on_indexes
            && indexes > self.stake().max(self.scout.steps as f64) * INDEX_SHARE
        {
            return None;
        }
        self.spent_on_indexes = indexes;
        self.charge(PLAN_STEPS * (order.len() + self.scout.shape.atoms.len()) as f64);
        self.admit(order, handicap);
        Some(self.entrants.len() - 1)
    }

    /// Counts work on entries that the kernel takes no steps for.
    fn charge(&mut self, steps: f64) {
        let price = steps * self.scout.workers() as f64;
        self.spent += price;
        self.spent_on_entries += price;
    }

    /// Enters the orders that UCT finds promising, and then settles the race. If that shows the
    /// stake to be higher than it seemed, the search goes on.
    pub(super) fn search(&mut self, handicap: f64) {
        let places = self.entrants.iter().enumerate();
        let mut visits: Vec<_> =
            places.map(|(at, known)| (known.order.clone(), Some(at))).collect();
        while self.can_search() && visits.len() < MAX_DESCENTS {
            while self.can_search() && visits.len() < MAX_DESCENTS {
                let order = self.propose(&visits);
                visits.push((order.clone(), self.enter(order, handicap)));
            }
            self.settle();
        }
    }

    /// UCT's next order. A visit's reward is the leader's score over that of its entrant. Scores
    /// change, so the tree is grown anew each time.
    fn propose(&mut self, visits: &[(Vec<Attribute>, Option<usize>)]) -> Vec<Attribute> {
        let (mut tree, best) = (SearchTree::new(), self.entrants[self.leader()].score());
        for (order, place) in visits {
            tree.update(order, place.map_or(0.0, |place| best / self.entrants[place].score()));
        }
        let prefix = tree.descend(EXPLORATION, |prefix| self.scout.ranked(prefix, true));
        let order = self.scout.complete(&prefix);
        self.charge(PLAN_STEPS * order.len() as f64 + 20.0 * visits.len() as f64);
        order
    }

    /// Takes larger samples while one is worth its steps.
    fn settle(&mut self) {
        loop {
            let leader = self.leader();
            let duel = |rival: usize| {
                let less_known = self.entrants[rival].last <= self.entrants[leader].last;
                let place = if less_known { rival } else { leader };
                let size = self.entrants[place].last * SAMPLE_GROWTH;
                let promise = self.entrants[rival].promise(&self.entrants[leader]);
                (promise / self.scout.price(size), place, size)
            };
            let rivals = (0..self.entrants.len()).filter(|&rival| rival != leader);
            let size = self.entrants[leader].last * SAMPLE_GROWTH;
            let is_untested = leader != 0
                && self.scout.price(size)
                    < self.entrants[0].score().min(4.0 * self.stake())
                        * self.funds.scale
                        * PROOF_SHARE;
            match rivals.map(duel).max_by(|a, b| a.0.total_cmp(&b.0)) {
                _ if is_untested && self.can_afford(1.0, size) => self.sample(leader, size),
                Some((worth, place, size))
                    if worth * self.funds.scale > THRIFT && self.can_afford(1.0, size) =>
                {
                    self.sample(place, size)
                }
                _ => return,
            }
        }
    }

    /// Returns all entrants, the winner first.
    pub(super) fn finish(mut self) -> Vec<Entrant> {
        self.settle();
        self.entrants.sort_by(|a, b| a.score().total_cmp(&b.score()));
        self.entrants
    }
}

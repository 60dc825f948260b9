//! The order in which a sample tries a level's keys, and how many others each stands for.
//!
//! This is priority sampling: a key that opens long lists tends to come early, and the sample may
//! stop after any key.

use alloc::vec::Vec;

use super::Allowance;
use super::meter::Bill;
use crate::cube::Span;
use crate::kernel::{Kernel, cost};
use crate::key::Key;
use crate::plan::{Level, Plan};
use crate::random::Random;
use crate::trie::TrieCursor;

/// The size of a key that opens nothing. A list this short is not clipped to its bounds.
const LEAST_SIZE: usize = 8;
/// The work under a key grows faster than its lists, but so does the price of trying it. On real and
/// Zipf graphs, this power of their length gave smaller errors than 1 or 1.25.
const MASS_EXPONENT: f64 = 1.15;
/// Stepping round a circle by this share spreads any number of points evenly.
const GOLDEN: f64 = 0.618_033_988_749_895;

#[derive(Clone, Copy, Debug)]
struct Draw<K> {
    key: K,
    /// How many candidates it stands for, and a guess at the work under them, in any unit.
    stands_for: f64,
    mass: f64,
    /// Its mass over a random fraction. Infinite where the keys are merely shuffled.
    priority: f64,
}

/// Some candidates of a level, in the order in which to try them.
pub(super) struct Draws<K> {
    draws: Vec<Draw<K>>,
    mass: f64,
}

impl<K: Key> Draws<K> {
    pub(super) fn len(&self) -> usize {
        self.draws.len()
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = K> {
        self.draws.iter().map(|draw| draw.key)
    }

    /// About how many candidates the level has.
    pub(super) fn candidates(&self) -> f64 {
        self.draws.iter().map(|draw| draw.stands_for).sum()
    }

    /// The share of the level's work that the key at `place` seems to hold by itself.
    pub(super) fn share(&self, place: usize) -> f64 {
        self.draws[place].mass / self.draws[place].stands_for / self.mass
    }

    /// By place: how many times a draw counts, if only the first `tried` were tried. One that no
    /// luck could have kept out counts for itself, and the others share the rest of the mass.
    pub(super) fn weights(&self, tried: usize) -> impl Fn(usize) -> f64 {
        let bar = self.draws.get(tried).map_or(0.0, |next| next.priority);
        let is_certain = move |place: usize| {
            self.draws[place].mass >= bar && (place + 1 < tried || tried == self.len())
        };
        let certain = (0..tried).filter(|&place| is_certain(place));
        let (count, mass) =
            certain.fold((0, 0.0), |sum, place| (sum.0 + 1, sum.1 + self.draws[place].mass));
        let each = (self.mass - mass) / (tried - count).max(1) as f64;
        move |place| {
            let Draw { stands_for, mass, .. } = self.draws[place];
            if is_certain(place) { stands_for } else { stands_for * each / mass }
        }
    }
}

impl<C: TrieCursor> Kernel<C> {
    /// Draws from the candidates of the level that was just entered. The bill is for finding all.
    pub(super) fn draw(
        &mut self,
        plan: &Plan,
        level: &Level,
        allowance: Allowance,
    ) -> Result<(Draws<C::Key>, Bill), C::Error> {
        let mut random = Random::new(allowance.seed);
        let catch = self.catch(plan, level, allowance.steps, &mut random)?;
        let even =
            |(key, stands_for)| Draw { key, stands_for, mass: stands_for, priority: f64::INFINITY };
        let mut draws: Vec<Draw<C::Key>> = catch.keys.into_iter().map(even).collect();
        self.steps += draws.len() as u64;
        if level.is_swept() {
            random.shuffle(&mut draws);
        } else if draws.len() > 1 || catch.gap.is_some() {
            draws.iter_mut().try_for_each(|draw| self.weigh(level, draw, catch.gap))?;
            rank(&mut draws, Random::new(!allowance.seed).fraction());
        }
        // The real join would not draw, so these steps go on no bill.
        self.meter.bill(self.steps);
        Ok((Draws { mass: draws.iter().map(|draw| draw.mass).sum(), draws }, catch.bill))
    }

    /// Sets the draw's mass by the lists that it opens. If a comb over children with this `gap` may
    /// have caught it as well, it stands for fewer.
    fn weigh(
        &mut self,
        level: &Level,
        draw: &mut Draw<C::Key>,
        gap: Option<f64>,
    ) -> Result<(), C::Error> {
        self.keys[level.attribute.index()] = draw.key;
        self.steps += cost::LIST * (2 + level.opens.len() as u64);
        let (mut size, mut children) = (LEAST_SIZE, None);
        for opening in &level.opens {
            let list = opening.list;
            let keys = self.readers[list.atom].read(list.depth, &self.keys)?.unwrap_or(&[]);
            let span =
                opening.comparison.narrow(self.cube.span(opening.attribute), draw.key.position());
            let clip = |span: Span| if keys.len() > LEAST_SIZE { span.clip(keys) } else { keys };
            size += span.map_or(0, |span| clip(span).len());
            children = children.or(Some(keys.len() as f64));
        }
        let caught = children.zip(gap).map_or(0.0, |(children, gap)| (children / gap).min(1.0));
        draw.stands_for = 1.0 / (1.0 - (1.0 - 1.0 / draw.stands_for) * (1.0 - caught));
        draw.mass = draw.stands_for * libm::pow(size as f64, MASS_EXPONENT);
        Ok(())
    }
}

/// Puts the highest priority first. Luck is dealt evenly along the sizes, from this `luck` on, so
/// that the first few draws have their share of each.
fn rank<K>(draws: &mut [Draw<K>], mut luck: f64) {
    draws.sort_unstable_by(|a, b| (a.mass / a.stands_for).total_cmp(&(b.mass / b.stands_for)));
    for draw in draws.iter_mut() {
        luck += if luck < 1.0 - GOLDEN { GOLDEN } else { GOLDEN - 1.0 };
        draw.priority = draw.mass / (1.0 - luck);
    }
    draws.sort_unstable_by(|a, b| b.priority.total_cmp(&a.priority));
}

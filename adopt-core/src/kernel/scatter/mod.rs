//! Scatters: the counts of a last level under all keys of its parent, made at once.
//!
//! Counting under one key reads that key's list, of which few keys are in the palette. A scatter goes
//! the other way. From each key of the palette it reads the *mirror*, which lists the parents that have
//! this key, and adds one to each. When the level's conditions change, the keys that no longer pass are
//! taken away again.
//!
//! The mirror's lists may be long where the join has no rows. So a scatter spends only a constant
//! multiple of its *rent*: the steps that the kernel has taken on other work since it was first wanted.

mod mirror;
mod window;

use super::slots::Slots;
use super::{Kernel, cost};
use crate::key::Key;
use crate::plan::{Cache, Leaf, Level, Plan, ScatterPlan};
use crate::trie::TrieCursor;
use mirror::{Mirror, list_steps};
use window::Window;

/// A scatter begins once its quoted price is at most this many times the rent. On real graphs, waiting
/// twice as long took about 5% more steps.
const PRICE_PER_RENT: u64 = 6;
/// It may spend this many times the rent, since a quote is only a guess.
const CREDIT_PER_RENT: u64 = 12;
/// A sweep that pays rent goes on for at least this long, as it has to be set up each time.
const LEAST_RENT: u64 = 100;

#[derive(Debug, Default)]
pub(super) struct Scatter {
    stamp: u64,
    /// Under this stamp: when the rent began, and its own steps as they were quoted and as spent.
    began: u64,
    price: Option<u64>,
    spent: u64,
    /// The keys that `counts` holds. Both are stale while nothing is spent.
    counted: Window,
    counts: Slots<u32>,
}

/// Why a scatter has no counts to give.
#[derive(Clone, Copy)]
enum Unready {
    /// It can go on after this much more rent.
    Owes(u64),
    Unavailable,
}

impl Scatter {
    /// Forgets all, unless it was made under the same `stamp`. Gives the rent, if the kernel has taken
    /// `steps` outside scatters.
    #[inline(always)]
    fn sync(&mut self, stamp: u64, steps: u64) -> u64 {
        if self.stamp != stamp {
            (self.stamp, self.began, self.price, self.spent) = (stamp, steps, None, 0);
        }
        steps - self.began
    }

    /// Makes the counts those of the keys of `palette` in `goal`, but stops after about `most` steps.
    #[inline(always)]
    fn slide<C: TrieCursor>(
        &mut self,
        (plan, mirror): (&ScatterPlan, &Mirror<'_, C>),
        (palette, goal): (&[C::Key], &Window),
        rent: u64,
        most: u64,
    ) -> Result<(), Unready> {
        if self.spent == 0 {
            self.counts.reset(plan.keys);
            self.counted = Window::default();
        }
        let (credit, end) = (rent.saturating_mul(CREDIT_PER_RENT), self.spent.saturating_add(most));
        self.counted.slide(goal, |place, change| {
            let key = palette[place];
            let parents = mirror.parents(key).ok_or(Unready::Unavailable)?;
            let spent = self.spent + list_steps(parents);
            if spent > credit || self.spent >= end {
                return Err(Unready::Owes(spent.saturating_sub(credit) / CREDIT_PER_RENT));
            }
            self.spent = spent;
            self.counts.add(parents, change);
            if mirror.to_child.differs && parents.binary_search(&key).is_ok() {
                self.counts.add(&[key], -change);
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn sum<K: Key>(&self, keys: &[K]) -> u64 {
        let counts = self.counts.view();
        keys.iter().map(|key| u64::from(counts(key.position()))).sum()
    }
}

impl<C: TrieCursor> Kernel<C> {
    /// Counts `child` for each key of its parent's chunk: from its scatter if it has one that is paid
    /// for, and else by `sweep`, which takes a limit on the steps.
    #[inline(always)]
    pub(super) fn count_each(
        &mut self,
        plan: &Plan,
        (child, leaf): (&Level, &Leaf),
        limit: u64,
        sweep: impl Fn(&mut Self, u64) -> Result<(), C::Error>,
    ) -> Result<(), C::Error> {
        loop {
            let unready = match leaf.scatter {
                Some(index) => self.gather_each(plan, (child, leaf), index, limit)?,
                None => Some(Unready::Unavailable),
            };
            let end = match unready {
                None => return Ok(()),
                Some(Unready::Owes(rent)) => self.steps.saturating_add(rent.max(LEAST_RENT)),
                Some(Unready::Unavailable) => limit,
            };
            sweep(self, end.min(limit))?;
            // A sweep that stopped short of the rent has left a key for the main loop.
            let (frame, has_paid) = (&self.frames[child.parent], self.steps >= end);
            if frame.at == frame.chunk.len() || !has_paid || self.steps >= limit {
                return Ok(());
            }
        }
    }

    /// Sums the scatter's counts over the chunk, or else says why not.
    fn gather_each(
        &mut self,
        plan: &Plan,
        (child, leaf): (&Level, &Leaf),
        index: usize,
        limit: u64,
    ) -> Result<Option<Unready>, C::Error> {
        let (own, span) = (&plan.scatters[index], self.cube.span(child.attribute));
        let is_mixed = self.mix_palette(plan, own.palette, self.rent(child))?;
        let reader = self.mirrors[index].as_mut().filter(|_| is_mixed);
        let mirror = reader.map(|reader| Mirror::new(reader, own, leaf, &self.cube, &self.keys));
        let Some(mirror) = mirror.transpose()?.flatten() else {
            return Ok(Some(Unready::Unavailable));
        };
        let (scatter, palette) = (&mut self.scatters[index], self.palettes[own.palette].keys());
        let rent = scatter.sync(self.frames[own.anchor].stamp, self.steps - self.scattered);
        scatter.price = scatter.price.or_else(|| {
            let keys = own.bounds.narrow(span, &self.keys).map_or(&[][..], |it| it.clip(palette));
            let (pass, steps) = mirror.quote(keys)?;
            self.steps += steps;
            self.meter.fill(Cache::Palette(own.palette), steps);
            Some(pass.saturating_mul(own.passes))
        });
        let Some(price) = scatter.price else { return Ok(Some(Unready::Unavailable)) };
        // A sample tries too few keys to pay the rent, so it only notes the offer.
        if self.meter.offer(own.replaces, price / PRICE_PER_RENT, price) {
            return Ok(Some(Unready::Unavailable));
        } else if rent < price / PRICE_PER_RENT {
            return Ok(Some(Unready::Owes(price / PRICE_PER_RENT - rent)));
        }

        let (frame, spent) = (&mut self.frames[child.parent], scatter.spent);
        self.steps += cost::VISIT;
        if let Some(goal) = Window::new(palette, leaf, span, &self.keys) {
            let most = limit.saturating_sub(self.steps);
            let slid = scatter.slide((own, &mirror), (palette, &goal), rent, most);
            self.steps += scatter.spent - spent;
            self.scattered += scatter.spent - spent;
            if slid.is_err() {
                return Ok(slid.err());
            }
            self.steps += (frame.chunk.len() - frame.at) as u64;
            frame.add(scatter.sum(&frame.chunk[frame.at..]).into());
        }
        frame.at = frame.chunk.len();
        Ok(None)
    }
}

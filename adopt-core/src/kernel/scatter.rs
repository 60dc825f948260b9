//! Scatters: the counts of a last level under all keys of its parent, made at once.
//!
//! Counting under one key reads that key's list, of which few keys are in the palette. A scatter goes
//! the other way. From each key of the palette it reads the *mirror*, which lists the parents that have
//! this key, and adds one to each. When the level's conditions change, the keys that no longer pass are
//! taken away again.
//!
//! The mirror's lists may be long where the join has no rows. So a scatter spends only a constant
//! multiple of its *rent*: the steps that the kernel has taken on other work since it was first wanted.

use core::ops::Range;

use smallvec::SmallVec;

use super::reader::Reader;
use super::slots::Slots;
use super::{Kernel, cost};
use crate::attribute::Attribute;
use crate::cube::{Cube, Span};
use crate::key::Key;
use crate::plan::{Cache, Comparison, Leaf, Level, Plan, ScatterPlan};
use crate::trie::TrieCursor;

/// A scatter begins once the rent is its quoted steps over the first number. It may spend the rent
/// times the second, since a quote is only a guess. On real graphs, waiting twice as long took about 5%
/// more steps.
const PRICE_PER_RENT: u64 = 6;
const CREDIT_PER_RENT: u64 = 12;
/// A quote reads the lengths of this many lists.
const QUOTED_LISTS: usize = 16;
/// For finding a list of the mirror, and both ends of the part that counts.
const LIST_STEPS: u64 = 4 * cost::LIST;
/// A sweep that pays rent goes on for at least this long, as it has to be set up each time.
const LEAST_RENT: u64 = 100;
/// The rent that is due on a scatter that cannot be had.
const NEVER: u64 = u64::MAX;

#[derive(Debug, Default)]
pub(super) struct Scatter {
    stamp: u64,
    /// Under this stamp: when the rent began, and its own steps as they were quoted and as spent.
    began: u64,
    price: Option<u64>,
    spent: u64,
    /// The keys that `counts` holds, which is stale while nothing is spent.
    counted: Window,
    counts: Slots<u32>,
}

/// Some keys of a palette, by their places in it: those of `range` that are not `barred`.
#[derive(Debug, Default)]
struct Window {
    range: Range<usize>,
    barred: SmallVec<[usize; 4]>,
}

/// The parents of each key of a palette, as far as they can be candidates.
struct Mirror<'a, C: TrieCursor> {
    plan: &'a ScatterPlan,
    palette: &'a [C::Key],
    cursor: &'a C,
    span: Span,
    to_child: Comparison,
}

impl<'a, C: TrieCursor> Mirror<'a, C> {
    /// The mirror under the bound `keys`, unless it has nothing there.
    #[inline(always)]
    fn new(
        reader: Option<&'a mut Reader<C>>,
        (plan, leaf): (&'a ScatterPlan, &Leaf),
        palette: &'a [C::Key],
        cube: &Cube,
        keys: &[C::Key],
    ) -> Result<Option<Self>, C::Error> {
        let depth = plan.path.len() - 1;
        let cursor = reader.map_or(Ok(None), |reader| reader.above(depth, keys))?;
        let span = plan.parent_bounds.narrow(cube.span(plan.path[depth]), keys);
        let to_child = leaf.to_parent.reversed();
        Ok(cursor.zip(span).map(|(cursor, span)| Self { plan, palette, cursor, span, to_child }))
    }

    /// It may hold `key` itself, even if the two have to differ.
    #[inline(always)]
    fn parents(&self, key: C::Key) -> Option<&[C::Key]> {
        let Some(span) = self.to_child.narrow(self.span, key.position()) else { return Some(&[]) };
        self.cursor.children(key).map(|keys| span.clip(keys))
    }

    /// A guess at the steps of a scatter over these `places`, and the steps that guessing took.
    fn quote(&self, places: Range<usize>) -> (Option<u64>, u64) {
        let keys = &self.palette[places];
        let (len, quoted) = (keys.len() as u64, keys.len().min(QUOTED_LISTS));
        let middle = |part: usize| keys[(2 * part + 1) * keys.len() / (2 * quoted)];
        let steps = (0..quoted).map(|part| self.parents(middle(part)).map(list_steps));
        let scale =
            |steps: u64| steps.saturating_mul(len * self.plan.passes) / quoted.max(1) as u64;
        (steps.sum::<Option<u64>>().map(scale), LIST_STEPS / 2 * quoted as u64)
    }
}

#[inline(always)]
fn list_steps<K>(parents: &[K]) -> u64 {
    LIST_STEPS + parents.len() as u64
}

/// The places of those of `keys` that lie in `span`.
#[inline(always)]
fn places<K: Key>(keys: &[K], span: Option<Span>) -> Range<usize> {
    let Some(span) = span else { return 0..0 };
    let start = keys.partition_point(|key| key.position() < span.low());
    start..start + span.clip(&keys[start..]).len()
}

impl Window {
    /// The keys of `palette` in `span` that pass the conditions of `leaf` under the bound `keys`.
    #[inline(always)]
    fn of<K: Key>(palette: &[K], leaf: &Leaf, span: Span, keys: &[K]) -> Self {
        let place = |other: &Attribute| palette.binary_search(&keys[other.index()]).ok();
        let barred = leaf.differs.iter().filter_map(place).collect();
        Self { range: places(palette, leaf.bounds.narrow(span, keys)), barred }
    }

    /// Becomes `goal`, a key at a time. `count` adds a place or takes it away, or else refuses.
    #[inline(always)]
    fn slide<E>(
        &mut self,
        goal: &Window,
        mut count: impl FnMut(usize, i32) -> Result<(), E>,
    ) -> Result<(), E> {
        while let Some(at) = self.barred.iter().position(|place| !goal.barred.contains(place)) {
            if self.range.contains(&self.barred[at]) {
                count(self.barred[at], 1)?;
            }
            self.barred.swap_remove(at);
        }
        for &place in &goal.barred {
            if !self.barred.contains(&place) {
                if self.range.contains(&place) {
                    count(place, -1)?;
                }
                self.barred.push(place);
            }
        }
        while self.range != goal.range {
            let (place, change, range) = match self.range {
                Range { start, end } if start == end => {
                    (goal.range.start, 1, goal.range.start..goal.range.start + 1)
                }
                Range { start, end } if start < goal.range.start => (start, -1, start + 1..end),
                Range { start, end } if end > goal.range.end => (end - 1, -1, start..end - 1),
                Range { start, end } if start > goal.range.start => (start - 1, 1, start - 1..end),
                Range { start, end } => (end, 1, start..end + 1),
            };
            if !self.barred.contains(&place) {
                count(place, change)?;
            }
            self.range = range;
        }
        Ok(())
    }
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

    /// Makes the counts those of `goal`, which is not empty, but stops after about `most` steps. If it
    /// has not got there, it gives the rent that is due before it can go on.
    #[inline(always)]
    fn slide<C: TrieCursor>(
        &mut self,
        mirror: &Mirror<'_, C>,
        goal: &Window,
        rent: u64,
        most: u64,
    ) -> Result<(), u64> {
        if self.spent == 0 {
            self.counts.reset(mirror.plan.keys);
            self.counted = Window::default();
        }
        let (credit, end) = (rent.saturating_mul(CREDIT_PER_RENT), self.spent.saturating_add(most));
        self.counted.slide(goal, |place, change| {
            let key = mirror.palette[place];
            let parents = mirror.parents(key).ok_or(NEVER)?;
            let spent = self.spent + list_steps(parents);
            if spent > credit || self.spent >= end {
                return Err(spent.saturating_sub(credit) / CREDIT_PER_RENT);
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
            let due = match leaf.scatter.filter(|&index| self.mirrors[index].is_some()) {
                Some(index) => self.gather_each(plan, (child, leaf), index, limit)?,
                None => Some(NEVER),
            };
            let Some(due) = due else { return Ok(()) };
            let end = limit.min(self.steps.saturating_add(due.max(LEAST_RENT)));
            sweep(self, end)?;
            let frame = &self.frames[child.parent];
            if frame.at == frame.chunk.len() || !(end..limit).contains(&self.steps) {
                return Ok(());
            }
        }
    }

    /// Sums the scatter's counts over the chunk, or else gives the rent that is due first.
    fn gather_each(
        &mut self,
        plan: &Plan,
        (child, leaf): (&Level, &Leaf),
        index: usize,
        limit: u64,
    ) -> Result<Option<u64>, C::Error> {
        let (own, span) = (&plan.scatters[index], self.cube.span(child.attribute));
        if !self.mix_palette(plan, own.palette, self.rent(child))? {
            return Ok(Some(NEVER));
        }
        let (scatter, palette) = (&mut self.scatters[index], self.palettes[own.palette].keys());
        let rent = scatter.sync(self.frames[own.anchor].stamp, self.steps - self.scattered);
        let reader = self.mirrors[index].as_mut();
        let Some(mirror) = Mirror::new(reader, (own, leaf), palette, &self.cube, &self.keys)?
        else {
            return Ok(Some(NEVER));
        };
        let price = *scatter.price.get_or_insert_with(|| {
            let (price, steps) = mirror.quote(places(palette, own.bounds.narrow(span, &self.keys)));
            self.steps += steps;
            self.meter.fill(Cache::Palette(own.palette), steps);
            price.unwrap_or(NEVER)
        });
        // A sample tries too few keys to pay the rent, so it only notes the offer.
        if self.meter.offer(own.replaces, price / PRICE_PER_RENT, price) {
            return Ok(Some(NEVER));
        } else if rent < price / PRICE_PER_RENT {
            return Ok(Some(price / PRICE_PER_RENT - rent));
        }

        let (goal, spent) = (Window::of(palette, leaf, span, &self.keys), scatter.spent);
        let frame = &mut self.frames[child.parent];
        self.steps += cost::VISIT;
        if !goal.range.is_empty() {
            let slid = scatter.slide(&mirror, &goal, rent, limit.saturating_sub(self.steps));
            self.steps += scatter.spent - spent;
            self.scattered += scatter.spent - spent;
            if let Err(due) = slid {
                return Ok(Some(due));
            }
            self.steps += (frame.chunk.len() - frame.at) as u64;
            frame.add(scatter.sum(&frame.chunk[frame.at..]).into());
        }
        frame.at = frame.chunk.len();
        Ok(None)
    }
}

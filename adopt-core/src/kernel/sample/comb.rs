//! Finds some of a level's candidates, and what it would take to find them all.
//!
//! A few hubs hold most of a skewed join's work, and an even draw would miss them. So a long list
//! is thinned by two combs: one whose teeth are even among its keys, and one whose teeth are even
//! among their children. A cursor without slices is read through a few windows instead.

use alloc::vec::Vec;

use super::meter::Bill;
use crate::cube::Span;
use crate::kernel::candidates::CHUNK;
use crate::kernel::reader::{prepare_all, shortest};
use crate::kernel::{Kernel, cost};
use crate::key::Key;
use crate::plan::{Level, Plan};
use crate::random::Random;
use crate::trie::TrieCursor;

/// Steps of a level's budget for each tooth of a comb. Finer combs took more from the budget than
/// they gave in accuracy. A sweep's keys are not ranked, and so are cheaper.
const STEPS_PER_TOOTH: u64 = 1_000;
const STEPS_PER_SWEPT_TOOTH: u64 = 24;
const LEAST_TEETH: u64 = 16;
const MOST_TEETH: u64 = 4096;
const WINDOWS: u64 = 8;

/// Some candidates in rising order.
pub(super) struct Catch<K> {
    /// Each with the number that it would stand for, had there been no comb over children.
    pub(super) keys: Vec<(K, f64)>,
    /// The children between two teeth of that comb, if there was one.
    pub(super) gap: Option<f64>,
    /// For finding all candidates.
    pub(super) bill: Bill,
}

impl<K> Catch<K> {
    fn new(keys: impl IntoIterator<Item = K>, stands_for: f64) -> Self {
        let keys = keys.into_iter().map(|key| (key, stands_for)).collect();
        Self { keys, gap: None, bill: Bill::default() }
    }
}

impl<C: TrieCursor> Kernel<C> {
    /// Catches candidates of the level that was just entered, for a small part of `budget`.
    pub(super) fn catch(
        &mut self,
        plan: &Plan,
        level: &Level,
        budget: u64,
        random: &mut Random,
    ) -> Result<Catch<C::Key>, C::Error> {
        let Some(span) = self.frames[level.index].unread else { return Ok(Catch::new([], 1.0)) };
        self.fill(plan, level, span)?;
        let (first, frame) = (self.meter.bill(self.steps), &self.frames[level.index]);
        let steps = if level.is_swept() { STEPS_PER_SWEPT_TOOTH } else { STEPS_PER_TOOTH };
        let teeth = (budget / steps).clamp(LEAST_TEETH, MOST_TEETH) as usize;
        let is_whole = frame.unread.is_none();
        if is_whole && frame.chunk.len() <= 2 * teeth {
            return Ok(Catch { bill: first, ..Catch::new(frame.chunk.iter().copied(), 1.0) });
        }
        let (gap, hubs) = self.hubs(level, span, teeth, random)?.unzip();
        let mut keys = hubs.unwrap_or_default();
        if is_whole {
            let stride = comb(&self.frames[level.index].chunk, teeth, &mut keys, random);
            return Ok(Catch { gap, bill: first, ..Catch::new(keys, stride) });
        }
        let has_slices = prepare_all(&mut self.readers, &level.lists, &self.keys)?;
        let supply = has_slices.then(|| shortest(&self.readers, &level.lists, &self.keys));
        let Some(supply) = supply.flatten().map(|(_, keys)| span.clip(keys)) else {
            return self.read_windows(plan, level, span, budget);
        };
        let chunks = (supply.len() as f64 / CHUNK as f64).max(1.0);
        let stride = comb(supply, teeth, &mut keys, random);
        let mut catch = Catch { gap, ..Catch::new(self.sift(level, keys), stride) };
        catch.bill.add(&first, chunks);
        Ok(catch)
    }

    /// Those of the rising `keys` that are candidates of the level, whose lists are prepared.
    fn sift(&mut self, level: &Level, mut keys: Vec<C::Key>) -> Vec<C::Key> {
        for list in level.lists.iter().filter(|list| !list.checked_later) {
            self.steps += keys.len() as u64 * cost::LIST;
            self.readers[list.atom].filter(list.depth, &self.keys, &mut keys, self.cpu);
        }
        self.frames[level.index].chunk = keys;
        self.apply_tests(level);
        self.frames[level.index].chunk.clone()
    }

    /// Combs the children of the keys in `span`, in the first list that the level opens. Gives the
    /// gap between the teeth, and the keys that they hit.
    fn hubs(
        &mut self,
        level: &Level,
        span: Span,
        teeth: usize,
        random: &mut Random,
    ) -> Result<Option<Hubs<C::Key>>, C::Error> {
        let Some(opening) = level.opens.first().filter(|_| !level.is_swept()) else {
            return Ok(None);
        };
        let cursor = self.readers[opening.list.atom].above(opening.list.depth, &self.keys)?;
        let Some((all, offsets)) = cursor.and_then(|cursor| cursor.keys().zip(cursor.offsets()))
        else {
            return Ok(None);
        };
        let (start, keys) =
            (all.partition_point(|key| key.position() < span.low()), span.clip(all));
        let Some(&[first, ref ends @ ..]) = offsets.get(start..=start + keys.len()) else {
            return Ok(None);
        };
        let children = ends.last().map_or(0, |last| last.saturating_sub(first));
        let (gap, shift) = (f64::from(children) / teeth as f64, random.fraction());
        let key_at = |tooth: usize| {
            let child = f64::from(first) + (tooth as f64 + shift) * gap;
            keys.get(ends.partition_point(|&end| f64::from(end) <= child)).copied()
        };
        self.steps += teeth as u64 * cost::TOOTH;
        Ok(Some((gap.max(1.0), (0..teeth).filter_map(key_at).collect())))
    }

    /// Reads the start of each of a few equal parts of `span`, for a quarter of `budget`.
    fn read_windows(
        &mut self,
        plan: &Plan,
        level: &Level,
        span: Span,
        budget: u64,
    ) -> Result<Catch<C::Key>, C::Error> {
        let (mut catch, mut rest) = (Catch::new([], 1.0), Some(span));
        let width = (span.width() / u128::from(WINDOWS)) as u64;
        while let Some(whole) = rest {
            let high = whole.low().saturating_add(width).min(whole.high());
            let window = Span::new(whole.low(), high).unwrap_or(whole);
            let end = self.steps.saturating_add(budget / WINDOWS / 4);
            let (mut keys, mut unread) = (Vec::new(), Some(window));
            while let Some(span) = unread.filter(|&span| span == window || self.steps < end) {
                self.fill(plan, level, span)?;
                keys.extend_from_slice(&self.frames[level.index].chunk);
                unread = self.frames[level.index].unread;
            }
            let read = window.width().saturating_sub(unread.map_or(0, Span::width));
            let stands_for = window.width() as f64 / read.max(1) as f64;
            catch.keys.extend(keys.into_iter().map(|key| (key, stands_for)));
            catch.bill.add(&self.meter.bill(self.steps), stands_for);
            rest = whole.above(high, 1);
        }
        Ok(catch)
    }
}

type Hubs<K> = (f64, Vec<K>);

/// Keeps those of `keys` that `supply` has, and adds some at an even stride, which it returns.
fn comb<K: Key>(supply: &[K], teeth: usize, keys: &mut Vec<K>, random: &mut Random) -> f64 {
    let (stride, shift) = ((supply.len() as f64 / teeth as f64).max(1.0), random.fraction());
    keys.retain(|key| supply.binary_search(key).is_ok());
    keys.extend(
        (0..teeth).filter_map(|tooth| supply.get(((tooth as f64 + shift) * stride) as usize)),
    );
    keys.sort();
    keys.dedup();
    stride
}

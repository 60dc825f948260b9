//! Which keys of the top attribute a sample should try.
//!
//! A few hubs hold most of a skewed join's work, and a uniform draw would miss them. So keys are
//! drawn twice: into a pool by their number of children, which is known for free, and out of it by
//! the lengths of the lists that they open within the plan's bounds.

use alloc::vec::Vec;

use super::{Kernel, cost};
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{Level, Plan};
use crate::random::Random;
use crate::trie::TrieCursor;

/// A key that may be tried.
#[derive(Clone, Copy, Debug)]
pub(super) struct Draw<K> {
    pub(super) key: K,
    /// How many of the attribute's keys it stands for.
    pub(super) stands_for: f64,
    /// A guess at the work under it, in any unit.
    pub(super) size: f64,
}

impl<C: TrieCursor> Kernel<C> {
    /// About `count` keys of `top` within `span`, or `None` if its lists are no slices.
    pub(super) fn pool(
        &mut self,
        plan: &Plan,
        top: &Level,
        span: Span,
        count: usize,
        random: &mut Random,
    ) -> Result<Option<Vec<Draw<C::Key>>>, C::Error> {
        let mut shortest = (usize::MAX, 0);
        for list in &top.lists {
            let Some(keys) = self.readers[list.atom].read(0, &self.keys)? else { return Ok(None) };
            shortest = shortest.min((keys.len(), list.atom));
        }
        let reader = &self.readers[shortest.1];
        let all = reader.slice(0, &self.keys).unwrap_or_default();
        let (start, keys) =
            (all.partition_point(|key| key.position() < span.low()), span.clip(all));
        let offsets =
            (plan.paths[shortest.1].len() > 1).then(|| reader.cursor().offsets()).flatten();
        let mut pool =
            draw(keys, offsets.and_then(|all| all.get(start..=start + keys.len())), count, random);
        for draw in &mut pool {
            draw.size = self.size(plan, top, draw.key)?;
        }
        // Evenly spread draws from the pool then take their share of each size.
        pool.sort_by(|a, b| a.size.total_cmp(&b.size));
        Ok(Some(pool))
    }

    /// A little more than the length of the lists that `key` opens. The work under a key grows
    /// faster than that, but so does the price of trying it.
    fn size(&mut self, plan: &Plan, top: &Level, key: C::Key) -> Result<f64, C::Error> {
        self.keys[top.attribute.index()] = key;
        let mut size = 2.0;
        for &(attribute, list, relation) in &plan.opened_by_top {
            self.steps += 3 * cost::LIST;
            let keys = self.readers[list.atom].read(list.depth, &self.keys)?.unwrap_or_default();
            let span = relation.narrow(self.cube.span(attribute), key.position());
            size += span.map_or(0, |span| span.clip(keys).len()) as f64;
        }
        Ok(size)
    }
}

/// Evenly spaced draws from `keys`, each of which takes up room for itself and for its children.
fn draw<K: Key>(
    keys: &[K],
    offsets: Option<&[u32]>,
    count: usize,
    random: &mut Random,
) -> Vec<Draw<K>> {
    let children =
        |index: usize| offsets.map_or(0.0, |at| f64::from(at[index].saturating_sub(at[0])));
    let own_room = (children(keys.len()) / keys.len().max(1) as f64 / 4.0).max(1.0);
    let room_before = |index: usize| children(index) + own_room * index as f64;
    let (count, total) = (count.min(2 * keys.len()), room_before(keys.len()));
    let mut pool: Vec<Draw<K>> = Vec::with_capacity(count);
    for stratum in 0..count {
        let point = (stratum as f64 + random.fraction()) / count as f64 * total;
        let (mut index, mut end) = (0, keys.len());
        while end - index > 1 {
            let middle = index.midpoint(end);
            if room_before(middle) <= point { index = middle } else { end = middle }
        }
        let stands_for =
            total / count as f64 / (room_before(index + 1) - room_before(index)).max(1.0);
        match pool.last_mut() {
            Some(last) if last.key == keys[index] => last.stands_for += stands_for,
            _ => pool.push(Draw { key: keys[index], stands_for, size: 1.0 }),
        }
    }
    pool
}

//! What a stopped join has left to do, as cubes. Only the spine counts: work on a factor that is
//! not finished is done again.

use alloc::vec::Vec;

use super::Kernel;
use crate::cube::{Cube, Span};
use crate::key::Key;
use crate::plan::{Plan, ROOT};
use crate::trie::TrieCursor;

impl<C: TrieCursor> Kernel<C> {
    /// The levels of the spine that the join is inside of. All but the last hold a key, and have
    /// counted every child but the next of these.
    pub(super) fn live_spine<'a>(&self, plan: &'a Plan) -> &'a [usize] {
        let is_past = |&&index: &&usize| {
            let last = plan.levels[index].children.len().checked_sub(1);
            self.level != index && self.frames[index].turn == last
        };
        &plan.spine[..=plan.spine.iter().take_while(is_past).count()]
    }

    pub(crate) fn cube(&self) -> &Cube {
        &self.cube
    }

    /// The staircase of all that is neither with the sink nor in the frames' sums.
    pub(crate) fn remainder(&self, plan: &Plan) -> Vec<Cube> {
        let live = self.live_spine(plan);
        if live == [ROOT] {
            let is_done = self.frames[ROOT].at > 0;
            return if is_done { Vec::new() } else { alloc::vec![self.cube.clone()] };
        }
        self.cube.staircase(live.iter().enumerate().skip(1).map(|(depth, &index)| {
            let attribute = plan.levels[index].attribute;
            let to_come = self.frames[index].ahead(usize::from(depth + 1 < live.len()));
            (attribute, self.keys[attribute.index()].position(), to_come)
        }))
    }

    /// What a [split](Self::split) would give up: how far down the spine, and which span there.
    pub(crate) fn offer(&self, plan: &Plan) -> Option<(usize, Span)> {
        let live = self.live_spine(plan);
        if self.is_untouched() {
            let span = self.cube.span(plan.top()?.attribute);
            return Some((1, span.above(span.middle(), 1)?));
        }
        (1..live.len()).find_map(|depth| Some((depth, self.spare(live[depth])?)))
    }

    fn is_untouched(&self) -> bool {
        self.frames[ROOT].at == 0 && self.frames[ROOT].turn.is_none()
    }

    /// The later half of the keys that the level has yet to bind.
    fn spare(&self, level: usize) -> Option<Span> {
        let frame = &self.frames[level];
        let is_bound = frame.turn.is_some();
        let ahead = frame.ahead(usize::from(is_bound))?;
        if frame.unread.is_some() {
            return ahead.above(ahead.middle(), 1).or(is_bound.then_some(ahead));
        }
        let first = frame.chunk.get(frame.at + (frame.chunk.len() - frame.at).div_ceil(2))?;
        ahead.above(first.position(), 0)
    }

    /// Gives up about half of what is left at the first level with keys to spare.
    pub(crate) fn split(&mut self, plan: &Plan) -> Option<Cube> {
        let (depth, given) = self.offer(plan)?;
        let (above, level) = (&plan.spine[1..depth], &plan.levels[plan.spine[depth]]);
        if self.is_untouched() {
            let (kept, given) = self.cube.split(level.attribute, given.low() - 1);
            self.cube = kept?;
            return given;
        }
        let frame = &mut self.frames[level.index];
        let kept = frame.chunk.partition_point(|key| key.position() < given.low());
        frame.chunk.truncate(kept.max(frame.at + usize::from(frame.turn.is_some())));
        frame.unread = frame.unread.and_then(|unread| unread.below(given.low(), 1));
        plan.spine[..=depth].iter().for_each(|&index| self.frames[index].is_whole = false);
        let bound = above.iter().map(|&index| plan.levels[index].attribute);
        let stairs =
            bound.map(|attribute| (attribute, self.keys[attribute.index()].position(), None));
        self.cube.staircase(stairs.chain([(level.attribute, given.low(), Some(given))])).pop()
    }
}

//! An atom read backwards: for each key of a last level, the keys of its parent that lead there.

use crate::cube::{Cube, Span};
use crate::kernel::cost;
use crate::kernel::reader::Reader;
use crate::key::Key;
use crate::plan::{Comparison, Leaf, ScatterPlan};
use crate::trie::TrieCursor;

/// A quote reads the lengths of this many lists.
const QUOTED_LISTS: usize = 16;
/// For finding a list, and both ends of the part that counts.
const LIST_STEPS: u64 = 4 * cost::LIST;

pub(super) struct Mirror<'a, C> {
    cursor: &'a C,
    /// Where the parents can be candidates.
    span: Span,
    pub(super) to_child: Comparison,
}

impl<'a, C: TrieCursor> Mirror<'a, C> {
    /// The mirror under the bound `keys`, unless it has nothing there.
    #[inline(always)]
    pub(super) fn new(
        reader: &'a mut Reader<C>,
        plan: &ScatterPlan,
        leaf: &Leaf,
        cube: &Cube,
        keys: &[C::Key],
    ) -> Result<Option<Self>, C::Error> {
        let (depth, to_child) = (plan.path.len() - 1, leaf.to_parent.reversed());
        let span = plan.parent_bounds.narrow(cube.span(plan.path[depth]), keys);
        let cursor = reader.above(depth, keys)?;
        Ok(cursor.zip(span).map(|(cursor, span)| Self { cursor, span, to_child }))
    }

    /// The parents of `key`, if they are a slice. That may hold `key`, even if the two have to differ.
    #[inline(always)]
    pub(super) fn parents(&self, key: C::Key) -> Option<&[C::Key]> {
        let Some(span) = self.to_child.narrow(self.span, key.position()) else { return Some(&[]) };
        self.cursor.children(key).map(|keys| span.clip(keys))
    }

    /// A guess at the steps of reading the parents of all `keys`, and the steps that guessing took.
    pub(super) fn quote(&self, keys: &[C::Key]) -> Option<(u64, u64)> {
        let quoted = keys.len().min(QUOTED_LISTS);
        let middle = |part: usize| keys[(2 * part + 1) * keys.len() / (2 * quoted)];
        let steps = (0..quoted).map(|part| self.parents(middle(part)).map(list_steps));
        let all = steps.sum::<Option<u64>>()?.saturating_mul(keys.len() as u64);
        Some((all / quoted.max(1) as u64, LIST_STEPS / 2 * quoted as u64))
    }
}

/// The steps of finding `parents` and going through them.
#[inline(always)]
pub(super) fn list_steps<K>(parents: &[K]) -> u64 {
    LIST_STEPS + parents.len() as u64
}

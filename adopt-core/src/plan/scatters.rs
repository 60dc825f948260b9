//! Where a last level is worth counting from its palette, for all keys of its parent at once.

use super::shortcuts::Planner;
use super::{Cache, Leaf, PaletteUse, ScatterPlan, Sweep};

impl Planner<'_, '_> {
    /// Gives the sweep of level `index` a scatter, if the counts that it makes are asked for again.
    pub(super) fn add_scatter(&mut self, index: usize) {
        let Some(scatter) = self.scatter(index) else { return };
        let plan = &mut self.tree.plan;
        if let Sweep::Bits(_, leaf) | Sweep::Probe(_, leaf) = &mut plan.levels[index].sweep {
            leaf.scatter = Some(plan.scatters.len());
            plan.scatters.push(scatter);
        }
    }

    fn scatter(&mut self, index: usize) -> Option<ScatterPlan> {
        let (tree, level) = (&*self.tree, self.level(index));
        let child = self.level(*level.children.first()?);
        let (replaces, anchor, leaf) = match (&level.sweep, child.memo) {
            (Sweep::Probe(_, leaf), Some(memo)) => {
                (Cache::Memo(memo), tree.plan.memos[memo].anchor, leaf)
            }
            (Sweep::Bits(row, leaf), _) => {
                (Cache::Matrix(row.matrix), tree.plan.matrices[row.matrix].anchor, leaf)
            }
            _ => return None,
        };
        let PaletteUse { palette, rest, .. } = child.palette.as_ref()?;
        // A parent with a palette of its own has few keys, and most of a scatter would be wasted.
        let ([list], None) = (&rest[..], &level.palette) else { return None };
        let mut path = tree.plan.paths[list.atom].clone();
        path.swap(list.depth - 1, list.depth);
        let served = tree.shape.atoms[list.atom].served.as_ref();
        let is_served = served.is_none_or(|all| all.iter().any(|order| order[..] == path[..]));
        if !is_served || !tree.facts[list.atom].has_children {
            return None;
        }
        let bound = tree.bound_at(anchor);
        Some(ScatterPlan {
            anchor,
            palette: *palette,
            replaces,
            atom: list.atom,
            path,
            bounds: tree.bounds(child.attribute, bound),
            parent_bounds: tree.bounds(level.attribute, bound),
            passes: self.passes(leaf, anchor)?,
            keys: self.array(index, None)?,
        })
    }

    /// How often `leaf` has each key added or taken away, if its conditions change only with the level
    /// just below `anchor`. That level's keys rise, so they pass each key of the palette once.
    fn passes(&self, leaf: &Leaf, anchor: usize) -> Option<u64> {
        // A lower bound takes each key away again, and an upper one only delays adding it.
        let lower = leaf.bounds.lower.iter().map(|bound| (bound.0, 1));
        let bounds = lower.chain(leaf.bounds.upper.iter().map(|bound| (bound.0, 0)));
        let conditions = bounds.chain(leaf.differs.iter().map(|&other| (other, 2)));
        let passes = conditions.map(|(other, passes)| match self.tree.place(other) {
            place if place <= anchor => Some(0),
            place => (self.level(place).parent == anchor).then_some(passes),
        });
        passes.sum::<Option<u64>>().map(|more| 1 + more)
    }
}

//! What a plan can reuse or skip. Nothing here changes an answer, and all of it follows from which
//! levels depend on which: no pattern is recognized.
//!
//! - A *memo* keeps a subtree's count, when the subtree ignores some level above it.
//! - A *palette* keeps the intersection of a level's earliest lists, with a slot for each key.
//! - A *matrix* keeps the level's other lists as bit rows over its palette, when they recur.
//! - A *horizon* bounds a key by the end of a later list that must exceed it.
//! - A *sweep* runs the last one or two levels as one loop.
//! - A *scatter*, which `scatters` adds, counts a last level for all keys of its parent at once.

use alloc::vec::Vec;

use super::tree::Tree;
use super::{
    BitRow, Bounds, Comparison, Few, Horizon, Leaf, Level, List, MatrixPlan, MemoPlan, Opening,
    PalettePlan, PaletteUse, ROOT, Sweep,
};
use crate::attribute::{Attribute, Attributes};
use crate::cube::Span;
use crate::join::Side;

/// The slots of all arrays indexed by key, in one worker. They take 2 to 8 bytes each, in pages
/// that are touched only when used.
const MAX_SLOTS: u128 = 1 << 24;
/// An array may have this many slots for each key that is expected, or else this many in all.
/// Sparser ones cost more in page faults than they save.
const SLOTS_PER_KEY: u128 = 16;
const FEW_SLOTS: u128 = 1 << 16;

pub(super) fn add(tree: &mut Tree<'_>) {
    let levels = 1..tree.plan.levels.len();
    let mut planner = Planner { tree, free_slots: MAX_SLOTS, matrix_lists: Vec::new() };
    // Deepest first: they run most often, so they get the arrays if there are not enough.
    for index in levels.clone().rev() {
        planner.add_memo(index);
        planner.add_palette(index);
        planner.add_rows(index, false);
        planner.tree.plan.levels[index].sweep = planner.sweep(index);
        planner.defer_lists(index);
        planner.add_scatter(index);
    }
    for index in levels {
        planner.add_rows(index, true);
        planner.tree.plan.levels[index].horizons = planner.horizons(index);
    }
    planner.add_openings();
}

pub(super) struct Planner<'a, 'b> {
    pub(super) tree: &'a mut Tree<'b>,
    free_slots: u128,
    /// By matrix: one of the lists that it keeps.
    matrix_lists: Vec<List>,
}

fn hull(a: Span, b: Span) -> Span {
    Span::new(a.low().min(b.low()), a.high().max(b.high())).unwrap_or(a)
}

impl Planner<'_, '_> {
    pub(super) fn level(&self, index: usize) -> &Level {
        &self.tree.plan.levels[index]
    }

    /// The span of a level's keys, if an array can be had for it, or `shared` widened to hold it.
    pub(super) fn array(&mut self, index: usize, shared: Option<Span>) -> Option<Span> {
        if index == ROOT {
            return Some(Span::point(0));
        }
        let attribute = self.level(index).attribute;
        let own = self.tree.whole.span(attribute);
        let span = shared.map_or(own, |shared| hull(shared, own));
        let expected = u128::from(self.tree.shape.distinct[attribute.index()]);
        let growth = span.width() - shared.map_or(0, Span::width);
        if growth > self.free_slots.min(FEW_SLOTS.max(expected * SLOTS_PER_KEY)) {
            return None;
        }
        self.free_slots -= growth;
        Some(span)
    }

    fn comparison(&self, attribute: Attribute, other: Attribute) -> Comparison {
        let shape = self.tree.shape;
        Comparison {
            above: shape.comparisons.implied(attribute, Side::Below).gap(other),
            below: shape.comparisons.implied(attribute, Side::Above).gap(other),
            differs: shape.differs[attribute.index()].has(other),
        }
    }

    /// They are taken by attribute, not by level, so that orders with one top sample the same keys.
    fn add_openings(&mut self) {
        for attribute in self.tree.shape.all.iter() {
            let lists = self.level(self.tree.place(attribute)).lists.clone();
            for list in lists.into_iter().filter(|list| list.ready != ROOT) {
                let level = self.level(list.ready);
                let comparison =
                    Comparison { differs: false, ..self.comparison(attribute, level.attribute) };
                let is_same = |known: &Opening| {
                    known.comparison == comparison && self.tree.same_list(&known.list, &list)
                };
                if level.opens.len() < 2 && !level.opens.iter().any(is_same) {
                    self.tree.plan.levels[list.ready].opens.push(Opening {
                        attribute,
                        list,
                        comparison,
                    });
                }
            }
        }
    }

    fn add_memo(&mut self, index: usize) {
        let (tree, parent) = (&*self.tree, self.level(index).parent);
        let links =
            tree.subtree[index].iter().map(|attribute| tree.shape.linked[attribute.index()]);
        let needs = links.fold(Attributes::NONE, |all, links| all | links) & tree.above[parent];
        let anchor = tree.deepest(needs);
        // A factor of the root comes again with each cube.
        let recurs = match parent {
            ROOT => !tree.plan.spine.contains(&index),
            _ => self.level(parent).parent != anchor,
        };
        if recurs && !self.level(index).listed {
            let keys = self.array(parent, None);
            self.tree.plan.levels[index].memo = Some(self.tree.plan.memos.len());
            let distinct = self.tree.shape.distinct.get(self.level(parent).attribute.index());
            self.tree.plan.memos.push(MemoPlan {
                anchor,
                keys,
                distinct: distinct.map_or(1, |&keys| keys),
            });
        }
    }

    fn add_palette(&mut self, index: usize) {
        let (tree, level) = (&*self.tree, self.level(index));
        let earliest =
            level.lists.iter().map(|list| list.ready).filter(|&ready| ready != ROOT).min();
        let Some(anchor) =
            earliest.filter(|&anchor| anchor != level.parent && level.lists.len() > 1)
        else {
            return;
        };
        let is_early = |list: &List| list.ready == anchor || tree.plan.paths[list.atom].len() == 1;
        let (lists, rest): (Few<List>, Few<List>) = level.lists.iter().copied().partition(is_early);
        let bounds = tree.bounds(level.attribute, tree.bound_at(anchor));
        let twin = tree.plan.palettes.iter().position(|other| {
            let has = |list: &List| other.lists.iter().any(|theirs| tree.same_list(list, theirs));
            (other.anchor, &other.bounds, other.lists.len()) == (anchor, &bounds, lists.len())
                && lists.iter().all(has)
        });
        let shared = twin.map(|twin| tree.plan.palettes[twin].keys);
        let Some(keys) = self.array(index, shared) else { return };
        let palettes = &mut self.tree.plan.palettes;
        let palette = twin.unwrap_or(palettes.len());
        match palettes.get_mut(palette) {
            Some(twin) => twin.keys = keys,
            None => palettes.push(PalettePlan { anchor, lists, bounds, keys }),
        }
        self.tree.plan.levels[index].palette = Some(PaletteUse { palette, rest, rows: None });
    }

    /// The matrix that would keep `list` for level `index`, and whether it exists already.
    fn matrix(&self, index: usize, palette: usize, list: &List) -> (MatrixPlan, Option<usize>) {
        let tree = &*self.tree;
        let stem = |list: &List| tree.prefix(list).split_last().map(|(_, stem)| stem);
        let stem_level = tree.deepest(Attributes::of(stem(list).unwrap_or_default()));
        let anchor = tree.plan.palettes[palette].anchor.max(stem_level);
        let comparison = match list.ready {
            ROOT => Comparison::default(),
            ready => self.comparison(self.level(index).attribute, self.level(ready).attribute),
        };
        let twin =
            tree.plan.matrices.iter().zip(&self.matrix_lists).position(|(matrix, theirs)| {
                (matrix.palette, matrix.anchor, matrix.comparison) == (palette, anchor, comparison)
                    && tree.same_trie(list.atom, theirs.atom)
                    && stem(list) == stem(theirs)
            });
        (MatrixPlan { palette, anchor, comparison, keys: Span::point(0) }, twin)
    }

    /// Has a level AND bit rows if it would use some row again, or, with `to_share`, if another
    /// level has made the matrix for one.
    fn add_rows(&mut self, index: usize, to_share: bool) {
        let level = self.level(index);
        let Some(PaletteUse { palette, rest, rows: None }) = &level.palette else { return };
        let (palette, rest) = (*palette, rest.clone());
        let pays = |list: &List| {
            let (matrix, twin) = self.matrix(index, palette, list);
            let recurs =
                list.ready != level.parent || self.level(list.ready).parent != matrix.anchor;
            // A memo already keeps what a recurring row would be used for.
            let is_spared = level.memo.is_some() && list.ready == level.parent;
            list.ready != ROOT && if to_share { twin.is_some() } else { recurs && !is_spared }
        };
        if rest.iter().any(pays) {
            let rows = rest
                .iter()
                .filter(|list| !list.checked_later)
                .map(|list| self.row(index, palette, list))
                .collect();
            self.tree.plan.levels[index].palette = Some(PaletteUse { palette, rest, rows });
        }
    }

    fn row(&mut self, index: usize, palette: usize, list: &List) -> Option<BitRow> {
        let (plan, twin) = self.matrix(index, palette, list);
        let keys = self.array(list.ready, twin.map(|twin| self.tree.plan.matrices[twin].keys))?;
        let matrices = &mut self.tree.plan.matrices;
        let matrix = twin.unwrap_or(matrices.len());
        if twin.is_none() {
            matrices.push(plan);
            self.matrix_lists.push(*list);
        }
        matrices[matrix].keys = keys;
        Some(BitRow { list: *list, attribute: self.level(list.ready).attribute, matrix })
    }

    fn sweep(&self, index: usize) -> Sweep {
        let level = self.level(index);
        match (&level.children[..], level.listed) {
            _ if !level.endings.is_empty() => Sweep::None,
            ([], true) => Sweep::Emit,
            ([], false) => Sweep::Count,
            (&[child], true) => self.listing_sweep(self.level(child)).unwrap_or(Sweep::None),
            (&[child], false) => match self.counting_sweep(self.level(child)) {
                Some(sweep) => sweep,
                None if self.level(child).memo.is_some() => Sweep::Recall,
                None => Sweep::None,
            },
            _ => Sweep::None,
        }
    }

    fn counting_sweep(&self, leaf: &Level) -> Option<Sweep> {
        leaf.is_plain_leaf().then(|| self.leaf_sweep(leaf))?
    }

    fn listing_sweep(&self, leaf: &Level) -> Option<Sweep> {
        let is_plain = matches!(leaf.sweep, Sweep::Emit)
            && self.tree.plan.row_atoms.is_empty()
            && leaf.guards.is_empty()
            && leaf.differs.is_empty();
        match is_plain.then(|| self.leaf_sweep(leaf))?? {
            Sweep::Probe(list, conditions) if leaf.palette.is_some() => {
                Some(Sweep::List(list, conditions))
            }
            _ => None,
        }
    }

    /// The sweep over the parent of `leaf`, if just one of the leaf's lists varies with it.
    fn leaf_sweep(&self, leaf: &Level) -> Option<Sweep> {
        let mut varying = leaf.lists.iter().filter(|list| list.ready == leaf.parent);
        let (&list, None) = (varying.next()?, varying.next()) else {
            return None;
        };
        let parent = self.level(leaf.parent).attribute;
        let others = |bounds: &Few<(Attribute, u64)>| {
            bounds.iter().copied().filter(|&(other, _)| other != parent).collect()
        };
        let conditions = Leaf {
            to_parent: self.comparison(leaf.attribute, parent),
            bounds: Bounds { lower: others(&leaf.bounds.lower), upper: others(&leaf.bounds.upper) },
            differs: leaf.differs.iter().copied().filter(|&other| other != parent).collect(),
            scatter: None,
        };
        match &leaf.palette {
            Some(PaletteUse { rows: Some(rows), .. }) => {
                let row = rows.iter().find(|row| row.list.ready == leaf.parent)?;
                Some(Sweep::Bits(*row, conditions))
            }
            Some(PaletteUse { rest, .. }) => {
                (rest.len() == 1).then_some(Sweep::Probe(list, conditions))
            }
            None => (leaf.lists.len() == 1).then_some(Sweep::Probe(list, conditions)),
        }
    }

    /// Where a sweep looks up each candidate anyway, the tops of the tries need not filter them.
    fn defer_lists(&mut self, index: usize) {
        let (tree, level) = (&*self.tree, self.level(index));
        let (Sweep::Recall | Sweep::Bits(..) | Sweep::Probe(..)) = level.sweep else { return };
        let below = &self.level(level.children[0]).lists;
        let is_looked_up = |top: &List| {
            let leads_on = |list: &List| {
                (list.ready, list.depth) == (index, 1) && tree.same_trie(top.atom, list.atom)
            };
            top.depth == 0 && below.iter().any(leads_on)
        };
        let deferred: Few<usize> =
            level.lists.iter().filter(|top| is_looked_up(top)).map(|top| top.atom).collect();
        let level = &mut self.tree.plan.levels[index];
        let rest = level.palette.iter_mut().flat_map(|palette| &mut palette.rest);
        for list in level.lists.iter_mut().chain(rest) {
            list.checked_later = deferred.contains(&list.atom);
        }
        if let Some(PaletteUse { rows: Some(rows), .. }) = &mut level.palette {
            rows.retain(|row| !deferred.contains(&row.list.atom));
        }
    }

    /// At most one horizon on each side. A level with a palette has few candidates, and gets none.
    fn horizons(&self, index: usize) -> Few<Horizon> {
        let (tree, level) = (&*self.tree, self.level(index));
        let is_new = |list: &&List| {
            list.ready != ROOT
                && list.ready < index
                && !level.lists.iter().any(|own| tree.same_list(own, list))
        };
        let horizon = |side: Side| {
            let beyond = tree.shape.comparisons.implied(level.attribute, side).all;
            ((beyond & tree.subtree[index]) - level.attribute).iter().find_map(|later| {
                let list = *self.level(tree.place(later)).lists.iter().find(is_new)?;
                Some(Horizon { list, comparison: self.comparison(level.attribute, later) })
            })
        };
        let sides = [Side::Below, Side::Above].into_iter().filter(|_| level.palette.is_none());
        sides.filter_map(horizon).collect()
    }
}

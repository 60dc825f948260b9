//! From an order to its tree of levels. Every atom and condition lies along one path of the tree,
//! and is enforced at the deepest level that it names.

use alloc::vec;
use alloc::vec::Vec;

use super::{Bounds, Ending, Few, Level, List, Plan, ROOT, Sweep, TrieFacts};
use crate::attribute::{Attribute, Attributes};
use crate::cube::Cube;
use crate::join::{Shape, Side};

/// A plan in the making, with what is known of its levels.
pub(super) struct Tree<'a> {
    pub(super) shape: &'a Shape,
    pub(super) whole: &'a Cube,
    pub(super) facts: &'a [TrieFacts],
    pub(super) plan: Plan,
    /// By attribute: its level.
    places: Vec<usize>,
    /// By level: the attributes of the levels above it, and those of it and all below.
    pub(super) above: Vec<Attributes>,
    pub(super) subtree: Vec<Attributes>,
}

impl<'a> Tree<'a> {
    pub(super) fn grow(
        shape: &'a Shape,
        whole: &'a Cube,
        order: &[Attribute],
        facts: &'a [TrieFacts],
    ) -> Self {
        let mut places = vec![ROOT; order.len()];
        order.iter().zip(1..).for_each(|(attribute, level)| places[attribute.index()] = level);
        let paths = shape.atoms.iter().map(|atom| {
            order.iter().copied().filter(|&attribute| atom.set.has(attribute)).collect()
        });
        let attributes = [Attribute::new(order.len())].into_iter().chain(order.iter().copied());
        let plan = Plan {
            order: order.to_vec(),
            paths: paths.collect(),
            row_atoms: (0..shape.atoms.len())
                .filter(|&atom| shape.atoms[atom].gives_rows)
                .collect(),
            levels: attributes.enumerate().map(bare_level).collect(),
            spine: Vec::new(),
            emitter: shape.listed.iter().map(|a| places[a.index()]).max().unwrap_or(ROOT),
            weighted: shape.weighted,
            palettes: Vec::new(),
            matrices: Vec::new(),
            memos: Vec::new(),
            scatters: Vec::new(),
        };
        let (above, subtree) =
            (vec![Attributes::NONE; order.len() + 1], vec![shape.all; order.len() + 1]);
        let mut tree = Self { shape, whole, facts, plan, places, above, subtree };
        (0..=order.len()).for_each(|level| tree.branch(level));
        let below = |&level: &usize| tree.plan.levels[level].children.last().copied();
        tree.plan.spine = core::iter::successors(Some(ROOT), below).collect();
        (0..shape.atoms.len()).for_each(|atom| tree.place_atom(atom));
        (1..=order.len()).for_each(|level| tree.place_conditions(level));
        tree
    }

    pub(super) fn place(&self, attribute: Attribute) -> usize {
        self.places[attribute.index()]
    }

    /// The deepest level of `attributes`, or the root if there are none.
    pub(super) fn deepest(&self, attributes: Attributes) -> usize {
        attributes.iter().map(|attribute| self.place(attribute)).max().unwrap_or(ROOT)
    }

    /// The attributes that are bound while `level` holds a key.
    pub(super) fn bound_at(&self, level: usize) -> Attributes {
        (self.above[level] | self.plan.levels[level].attribute) & self.shape.all
    }

    /// Gives `level` one child for each independent part of what is below it.
    fn branch(&mut self, level: usize) {
        let shape = self.shape;
        let mut rest = self.subtree[level] - self.plan.levels[level].attribute;
        let (mut parts, mut listed) = (Vec::new(), Attributes::NONE);
        while let Some(seed) = rest.iter().next() {
            let part = Attributes::from(seed).closure(|from| shape.linked[from.index()] & rest);
            // The sink needs every combination of listed keys, so their parts cannot multiply.
            if part.meets(shape.listed) {
                listed |= part
            } else {
                parts.push(part)
            }
            rest = rest - part;
        }
        // The largest part goes last, onto the spine, where its work can be cut and shared.
        let first =
            |part: Attributes| part.iter().map(|a| self.places[a.index()]).min().unwrap_or(ROOT);
        parts.sort_by_key(|&part| (part.len(), core::cmp::Reverse(first(part))));
        parts.extend((!listed.is_empty()).then_some(listed));
        for part in parts {
            let child = first(part);
            (self.above[child], self.subtree[child]) = (self.bound_at(level), part);
            self.plan.levels[level].children.push(child);
            self.plan.levels[child].parent = level;
            self.plan.levels[child].listed = part.meets(shape.listed);
        }
    }

    fn place_atom(&mut self, atom: usize) {
        let mut ready = ROOT;
        for depth in 0..self.plan.paths[atom].len() {
            let level = self.place(self.plan.paths[atom][depth]);
            self.plan.levels[level].lists.push(List { atom, depth, ready, checked_later: false });
            ready = level;
        }
        let gives_rows = self.shape.atoms[atom].gives_rows;
        if gives_rows || ready == ROOT || (self.shape.weighted && !self.facts[atom].is_set) {
            self.plan.levels[ready].endings.push(Ending { atom, gives_rows });
        }
    }

    fn place_conditions(&mut self, index: usize) {
        let (attribute, above) = (self.plan.levels[index].attribute, self.above[index]);
        let guards = self.shape.guards.iter().enumerate();
        let guards = guards.filter(|&(_, &set)| self.deepest(set) == index).map(|(guard, _)| guard);
        let (guards, lists, bounds) =
            (guards.collect(), self.needed_lists(index), self.bounds(attribute, above));
        let level = &mut self.plan.levels[index];
        (level.guards, level.lists, level.bounds) = (guards, lists, bounds);
        level.differs = (self.shape.differs[attribute.index()] & above).iter().collect();
    }

    /// The tightest bounds on `attribute` from the `bound` ones. A chain that passes through a bound
    /// attribute adds nothing to that attribute's own bound.
    pub(super) fn bounds(&self, attribute: Attribute, bound: Attributes) -> Bounds {
        let side = |side: Side| {
            let reach = self.shape.comparisons.reach(attribute, side, bound);
            (reach.all & bound)
                .iter()
                .filter_map(|other| Some((other, reach.gap(other)?)))
                .collect()
        };
        Bounds { lower: side(Side::Below), upper: side(Side::Above) }
    }

    /// A level's lists, latest first, less those that equal another or hold every key.
    fn needed_lists(&self, index: usize) -> Few<List> {
        let level = &self.plan.levels[index];
        let span = self.whole.span(level.attribute);
        let holds_all = |list: &List| {
            let top = self.facts[list.atom].solid_top;
            list.depth == 0 && top.is_some_and(|top| top.intersect(span) == Some(span))
        };
        let mut needed = Few::new();
        for list in level.lists.iter().filter(|list| !holds_all(list)) {
            if !needed.iter().any(|other| self.same_list(list, other)) {
                needed.push(*list);
            }
        }
        if needed.is_empty() {
            needed.push(level.lists[0]);
        }
        needed.sort_by_key(|list| core::cmp::Reverse(list.ready));
        needed
    }

    /// The attributes whose keys lead to `list`.
    pub(super) fn prefix(&self, list: &List) -> &[Attribute] {
        &self.plan.paths[list.atom][..list.depth]
    }

    /// Whether one atom's cursor can stand in for the other's. One that gives rows cannot: it has
    /// to stay where they are.
    pub(super) fn same_trie(&self, a: usize, b: usize) -> bool {
        let identity =
            |atom: usize| self.facts[atom].identity.filter(|_| !self.shape.atoms[atom].gives_rows);
        a == b || identity(a).is_some() && identity(a) == identity(b)
    }

    /// Whether two lists always hold the same keys.
    pub(super) fn same_list(&self, a: &List, b: &List) -> bool {
        self.same_trie(a.atom, b.atom) && self.prefix(a) == self.prefix(b)
    }
}

fn bare_level((index, attribute): (usize, Attribute)) -> Level {
    Level {
        index,
        attribute,
        parent: ROOT,
        children: Few::new(),
        lists: Few::new(),
        bounds: Bounds::default(),
        differs: Few::new(),
        guards: Few::new(),
        endings: Few::new(),
        listed: index == ROOT,
        horizons: Few::new(),
        palette: None,
        memo: None,
        sweep: Sweep::None,
        opens: Few::new(),
    }
}

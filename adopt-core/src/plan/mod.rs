//! One attribute order, worked out for the kernel. A plan is immutable and holds no data.
//!
//! Each attribute gets a *level*, and the levels form a tree: once some attributes are bound, the
//! rest may fall into independent parts, whose counts multiply. One path from the root, the
//! *spine*, holds all listed attributes and is the only place where the kernel commits results or
//! is cut. The other branches are plain factors.
//!
//! `tree` builds the levels, which alone give the right answer. `shortcuts` then adds what only
//! saves time.

mod scatters;
mod shortcuts;
mod tree;

use alloc::vec::Vec;

use smallvec::SmallVec;

use crate::attribute::Attribute;
use crate::cube::{Cube, Span};
use crate::join::Shape;
use crate::key::Key;

/// The level above the first attribute. It has one key, which means nothing.
pub(crate) const ROOT: usize = 0;

pub(crate) type Few<T> = SmallVec<[T; 2]>;

#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) order: Vec<Attribute>,
    /// By atom: its attributes in this order.
    pub(crate) paths: Vec<SmallVec<[Attribute; 4]>>,
    /// The atoms whose row ids reach the sink.
    pub(crate) row_atoms: Vec<usize>,
    /// The root, and then one per attribute of `order`.
    pub(crate) levels: Vec<Level>,
    /// The levels of the spine, from the root down.
    pub(crate) spine: Vec<usize>,
    /// The level that sends points to the sink: that of the last listed attribute, or the root.
    pub(crate) emitter: usize,
    pub(crate) weighted: bool,
    pub(crate) palettes: Vec<PalettePlan>,
    pub(crate) matrices: Vec<MatrixPlan>,
    pub(crate) memos: Vec<MemoPlan>,
    pub(crate) scatters: Vec<ScatterPlan>,
}

/// One of a plan's caches.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cache {
    Palette(usize),
    Matrix(usize),
    Memo(usize),
}

/// What an open cursor tells of an atom's trie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TrieFacts {
    pub(crate) identity: Option<usize>,
    pub(crate) is_set: bool,
    /// Whether it gives the children of its first key as a slice.
    pub(crate) has_children: bool,
    /// The keys of the first level, if they have no gap.
    pub(crate) solid_top: Option<Span>,
}

#[derive(Debug)]
pub(crate) struct Level {
    pub(crate) index: usize,
    /// For the root, the spare slot after the last attribute.
    pub(crate) attribute: Attribute,
    pub(crate) parent: usize,
    /// The independent parts below. On the spine, the last one carries it on.
    pub(crate) children: Few<usize>,
    /// The candidates are the keys that all lists have, within `bounds`, that pass the tests below.
    pub(crate) lists: Few<List>,
    pub(crate) bounds: Bounds,
    pub(crate) differs: Few<Attribute>,
    pub(crate) guards: Few<usize>,
    /// The atoms that end here, and have multiplicities or row ids to be read.
    pub(crate) endings: Few<Ending>,
    /// Whether the sink tells this level's keys apart, so that they cannot be summed.
    pub(crate) listed: bool,
    pub(crate) horizons: Few<Horizon>,
    pub(crate) palette: Option<PaletteUse>,
    pub(crate) memo: Option<usize>,
    pub(crate) sweep: Sweep,
    /// Up to two different lists that hang under its key. Samples judge a key's size by them.
    pub(crate) opens: Few<Opening>,
}

/// The keys that one atom offers to a level, under the keys of the levels above.
#[derive(Clone, Copy, Debug)]
pub(crate) struct List {
    pub(crate) atom: usize,
    /// How many attributes of the atom are bound before.
    pub(crate) depth: usize,
    /// The level that binds the last of those, or the root.
    pub(crate) ready: usize,
    /// Whether a key that it lacks is found out at once by the next level, so that it need not
    /// filter the candidates. It may still supply them, if it is the shortest.
    pub(crate) checked_later: bool,
}

/// Limits on a key from those bound before it: each an attribute and the least distance to it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub(crate) lower: Few<(Attribute, u64)>,
    pub(crate) upper: Few<(Attribute, u64)>,
}

impl Bounds {
    /// The part of `span` that these bounds allow under `keys`.
    #[inline(always)]
    pub(crate) fn narrow<K: Key>(&self, mut span: Span, keys: &[K]) -> Option<Span> {
        for &(attribute, gap) in &self.lower {
            span = span.above(keys[attribute.index()].position(), gap)?;
        }
        for &(attribute, gap) in &self.upper {
            span = span.below(keys[attribute.index()].position(), gap)?;
        }
        Some(span)
    }
}

/// How a key must relate to one other key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Comparison {
    /// The least distance by which it is greater, if it must be.
    pub(crate) above: Option<u64>,
    pub(crate) below: Option<u64>,
    pub(crate) differs: bool,
}

impl Comparison {
    /// The part of `span` on the right side of `other`.
    #[inline(always)]
    pub(crate) fn narrow(self, span: Span, other: u64) -> Option<Span> {
        let span = self.above.map_or(Some(span), |gap| span.above(other, gap))?;
        self.below.map_or(Some(span), |gap| span.below(other, gap))
    }

    /// How the other key must relate to this one.
    #[inline(always)]
    pub(crate) fn reversed(self) -> Self {
        Self { above: self.below, below: self.above, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ending {
    pub(crate) atom: usize,
    pub(crate) gives_rows: bool,
}

/// A later level's list, already known, that this level's key must stay below or above.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Horizon {
    pub(crate) list: List,
    pub(crate) comparison: Comparison,
}

/// A list of `attribute`, and how its keys relate to the key under which it hangs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    pub(crate) attribute: Attribute,
    pub(crate) list: List,
    pub(crate) comparison: Comparison,
}

/// The intersection of some lists that are known early. It holds while `anchor` keeps its key.
#[derive(Debug)]
pub(crate) struct PalettePlan {
    pub(crate) anchor: usize,
    pub(crate) lists: Few<List>,
    pub(crate) bounds: Bounds,
    pub(crate) keys: Span,
}

#[derive(Debug)]
pub(crate) struct PaletteUse {
    pub(crate) palette: usize,
    /// The level's lists that are not in the palette.
    pub(crate) rest: Few<List>,
    /// If the candidates are found by ANDing bit rows: the row of each list that must be checked.
    pub(crate) rows: Option<Few<BitRow>>,
}

/// A list as bits over a palette, kept in `matrix` under the key of `attribute`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BitRow {
    pub(crate) list: List,
    pub(crate) attribute: Attribute,
    pub(crate) matrix: usize,
}

/// Bit rows over one palette. They hold while `anchor` keeps its key.
#[derive(Debug)]
pub(crate) struct MatrixPlan {
    pub(crate) palette: usize,
    pub(crate) anchor: usize,
    /// How the keys in a row relate to the key under which it is kept.
    pub(crate) comparison: Comparison,
    pub(crate) keys: Span,
}

/// The counts of a subtree, by the key of its parent. They hold while `anchor` keeps its key.
#[derive(Debug)]
pub(crate) struct MemoPlan {
    pub(crate) anchor: usize,
    /// The span of the keys, if it is narrow enough for an array.
    pub(crate) keys: Option<Span>,
    /// A guess at the most keys that there can be.
    pub(crate) distinct: u64,
}

/// The counts of a last level under all keys of its parent. They hold while `anchor` keeps its key.
#[derive(Debug)]
pub(crate) struct ScatterPlan {
    pub(crate) anchor: usize,
    pub(crate) palette: usize,
    /// The cache that is filled key by key until the scatter is paid for.
    pub(crate) replaces: Cache,
    /// The atom that joins the level to its parent, and its attributes with those two swapped.
    pub(crate) atom: usize,
    pub(crate) path: SmallVec<[Attribute; 4]>,
    /// On the level and on its parent, from the keys that are bound at `anchor`.
    pub(crate) bounds: Bounds,
    pub(crate) parent_bounds: Bounds,
    /// The span of the parent's keys.
    pub(crate) keys: Span,
    /// How often each key of the palette is added or taken away.
    pub(crate) passes: u64,
}

/// A tight loop that disposes of many candidates of a level without binding them one by one.
#[derive(Debug)]
pub(crate) enum Sweep {
    None,
    /// Nothing is below, and each goes to the sink.
    Emit,
    /// Nothing is below, and each counts once.
    Count,
    /// The only child's count is often in its memo.
    Recall,
    /// The only child is a last level, counted by ANDing this row with what is fixed.
    Bits(BitRow, Leaf),
    /// The only child is a last level, counted by running through this list.
    Probe(List, Leaf),
    /// The only child is a last level, whose keys are those of this list that are in its palette, and
    /// go to the sink. Samples leave this one out, as it takes about the steps that binding would.
    List(List, Leaf),
}

/// The conditions on a last level, split into those on its parent's key and all others.
#[derive(Debug)]
pub(crate) struct Leaf {
    pub(crate) to_parent: Comparison,
    pub(crate) bounds: Bounds,
    pub(crate) differs: Few<Attribute>,
    /// The place among the plan's scatters of the one that can count it.
    pub(crate) scatter: Option<usize>,
}

impl Plan {
    /// `order` is legal for `shape`, and `facts` has one entry per atom.
    pub(crate) fn new(
        shape: &Shape,
        whole: &Cube,
        order: &[Attribute],
        facts: &[TrieFacts],
    ) -> Self {
        let mut tree = tree::Tree::grow(shape, whole, order, facts);
        shortcuts::add(&mut tree);
        tree.plan
    }

    /// Whether `level` is the [top](Self::top).
    #[inline]
    pub(crate) fn is_top(&self, level: usize) -> bool {
        self.spine.get(1) == Some(&level)
    }

    /// The first level of the spine that binds an attribute.
    pub(crate) fn top(&self) -> Option<&Level> {
        self.spine.get(1).map(|&index| &self.levels[index])
    }
}

impl Level {
    /// Whether a sample takes many of its keys in one move.
    pub(crate) fn is_swept(&self) -> bool {
        !matches!(self.sweep, Sweep::None | Sweep::List(..))
    }

    /// Whether its count is just the number of its candidates.
    #[inline]
    pub(crate) fn is_plain_leaf(&self) -> bool {
        matches!(self.sweep, Sweep::Count) && self.guards.is_empty()
    }
}

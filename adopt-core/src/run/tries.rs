//! The sources of a run, opened in the column orders that an attribute order needs.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::attribute::Attribute;
use crate::cube::{Cube, Span};
use crate::join::Shape;
use crate::key::Key;
use crate::plan::{Plan, TrieFacts};
use crate::trie::{Source, TrieCursor};

/// A bandit that wanders through many orders makes the cache of plans start afresh at this size.
const MAX_PLANS: usize = 256;

pub(super) struct Tries<S> {
    pub(super) sources: Vec<S>,
    plans: BTreeMap<Vec<Attribute>, Arc<Plan>>,
}

/// All that a worker needs to join in one order.
pub(super) struct Opened<C> {
    pub(super) plan: Arc<Plan>,
    /// At their roots: one for each atom, and perhaps one for each of the plan's scatters.
    pub(super) cursors: Vec<C>,
    pub(super) mirrors: Vec<Option<C>>,
    /// The cost of the cheapest mirror that was left out.
    pub(super) forgone: Option<u64>,
}

impl<S: Source> Tries<S> {
    pub(super) fn new(sources: Vec<S>) -> Self {
        Self { sources, plans: BTreeMap::new() }
    }

    /// Opens the legal `order`. It can do without a mirror, so each may cost `spare` steps at most.
    pub(super) fn open(
        &mut self,
        shape: &Shape,
        whole: &Cube,
        order: &[Attribute],
        spare: u64,
    ) -> Result<Opened<S::Cursor>, S::Error> {
        let cursors =
            shape.atoms.iter().map(|atom| self.sources[atom.source].open(&atom.columns(order)));
        let mut cursors = cursors.collect::<Result<Vec<S::Cursor>, S::Error>>()?;
        let plan = self.plan(shape, whole, order, &mut cursors)?;
        let (mut mirrors, mut forgone) = (Vec::new(), None);
        for scatter in &plan.scatters {
            let atom = &shape.atoms[scatter.atom];
            let (source, columns) = (&mut self.sources[atom.source], atom.columns(&scatter.path));
            let excess = Some(source.cost(&columns)).filter(|&cost| cost > spare);
            mirrors.push(excess.is_none().then(|| source.open(&columns)).transpose()?);
            forgone = forgone.into_iter().chain(excess).min();
        }
        Ok(Opened { plan, cursors, mirrors, forgone })
    }

    fn plan(
        &mut self,
        shape: &Shape,
        whole: &Cube,
        order: &[Attribute],
        cursors: &mut [S::Cursor],
    ) -> Result<Arc<Plan>, S::Error> {
        if let Some(plan) = self.plans.get(order) {
            return Ok(Arc::clone(plan));
        }
        let facts = cursors
            .iter_mut()
            .zip(&shape.atoms)
            .map(|(cursor, atom)| facts(cursor, atom.attributes.len()));
        let plan = Arc::new(Plan::new(shape, whole, order, &facts.collect::<Result<Vec<_>, _>>()?));
        if self.plans.len() >= MAX_PLANS {
            self.plans.clear();
        }
        self.plans.insert(order.to_vec(), Arc::clone(&plan));
        Ok(plan)
    }
}

fn facts<C: TrieCursor>(cursor: &mut C, arity: usize) -> Result<TrieFacts, C::Error> {
    let (mut solid_top, mut has_children) = (None, false);
    if arity > 0 {
        let first = cursor.open(C::Key::MIN)?.filter(|_| arity > 1);
        has_children = first.is_some_and(|key| cursor.children(key).is_some());
        solid_top = cursor.keys().and_then(Span::solid);
        cursor.up();
    }
    Ok(TrieFacts { identity: cursor.identity(), is_set: cursor.is_set(), has_children, solid_top })
}

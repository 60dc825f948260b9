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

type Opened<S> = Result<(Arc<Plan>, Vec<<S as Source>::Cursor>), <S as Source>::Error>;

impl<S: Source> Tries<S> {
    pub(super) fn new(sources: Vec<S>) -> Self {
        Self { sources, plans: BTreeMap::new() }
    }

    /// The plan of the legal `order`, and a cursor at the root for each atom.
    pub(super) fn open(&mut self, shape: &Shape, whole: &Cube, order: &[Attribute]) -> Opened<S> {
        let cursors =
            shape.atoms.iter().map(|atom| self.sources[atom.source].open(&atom.columns(order)));
        let mut cursors = cursors.collect::<Result<Vec<S::Cursor>, S::Error>>()?;
        if let Some(plan) = self.plans.get(order) {
            return Ok((Arc::clone(plan), cursors));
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
        Ok((plan, cursors))
    }
}

fn facts<C: TrieCursor>(cursor: &mut C, arity: usize) -> Result<TrieFacts, C::Error> {
    let mut solid_top = None;
    if arity > 0 {
        cursor.open(C::Key::MIN)?;
        solid_top = cursor.keys().and_then(Span::solid);
        cursor.up();
    }
    Ok(TrieFacts { identity: cursor.identity(), is_set: cursor.is_set(), solid_top })
}

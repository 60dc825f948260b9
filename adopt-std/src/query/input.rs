//! What an atom reads.

use super::Query;
use crate::{Backend, Relation};

/// What an atom reads: a [`Relation`], a [`Backend`], or the result of a [`Query`].
///
/// A query runs first, and once, however many atoms read it or its clones. Its variables are its
/// own.
///
/// ```
/// use adopt_std::{Query, Relation, Var, max};
///
/// let trees = Relation::from_pairs([("ash", 30), ("oak", 25)]);
/// let [kind, height] = Var::named(["kind", "height"]);
/// let all = Query::new().join(&trees, [kind, height]);
/// let tallest = all.clone().join(all.select([max(height)]), [height]).select([kind]);
/// assert_eq!(tallest.collect()?.to_vec::<String>()?, ["ash"]);
/// # Ok::<(), adopt_std::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input(pub(crate) Origin);

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Relation(Relation),
    Backend(Backend),
    Query(Query),
    Union(Vec<Query>),
}

impl Input {
    /// The names of the columns. A query's are not known before it is bound, and a relation
    /// without rows and columns fits any.
    #[cfg(feature = "notation")]
    pub(crate) fn names(&self) -> Option<&[String]> {
        match &self.0 {
            Origin::Relation(relation) => (!relation.is_shapeless()).then(|| relation.names()),
            Origin::Backend(backend) => Some(backend.names()),
            Origin::Query(_) | Origin::Union(_) => None,
        }
    }
}

impl From<Relation> for Input {
    fn from(relation: Relation) -> Input {
        Input(Origin::Relation(relation))
    }
}

impl From<&Relation> for Input {
    fn from(relation: &Relation) -> Input {
        relation.clone().into()
    }
}

impl From<Backend> for Input {
    fn from(backend: Backend) -> Input {
        Input(Origin::Backend(backend))
    }
}

impl From<&Backend> for Input {
    fn from(backend: &Backend) -> Input {
        backend.clone().into()
    }
}

impl From<Query> for Input {
    fn from(query: Query) -> Input {
        Input(Origin::Query(query))
    }
}

impl From<&Query> for Input {
    fn from(query: &Query) -> Input {
        query.clone().into()
    }
}

impl From<&Input> for Input {
    fn from(input: &Input) -> Input {
        input.clone()
    }
}

//! What an atom says about each column of its relation.

use crate::{Param, Value, Var};

/// What one column of an atom must hold.
///
/// ```
/// use adopt_std::{Query, Relation, Term, Var};
///
/// let trees = Relation::from_rows([(1, "ash", 30), (2, "oak", 25)])?;
/// let oaks = Query::new().join(&trees, (Term::Any, "oak", Var::new("height")));
/// assert_eq!(oaks.collect()?.to_vec::<u32>()?, [25]);
/// # Ok::<(), adopt_std::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Term {
    /// The variable's value.
    Var(Var),
    /// This constant.
    Value(Value),
    /// The parameter's value.
    Param(Param),
    /// Anything, NULL included.
    Any,
}

impl From<Var> for Term {
    fn from(var: Var) -> Term {
        Term::Var(var)
    }
}

impl From<&Var> for Term {
    fn from(var: &Var) -> Term {
        Term::Var(*var)
    }
}

impl From<&Param> for Term {
    fn from(param: &Param) -> Term {
        Term::Param(*param)
    }
}

impl From<Param> for Term {
    fn from(param: Param) -> Term {
        Term::Param(param)
    }
}

impl<T: Into<Value>> From<T> for Term {
    fn from(value: T) -> Term {
        Term::Value(value.into())
    }
}

//! What an atom says about each column of its relation.

use super::{Param, Var};
use crate::Value;

/// What one column of an atom must hold.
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

/// Terms for the leading columns of a relation: an array, a `Vec`, or a tuple of mixed kinds such
/// as `(x, Term::Any, "ash")`.
#[derive(Clone, Debug)]
pub struct Terms(pub(crate) Vec<Term>);

impl<T: Into<Term>, const N: usize> From<[T; N]> for Terms {
    fn from(terms: [T; N]) -> Terms {
        Terms(terms.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Term>> From<Vec<T>> for Terms {
    fn from(terms: Vec<T>) -> Terms {
        Terms(terms.into_iter().map(Into::into).collect())
    }
}

impl From<()> for Terms {
    fn from((): ()) -> Terms {
        Terms(Vec::new())
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Into<Term>, $($rest: Into<Term>),*> From<($first, $($rest),*)> for Terms {
            #[expect(non_snake_case, reason = "the type parameters double as bindings")]
            fn from(($first, $($rest),*): ($first, $($rest),*)) -> Terms {
                Terms(vec![$first.into(), $($rest.into()),*])
            }
        }
        tuples!($($rest)*);
    };
}

tuples!(A B C D E F G H I J K L);

//! Queries as they are written: variables, expressions and the builder.
//!
//! Nothing here looks at data or can fail. Names and types are checked in `bind`.

mod builder;
mod display;
mod expr;
mod functions;
mod list;
mod operators;
mod term;
mod var;

pub(crate) use builder::{Clause, Nesting, Origin, Pattern, Written};
pub use builder::{Input, Query};
pub use expr::Expr;
pub(crate) use expr::{Aggregate, Arithmetic, Comparison, Function, Op};
pub use functions::{
    avg, coalesce, count, count_distinct, count_of, function, if_else, lit, max, min, predicate,
    sum,
};
pub use list::List;
pub use operators::SortKey;
pub use term::Term;
pub use var::{Param, Var};

/// The deepest nesting of expressions, and of queries within queries.
pub const MAX_DEPTH: usize = 256;

//! Multiway joins over typed relations, with no query optimizer.

#[cfg(feature = "arrow")]
mod arrow;
mod backend;
mod bind;
#[cfg(feature = "checkpoint")]
mod checkpoint;
#[cfg(feature = "cluster")]
mod cluster;
mod control;
mod data;
mod error;
mod eval;
pub mod explain;
#[cfg(feature = "files")]
pub mod files;
mod filter;
mod fold;
mod index;
mod join;
#[cfg(feature = "notation")]
pub mod notation;
mod pipeline;
mod plan;
mod printable;
mod query;
mod relation;
mod report;
mod run;

pub use backend::Backend;
pub use bind::MAX_ATOMS;
#[cfg(feature = "cluster")]
pub use control::Cluster;
pub use control::{CancelToken, Learning, Options};
pub use data::{Column, Date, Decimal, FromValue, TimeUnit, Timestamp, Type, Value};
pub use error::{Error, ErrorKind, Result};
pub use query::{
    Expr, Input, List, MAX_DEPTH, Param, Query, SortKey, Term, Var, avg, coalesce, count,
    count_distinct, count_of, function, if_else, lit, max, min, predicate, sum,
};
pub use relation::{ColumnIndex, FromRow, IntoRow, Relation, Row};
pub use report::{BlockReport, IndexReport, Report, Stage};
pub use run::{Prepared, Rows, Run, Status};

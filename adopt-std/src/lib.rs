//! Multiway joins over typed relations, with no query optimizer: the join learns its attribute order
//! while it runs. Answers are those of SQL on bags.
//!
//! ```
//! use adopt_std::{Query, Relation, Var, count};
//!
//! let edges = Relation::from_pairs([(1, 2), (2, 3), (1, 3), (3, 4), (1, 4)]);
//! let [a, b, c] = Var::named(["a", "b", "c"]);
//! let triangles = Query::new().join(&edges, [a, b]).join(&edges, [b, c]).join(&edges, [a, c]);
//! assert_eq!(triangles.count()?, 2);
//!
//! let by_middle = triangles.select((b, count())).order_by([b]).collect()?;
//! assert_eq!(by_middle.to_vec::<(u32, u64)>()?, [(2, 1), (3, 1)]);
//! # Ok::<(), adopt_std::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | hold data | [`Relation`], or [`Backend`] for storage of your own |
//! | ask | [`Query`], [`Var`], [`Expr`] |
//! | ask again with other constants | [`Prepared`], [`Param`] |
//! | set threads and limits | [`Options`], [`CancelToken`] |
//! | work a slice at a time | [`Run`] |
//! | see what a run did | [`Report`], [`explain`] |
//!
//! | Feature | Adds |
//! |---|---|
//! | `rayon` (default) | threads |
//! | `notation` (default) | queries as text |
//! | `files`, `parquet`, `arrow` | reading and writing relations |
//! | `checkpoint` | saving a run, and going on from there |
//! | `cluster` | one run over several processes |
//! | `cli` | the `adopt` command |
//!
//! Three other crates show in the API, and their major versions are part of it: `adopt-core`, for
//! backends, policies and reports; `rayon`, to take your pool; and the arrow crates, to exchange batches.

#![cfg_attr(docsrs, feature(doc_cfg))]
#![warn(missing_debug_implementations, clippy::missing_errors_doc)]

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
mod expr;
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
pub use control::{CancelToken, Options, Policy};
pub use data::{Column, Date, Decimal, FromValue, TimeUnit, Timestamp, Type, Value};
pub use error::{Error, ErrorKind, Result};
pub use expr::{
    Expr, MAX_DEPTH, Param, SortKey, Var, avg, coalesce, count, count_distinct, count_of, function,
    if_else, lit, max, min, predicate, sum,
};
pub use query::{Input, List, Query, Term};
pub use relation::{ColumnIndex, FromRow, IntoRow, Relation, Row};
pub use report::{BlockReport, IndexReport, Report, Stage};
pub use run::{Prepared, Rows, Run, Status};

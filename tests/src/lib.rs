//! The naive join, and the workloads that tests and benchmarks share.

pub mod graphs;
#[cfg(feature = "relational")]
pub mod sql;
#[cfg(feature = "relational")]
pub mod workload;

#[cfg(doctest)]
#[doc = include_str!("../../docs/notation.md")]
struct NotationPage;

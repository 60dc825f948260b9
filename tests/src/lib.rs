//! The naive join, and the workloads that tests and benchmarks share.

#[cfg(feature = "std")]
pub mod graphs;
pub mod naive;
pub mod scenario;
#[cfg(feature = "relational")]
pub mod random;
#[cfg(feature = "relational")]
pub mod sql;
#[cfg(feature = "relational")]
pub mod workload;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../../docs/notation.md")]
struct NotationPage;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../../docs/queries.md")]
struct QueriesPage;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../../docs/embedding.md")]
struct EmbeddingPage;

#[cfg(all(doctest, feature = "std"))]
#[doc = include_str!("../../docs/files.md")]
struct FilesPage;

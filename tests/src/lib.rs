//! The naive join, and the workloads that tests and benchmarks share.

#[cfg(feature = "relational")]
pub mod sql;
#[cfg(feature = "relational")]
pub mod workload;

//! The naive join, and the workloads that tests and benchmarks share.

//! Whole queries, against published answers and against SQLite.

mod random;
mod workloads;

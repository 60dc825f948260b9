//! SQL, for tests only: reading the benchmarks' queries and schemas, and asking SQLite.

#[cfg(feature = "relational")]
mod parse;
mod sqlite;
#[cfg(feature = "relational")]
mod translate;

#[cfg(feature = "relational")]
pub(crate) use parse::{ColumnSchema, Condition, Field, Select, TableSchema, schema};
pub use sqlite::Sqlite;

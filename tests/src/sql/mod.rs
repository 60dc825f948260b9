//! SQL, for tests only: reading the benchmarks' queries and schemas, and asking SQLite.

mod parse;
mod sqlite;
mod translate;

pub(crate) use parse::{ColumnSchema, Condition, Field, Select, TableSchema, schema};
pub use sqlite::Sqlite;

//! Typed values, and the immutable columns that hold them.
//!
//! Booleans, integers, decimals, dates and timestamps are all stored as whole numbers of their
//! type's unit, so one set of loops serves them all. Only floats and text have layouts of their own.

mod buffer;
mod build;
mod column;
mod decimal;
mod hash_index;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod types;
mod value;

pub(crate) use buffer::Buffer;
pub(crate) use build::ColumnBuilder;
pub use column::Column;
pub(crate) use column::{ColumnId, Data};
pub use decimal::Decimal;
pub(crate) use decimal::power_of_ten;
pub(crate) use hash_index::HashIndex;
pub(crate) use table::Table;
#[cfg(feature = "arrow")]
pub(crate) use text::Offsets;
pub(crate) use text::{Interner, TextBuilder, TextView, Texts};
pub use time::{Date, TimeUnit, Timestamp};
pub use types::Type;
pub use value::{FromValue, Value};
pub(crate) use value::{compare_floats, float_of_rank, float_rank};

/// Called in long loops with the bytes that are about to be allocated. An error stops the work.
pub(crate) type Poll<'a> = &'a (dyn Fn(usize) -> crate::Result<()> + Sync);

/// Rows between two polls: some milliseconds of work, even if each misses the cache.
pub(crate) const ROWS_PER_POLL: usize = 1 << 15;

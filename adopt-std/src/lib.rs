//! Multiway joins over typed relations, with no query optimizer.

mod data;
mod error;

pub use data::{Column, Date, Decimal, FromValue, TimeUnit, Timestamp, Type, Value};
pub use error::{Error, ErrorKind, Result};

//! The join as its author states it, and what follows from that for every order.

mod builder;
mod comparisons;
mod orders;
mod shape;

pub use builder::{Guard, Join, SourceId};
pub(crate) use comparisons::{Comparisons, Side};
pub(crate) use shape::{Atom, Shape};

//! Running queries: the ways to ask for a result, and the run that they all drive.

mod blocks;
mod outbox;
mod prepared;
mod rows;
mod running;

pub use prepared::Prepared;
pub use rows::Rows;
pub use running::{Run, Status};

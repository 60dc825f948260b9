//! The key space, cut into boxes. Cubes hold key positions, not keys, so that cube sets, rewards
//! and bandits need not know the key type.

mod region;
mod set;
mod span;
mod volume;

pub use region::Cube;
pub use set::{CubeSet, CubeStack, RandomCubes};
pub use span::Span;
pub(crate) use volume::Volume;

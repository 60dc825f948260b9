//! Sorted access to relations: the traits that a backend implements, and one backend over slices.

mod arrays;
mod bitmap;
mod cursor;
mod either;
mod pace;
mod slice_cursor;
mod source;
mod table;

pub use arrays::Trie;
pub use bitmap::Bitmap;
pub use cursor::TrieCursor;
pub use either::Either;
pub use slice_cursor::SliceCursor;
pub use source::Source;
pub use table::Table;

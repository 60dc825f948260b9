//! What a reader has to say of a file that it did read.

use std::fmt;
use std::sync::Arc;

/// Why a row may have been lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A line that has the fields of a row was dropped as a comment.
    /// [`Reader::comments`](super::Reader::comments) settles it.
    Comment,
    /// The first row was taken for a header, though it looks like the rows below it.
    /// [`Reader::header`](super::Reader::header) settles it.
    Header,
    /// A line that has the fields of a row was skipped as part of a title.
    /// [`Reader::skip_lines`](super::Reader::skip_lines) settles it.
    Title,
}

/// A guess that may have cost rows, as [`Reader::on_warning`](super::Reader::on_warning) reports it.
///
/// Its message names the file and the line, and quotes the start of that line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(super) kind: WarningKind,
    pub(super) line: usize,
    pub(super) message: String,
}

impl Warning {
    /// The class of the warning.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The first line that it is about, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The caller's closure for warnings.
#[derive(Clone)]
pub(super) struct Listener(pub(super) Arc<dyn Fn(Warning) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("function")
    }
}

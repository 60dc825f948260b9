//! The time and memory limits of a whole call. Each file, and then the run, gets what is left.

use std::time::{Duration, Instant};

use adopt_std::{Error, ErrorKind, Options, Relation};

use crate::flags::EngineFlags;

pub(crate) struct Allowance<'f> {
    flags: &'f EngineFlags,
    start: Instant,
    /// The bytes of the relations loaded so far, which the library leaves to its caller to count.
    held: usize,
}

impl<'f> Allowance<'f> {
    pub(crate) fn new(flags: &'f EngineFlags) -> Self {
        Self { flags, start: Instant::now(), held: 0 }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub(crate) fn charge(&mut self, loaded: &Relation) {
        self.held += loaded.bytes();
    }

    /// The threads, and what is left of the limits.
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::new().threads(self.flags.threads.map_or(0, usize::from));
        if let Some(limit) = self.flags.timeout {
            options = options.timeout(limit.saturating_sub(self.elapsed()));
        }
        if let Some(limit) = self.flags.memory_limit {
            options = options.memory_limit(limit.saturating_sub(self.held));
        }
        options
    }

    /// A stage knows only the part that was left to it, so its error names the wrong limit.
    pub(crate) fn restate(&self, error: Error) -> Error {
        let message = match (error.kind(), self.flags.timeout, self.flags.memory_limit) {
            (ErrorKind::Time, Some(limit), _) => {
                format!(
                    "the time limit of {} s was reached; --timeout sets it",
                    limit.as_secs_f64()
                )
            }
            (ErrorKind::Memory, _, Some(limit)) => {
                format!(
                    "the files and the query need more than the memory limit of {limit} bytes; \
                     --memory-limit sets it"
                )
            }
            _ => return error,
        };
        Error::new(error.kind(), message)
    }
}

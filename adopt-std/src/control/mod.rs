//! What every stage of a run obeys: the user's options, the limits and the threads.

mod crew;
mod limits;
mod options;

pub(crate) use crew::Crew;
pub use limits::CancelToken;
pub(crate) use limits::{Limits, Reservation};
pub use options::{Learning, Options};

/// The limits and threads of one run. Clones share the clock and the memory account.
#[derive(Clone)]
pub(crate) struct Control {
    pub(crate) limits: Limits,
    pub(crate) crew: Crew,
}

/// Rows that a thread takes at a time: enough to hide the hand-over, and few enough to notice a
/// cancellation within a millisecond or so.
pub(crate) const MORSEL_ROWS: usize = 1 << 15;

impl Control {
    /// Starts the clock.
    pub(crate) fn new(options: &Options) -> Control {
        Control { limits: Limits::new(options), crew: Crew::new(options) }
    }

    /// The results of `task` on consecutive pieces of `0..len`, in order. Limits are checked
    /// before each piece.
    pub(crate) fn morsels<T: Send>(
        &self,
        len: usize,
        task: impl Fn(std::ops::Range<usize>) -> crate::Result<T> + Sync,
    ) -> crate::Result<Vec<T>> {
        let starts = (0..len).step_by(MORSEL_ROWS);
        self.map(len, starts, |start| task(start..len.min(start + MORSEL_ROWS)))
    }

    /// The results of `task` on each item, in order. `rows` says how much work they are in all:
    /// little of it wakes no thread.
    pub(crate) fn map<I: Send, T: Send>(
        &self,
        rows: usize,
        items: impl IntoIterator<Item = I>,
        task: impl Fn(I) -> crate::Result<T> + Sync,
    ) -> crate::Result<Vec<T>> {
        let checked = |item| self.limits.check().and_then(|()| task(item));
        if rows <= MORSEL_ROWS {
            return items.into_iter().map(checked).collect();
        }
        self.crew.map(items.into_iter().collect(), checked)
    }
}

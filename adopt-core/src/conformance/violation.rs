//! The rules, and the report of a broken one.

use alloc::format;
use alloc::string::String;
use core::fmt;

/// A rule that backends must keep. Its `Display` states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Of [`Source::arity`](crate::Source::arity).
    Arity,
    /// Of [`Source::orders`](crate::Source::orders).
    Orders,
    /// Of [`Source::bounds`](crate::Source::bounds).
    Bounds,
    /// Of [`TrieCursor::open`](crate::TrieCursor::open).
    Open,
    /// Of [`TrieCursor::seek`](crate::TrieCursor::seek).
    Seek,
    /// Of [`TrieCursor::advance`](crate::TrieCursor::advance).
    Advance,
    /// Of [`TrieCursor::up`](crate::TrieCursor::up).
    Up,
    /// Of [`TrieCursor::multiplicity`](crate::TrieCursor::multiplicity).
    Multiplicity,
    /// Of [`TrieCursor::rows`](crate::TrieCursor::rows).
    Rows,
    /// Of [`TrieCursor::keys`](crate::TrieCursor::keys).
    Keys,
    /// Of [`TrieCursor::children`](crate::TrieCursor::children).
    Children,
    /// Of [`TrieCursor::offsets`](crate::TrieCursor::offsets).
    Offsets,
    /// Of [`TrieCursor::bitmap`](crate::TrieCursor::bitmap).
    Bitmap,
    /// Of [`TrieCursor::identity`](crate::TrieCursor::identity).
    Identity,
    /// Of [`TrieCursor::is_set`](crate::TrieCursor::is_set).
    IsSet,
    /// Moving one cursor does not move another.
    Independence,
    /// No read fails while the kit runs.
    Read,
    /// A join gives the rows of the nested-loop join.
    Join,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Arity => "`arity` is the number of columns",
            Self::Orders => "`orders` lists at least one order, and each names every column once",
            Self::Bounds => "all keys of a column lie within its `bounds`, both ends included",
            Self::Open => "`open` lands on the first child at or after `from`",
            Self::Seek => "`seek` lands on the first sibling at or after `target`",
            Self::Advance => "`advance` lands on the next sibling",
            Self::Up => "`up` returns to where the matching `open` was, even if that found no key",
            Self::Multiplicity => "`multiplicity` counts the rows that hold the cursor's keys",
            Self::Rows => "`rows` has a different id for each row that holds the cursor's keys",
            Self::Keys => "`keys` has all siblings in rising order, those already passed too",
            Self::Children => {
                "`children` has the children of that very key, or none if it is absent"
            }
            Self::Offsets => "`offsets` is a running count of the siblings' children",
            Self::Bitmap => "`bitmap` has the siblings, and no other key",
            Self::Identity => "two cursors share an `identity` only if their tries are equal",
            Self::IsSet => "`is_set` is true only if no row occurs twice",
            Self::Independence => "moving one cursor does not move another",
            Self::Read => "no read fails while the kit runs",
            Self::Join => "a join gives the rows of the nested-loop join",
        })
    }
}

/// A broken rule, and how to break it again. `Debug` reads like `Display`, so `unwrap` it.
///
/// The text is for people, and its wording may change.
#[derive(Clone)]
pub struct Violation {
    rule: Rule,
    /// A line for each fact, the last of which is what went wrong.
    facts: String,
}

impl Violation {
    /// The rule that is broken.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    pub(super) fn new(rule: Rule, found: impl fmt::Debug, expected: impl fmt::Debug) -> Self {
        Self { rule, facts: format!("\n  found: {found:?}\n  expected: {expected:?}") }
    }

    pub(super) fn unless_equal<T: PartialEq + fmt::Debug>(
        rule: Rule,
        found: T,
        expected: T,
    ) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::new(rule, found, expected)) }
    }

    pub(super) fn of_error(error: impl fmt::Debug) -> Self {
        Self::new(Rule::Read, error, format_args!("no error"))
    }

    pub(super) fn blaming(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Puts a fact before the others.
    pub(super) fn given(self, name: &str, fact: impl fmt::Debug) -> Self {
        Self { facts: format!("\n  {name}: {fact:?}{}", self.facts), ..self }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "broken rule: {}{}", self.rule, self.facts)
    }
}

impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl core::error::Error for Violation {}

//! Noticing the lines that the rules leave out of the table, though they may be rows.
//!
//! Nothing here changes what is read. A doubt becomes a warning, unless an option has settled it.

use super::header::is_text;
use super::split::{Comment, Dialect, Field, Rows};
use crate::files::settings::Settings;
use crate::files::source::Source;
use crate::files::typing::{excerpt, looks_typed};
use crate::files::{Warning, WarningKind};

/// What other programs write for a missing number.
const MISSING: [&str; 10] = ["", "NA", "N/A", "#N/A", "null", "none", "nil", r"\N", "-", "?"];

/// Whether a field above or among numbers is a word, and no spelling of a missing one.
fn is_name(field: &Field<'_>) -> bool {
    let is_missing = |text: &str| MISSING.iter().any(|word| word.eq_ignore_ascii_case(text));
    is_text(field) && !field.as_deref().is_some_and(is_missing)
}

/// What the rows of a file look like.
pub(super) struct Shape {
    /// For each column, whether it has mostly numbers or dates at the top of the file.
    pub(super) typed: Vec<bool>,
}

impl Shape {
    /// Whether `header` has names where the rows have numbers or dates, and no such value itself.
    pub(super) fn sets_apart(&self, header: &[Field<'_>]) -> bool {
        let mut above_typed = header.iter().zip(&self.typed).filter(|(_, typed)| **typed);
        !above_typed.clone().any(|(field, _)| field.as_deref().is_some_and(looks_typed))
            && above_typed.any(|(field, _)| is_name(field))
    }

    /// Whether `fields` are as many as a row's, and at least half of them have a value.
    pub(super) fn is_filled_by(&self, fields: &[Field<'_>]) -> bool {
        fields.len() == self.typed.len() && 2 * fields.iter().flatten().count() >= fields.len()
    }

    pub(super) fn suspects(&self, comments: &[Comment<'_>], dialect: &Dialect) -> Suspects {
        Suspects::of(comments.iter().filter(|comment| self.fits(comment, dialect)))
    }

    /// Whether a comment has a row's fields. Column names, as SNAP's files have them, do not pass.
    fn fits(&self, comment: &Comment<'_>, dialect: &Dialect) -> bool {
        let width = self.typed.len();
        // A sentence may have as many words or commas as a row, but hardly as many tabs.
        if comment.is_prose() && (dialect.separator != b'\t' || width == 1) {
            return false;
        }
        let mut fields = Vec::new();
        let is_split = Rows::new(comment.text, dialect).row(&mut fields).is_ok();
        let mut unmarked = fields.iter().zip(&self.typed).skip(1);
        is_split
            && fields.get(width..).is_some_and(|extra| extra.iter().all(Option::is_none))
            && unmarked.all(|(field, &typed)| !(typed && is_name(field)))
    }
}

/// A line, by the number of lines before it, and its start.
type Quote = (usize, String);

/// Some comments that may be rows.
#[derive(Default)]
pub(super) struct Suspects {
    first: Option<Quote>,
    count: usize,
}

impl Suspects {
    pub(super) fn of<'a>(mut comments: impl Iterator<Item = &'a Comment<'a>>) -> Self {
        let first = comments.next().map(|comment| (comment.line, excerpt(comment.text)));
        Self { count: usize::from(first.is_some()) + comments.count(), first }
    }

    /// Adds those of a later stretch of text, which has `lines` lines before it.
    pub(super) fn add(&mut self, later: Self, lines: usize) {
        self.first = self.first.take().or(later.first.map(|(line, text)| (lines + line, text)));
        self.count += later.count;
    }
}

/// The doubts about one file.
#[derive(Default)]
pub(super) struct Doubts {
    /// A header that nothing sets apart from the rows.
    pub(super) header: Option<Quote>,
    /// The first line of a title that has the fields of a row.
    pub(super) title: Option<Quote>,
    pub(super) comments: Suspects,
}

impl Doubts {
    pub(super) fn into_warnings(self, source: &Source, settings: &Settings) -> Vec<Warning> {
        let warning = |kind, (lines, text): Quote, what: &str| {
            let line = lines + 1;
            Warning {
                kind,
                line,
                message: format!("{}, line {line}: {text} {what}", source.name()),
            }
        };
        let header = self.header.filter(|_| settings.header.is_none()).map(|quote| {
            let what = "was taken for a header, but looks like a row";
            warning(WarningKind::Header, quote, what)
        });
        let comment = self.comments.first.filter(|_| settings.comments.is_none()).map(|quote| {
            let mut what = "was dropped as a comment, but looks like a row".to_owned();
            if self.comments.count > 1 {
                what += &format!(" ({} such lines in all)", self.comments.count);
            }
            warning(WarningKind::Comment, quote, &what)
        });
        let title = self.title.map(|quote| {
            warning(WarningKind::Title, quote, "was skipped as a title, but looks like a row")
        });
        title.into_iter().chain(header).chain(comment).collect()
    }
}

//! Working out from the top of a file where its rows start, and what its columns are called.

use super::doubts::{Doubts, Shape, Suspects};
use super::encoding::Text;
use super::header::{self, Census, Verdict};
use super::separator::{self, Sample};
use super::split::{Dialect, Row, Rows, first_line};
use super::top::{Place, Preamble, read_top};
use super::{Halt, source_fault};
use crate::Result;
use crate::control::Limits;
use crate::files::settings::Settings;
use crate::files::source::Source;
use crate::files::typing::{Marks, excerpt};

/// Everything that is needed to read a file's rows.
pub(super) struct Layout {
    pub(super) dialect: Dialect,
    pub(super) start: Place,
    pub(super) names: Vec<String>,
    /// The fewest fields that a row may have: only a trailing separator is optional.
    pub(super) required: usize,
    pub(super) verdict: Verdict,
    /// The number of rows that a Matrix Market file announces.
    pub(super) announced: Option<usize>,
    pub(super) marks: Marks,
    pub(super) shape: Shape,
}

impl Layout {
    /// `None` if the file has no rows at all.
    pub(super) fn of(
        text: &Text<'_>,
        settings: &Settings,
        limits: &Limits,
        doubts: &mut Doubts,
    ) -> Result<Option<Self>, Halt> {
        let (source, top) = (text.source, read_top(text, settings, limits)?);
        let preamble = Preamble::of(&top, source, settings)?;
        let body = &top[preamble.end.offset..];
        let dialect = separator::dialect(body, preamble.separator, source, settings)?;
        let mut sample = Sample::new(body, &dialect);
        let Some(first) = sample.grid.rows.iter().position(|row| !row.void) else {
            doubts.comments =
                Suspects::of(preamble.comments.iter().filter(|line| !line.is_prose()));
            return match (sample.fault.take(), preamble.announced) {
                (Some(fault), _) => Err(source_fault(source, &[], preamble.end.line, fault).into()),
                (None, announced) => Ok(check_count(source, announced, 0).map(|()| None)?),
            };
        };
        let given = settings.header.or(preamble.announced.map(|_| false));
        let (head, verdict) = head(&sample, first, &dialect, given, settings);

        let row = &sample.grid.rows[head];
        let data = &sample.grid.rows[head + usize::from(verdict.is_header)..];
        let (width, required) = widths(&sample, row, data, verdict.is_header, source);
        let header = if verdict.is_header { sample.grid.row(row) } else { &[] };
        let names = header::names(header, width);
        let columns = (0..width).map(|column| sample.grid.column(data, column));
        let typed = columns.clone().map(|column| Census::of(column).is_mostly_typed());
        let shape = Shape { typed: typed.collect() };
        let marks = Marks::of(columns, dialect.separator);
        let quote =
            |row: &Row| (preamble.end.line + row.line, excerpt(first_line(&body[row.offset..]).0));
        let is_doubted =
            verdict.is_header && !shape.sets_apart(header) && !settings.expects_any(&names);
        doubts.header = is_doubted.then(|| quote(row));
        if is_doubted || !verdict.is_header {
            doubts.comments = shape.suspects(&preamble.comments, &dialect);
        }
        let mut titles = sample.grid.rows[first..head].iter();
        doubts.title = titles.find(|title| shape.is_filled_by(sample.grid.row(title))).map(quote);
        let past = match (verdict.is_header, head > first) {
            (true, _) => end_of(row, body, &dialect),
            (false, true) => Place { offset: row.offset, line: row.line },
            (false, false) => Place::default(),
        };
        let start = Place {
            offset: preamble.end.offset + past.offset,
            line: preamble.end.line + past.line,
        };
        let announced = preamble.announced;
        Ok(Some(Self { dialect, start, names, required, verdict, announced, marks, shape }))
    }

    /// Whether a blank line between rows is a NULL, there being no other way to write one.
    pub(super) fn blank_is_null(&self) -> bool {
        self.verdict.is_header && self.names.len() == 1
    }
}

/// The sample's first row that is no title, and whether it is a header. `first` is the first that is
/// not empty, and `given` what is known of a header.
fn head(
    sample: &Sample<'_>,
    first: usize,
    dialect: &Dialect,
    given: Option<bool>,
    settings: &Settings,
) -> (usize, Verdict) {
    let seeks_title = given != Some(false) && settings.skip_lines.is_none();
    match (seeks_title.then(|| header::below_title(sample, dialect)).flatten(), given) {
        (Some((row, is_header)), _) => (row, Verdict::settled(given.unwrap_or(is_header))),
        (None, Some(is_header)) => (first, Verdict::settled(is_header)),
        (None, None) => (first, header::judge(sample, first, dialect)),
    }
}

/// The number of columns, and how many of them each row must spell out.
fn widths(
    sample: &Sample<'_>,
    first: &Row,
    data: &[Row],
    is_header: bool,
    source: &Source,
) -> (usize, usize) {
    let fields = sample.grid.row(first);
    let named = fields.iter().rposition(Option::is_some).map_or(1, |last| last + 1);
    let required = if is_header { named } else { named.max(fields.len() - 1) };
    let is_used = |&column: &usize| sample.grid.column(data, column).any(|field| field.is_some());
    // Without a header, an empty last column cannot be told from a trailing separator.
    let width = if is_header || source.has_extension("tbl") {
        (required..fields.len()).rfind(is_used).map_or(required, |last| last + 1)
    } else {
        fields.len()
    };
    (width, required)
}

/// The place just past a row of `text`.
fn end_of(row: &Row, text: &str, dialect: &Dialect) -> Place {
    let mut rows = Rows::new(&text[row.offset..], dialect);
    // The row has been split before, so this cannot fail.
    _ = rows.next(&mut Vec::new());
    Place { offset: row.offset + rows.offset(), line: row.line + rows.lines() }
}

pub(super) fn check_count(source: &Source, announced: Option<usize>, rows: usize) -> Result<()> {
    match announced {
        Some(announced) if announced != rows => Err(source.error(format_args!(
            "the Matrix Market size line announces {announced} entries, but the file has {rows}"
        ))),
        _ => Ok(()),
    }
}

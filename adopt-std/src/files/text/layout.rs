//! Working out from the top of a file where its rows start, and what its columns are called.

use super::encoding::Text;
use super::header::{self, Verdict};
use super::separator::{self, Sample};
use super::split::{Dialect, Row, Rows, count_lines, first_line, is_comment};
use super::{Halt, source_fault};
use crate::Result;
use crate::control::Limits;
use crate::files::settings::Settings;
use crate::files::source::Source;
use crate::files::typing::Marks;

/// The top of a file is at least this long, and grows until it holds some lines below the comments.
const TOP_BYTES: usize = 1 << 18;
const TOP_LINES: usize = 30;

/// A place in the decoded text.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub(super) offset: usize,
    /// The number of lines before it.
    pub(super) line: usize,
}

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
}

impl Layout {
    /// `None` if the file has no rows at all.
    pub(super) fn of(
        text: &Text<'_>,
        settings: &Settings,
        limits: &Limits,
    ) -> Result<Option<Self>, Halt> {
        let (source, top) = (text.source, read_top(text, settings, limits)?);
        let preamble = Preamble::of(&top, source, settings)?;
        let body = &top[preamble.end.offset..];
        let dialect = separator::dialect(body, preamble.separator, source, settings)?;
        let mut sample = Sample::new(body, &dialect);
        let Some(first) = sample.grid.rows.iter().position(|row| !row.void) else {
            return match (sample.fault.take(), preamble.announced) {
                (Some(fault), _) => Err(source_fault(source, &[], preamble.end.line, fault).into()),
                (None, announced) => Ok(check_count(source, announced, 0).map(|()| None)?),
            };
        };
        let given = settings.header.or(preamble.announced.map(|_| false));
        let seeks_title = given != Some(false) && settings.skip_lines.is_none();
        let titled = seeks_title.then(|| header::below_title(&sample, &dialect)).flatten();
        let (first, verdict) = match (titled, given) {
            (Some((row, is_header)), _) => (row, Verdict::settled(given.unwrap_or(is_header))),
            (None, Some(is_header)) => (first, Verdict::settled(is_header)),
            (None, None) => (first, header::judge(&sample, first, &dialect)),
        };

        let row = &sample.grid.rows[first];
        let data = &sample.grid.rows[first + usize::from(verdict.is_header)..];
        let (width, required) = widths(&sample, row, data, verdict.is_header, source);
        let header = if verdict.is_header { sample.grid.row(row) } else { &[] };
        let names = header::names(header, width);
        let columns = (0..width).map(|column| sample.grid.column(data, column));
        let marks = Marks::of(columns, dialect.separator);
        let past = match (verdict.is_header, titled) {
            (true, _) => end_of(row, body, &dialect),
            (false, Some(_)) => Place { offset: row.offset, line: row.line },
            (false, None) => Place::default(),
        };
        let start = Place {
            offset: preamble.end.offset + past.offset,
            line: preamble.end.line + past.line,
        };
        let announced = preamble.announced;
        Ok(Some(Self { dialect, start, names, required, verdict, announced, marks }))
    }

    /// Whether a blank line between rows is a NULL, there being no other way to write one.
    pub(super) fn blank_is_null(&self) -> bool {
        self.verdict.is_header && self.names.len() == 1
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

/// The first whole lines of the text.
fn read_top(text: &Text<'_>, settings: &Settings, limits: &Limits) -> Result<String, Halt> {
    let (mut stream, mut top) = (text.open()?, Vec::new());
    let is_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
    loop {
        limits.poll(top.len())?;
        let wanted = TOP_BYTES.max(top.len());
        let more = text.source.fill(&mut stream, &mut top, wanted)?;
        if settings.encoding.is_none() {
            check_is_text(text.source, &top)?;
        }
        if !more {
            break;
        }
        let lines = top.split(is_end).filter(|line| !is_comment(line));
        let needed = TOP_LINES.saturating_add(settings.skip_lines.unwrap_or(0));
        if lines.filter(|line| !line.iter().all(|byte| b" \t,;|".contains(byte))).count() > needed {
            top.truncate(top[..top.len() - 1].iter().rposition(is_end).unwrap_or(0));
            break;
        }
    }
    String::from_utf8(top).map_err(|_| Halt::Undecodable)
}

fn check_is_text(source: &Source, top: &[u8]) -> Result<()> {
    let Some(zero) = memchr::memchr(0, top) else { return Ok(()) };
    let is_control = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    // Fixed-width exports leave a stray NUL here and there, but hardly in the first line.
    match count_lines(&top[..zero]) {
        lines if lines > 0 && top.iter().filter(is_control).count() * 16 < top.len() + 64 => Ok(()),
        lines => Err(source.error_on(
            lines + 1,
            "a NUL byte shows that this is no text file; if it is one, set the `encoding` option",
        )),
    }
}

/// The lines above a file's first row: comments, and what the file declares about itself.
#[derive(Default)]
struct Preamble {
    end: Place,
    separator: Option<char>,
    announced: Option<usize>,
}

impl Preamble {
    fn of(top: &str, source: &Source, settings: &Settings) -> Result<Self> {
        let (mut preamble, mut is_matrix) = (Self::default(), false);
        while preamble.end.offset < top.len() {
            let (line, rest) = first_line(&top[preamble.end.offset..]);
            let number = preamble.end.line + 1;
            let skipped = number <= settings.skip_lines.unwrap_or(0);
            if !skipped && line.to_lowercase().starts_with("%%matrixmarket") {
                check_banner(line).map_err(|why| source.error_on(number, why))?;
                is_matrix = true;
            } else if skipped || line.trim().is_empty() || is_comment(line.as_bytes()) {
            } else if is_matrix && preamble.announced.is_none() {
                let why = "a Matrix Market size line has three counts: rows, columns and entries";
                preamble.announced =
                    Some(entries(line).ok_or_else(|| source.error_on(number, why))?);
                preamble.separator = Some(' ');
            } else if let (None, Some(separator)) = (preamble.separator, excel_separator(line)) {
                preamble.separator = Some(separator);
            } else {
                break;
            }
            preamble.end = Place { offset: top.len() - rest.len(), line: number };
        }
        Ok(preamble)
    }
}

fn check_banner(banner: &str) -> Result<(), &'static str> {
    match banner.split_whitespace().nth(2) {
        Some(format) if format.eq_ignore_ascii_case("coordinate") => Ok(()),
        _ => Err("only Matrix Market files in `coordinate` format list their entries as rows"),
    }
}

fn entries(size_line: &str) -> Option<usize> {
    let counts: Option<Vec<usize>> = size_line.split_whitespace().map(|n| n.parse().ok()).collect();
    counts.filter(|counts| counts.len() == 3)?.pop()
}

/// The separator that a line such as `sep=;` names.
fn excel_separator(line: &str) -> Option<char> {
    let (key, value) = line.trim_matches('"').split_once('=')?;
    let separator = value.chars().next().filter(|&letter| separator::is_separator(letter))?;
    let is_alone = !separator.is_alphanumeric() && value.trim_matches(separator).is_empty();
    (key.eq_ignore_ascii_case("sep") && is_alone).then_some(separator)
}

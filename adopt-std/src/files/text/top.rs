//! The top of a file, from which all is guessed, and the lines in it that come before any row.

use super::Halt;
use super::encoding::Text;
use super::separator;
use super::split::{Comment, count_lines, first_line, is_comment};
use crate::Result;
use crate::control::Limits;
use crate::files::settings::Settings;
use crate::files::source::Source;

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

/// The first whole lines of the text.
pub(super) fn read_top(
    text: &Text<'_>,
    settings: &Settings,
    limits: &Limits,
) -> Result<String, Halt> {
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
        let lines =
            top.split(is_end).filter(|line| settings.comments == Some(false) || !is_comment(line));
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
pub(super) struct Preamble<'a> {
    pub(super) end: Place,
    pub(super) separator: Option<char>,
    pub(super) announced: Option<usize>,
    pub(super) comments: Vec<Comment<'a>>,
}

impl<'a> Preamble<'a> {
    pub(super) fn of(top: &'a str, source: &Source, settings: &Settings) -> Result<Self> {
        let (mut preamble, mut is_matrix) = (Self::default(), false);
        while preamble.end.offset < top.len() {
            let (line, rest) = first_line(&top[preamble.end.offset..]);
            let number = preamble.end.line + 1;
            let skipped = number <= settings.skip_lines.unwrap_or(0);
            if !skipped && line.to_lowercase().starts_with("%%matrixmarket") {
                check_banner(line).map_err(|why| source.error_on(number, why))?;
                is_matrix = true;
            } else if skipped
                || line.trim().is_empty()
                || (is_matrix && is_comment(line.as_bytes()))
            {
            } else if settings.comments != Some(false) && is_comment(line.as_bytes()) {
                preamble.comments.push(Comment { line: preamble.end.line, text: line });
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
pub(in crate::files) fn excel_separator(line: &str) -> Option<char> {
    let (key, value) = line.trim_matches('"').split_once('=')?;
    let separator = value.chars().next().filter(|&letter| separator::is_separator(letter))?;
    let is_alone = !separator.is_alphanumeric() && value.trim_matches(separator).is_empty();
    (key.eq_ignore_ascii_case("sep") && is_alone).then_some(separator)
}

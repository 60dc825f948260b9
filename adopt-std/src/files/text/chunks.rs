//! Cutting a file's rows into chunks that can be split apart from each other.

use std::io::Read;
use std::mem;

use super::doubts::Suspects;
use super::encoding::Text;
use super::layout::Layout;
use super::split::{Dialect, Fault, Grid, Row, Rows, first_line};
use crate::Result;
use crate::control::Limits;
use crate::files::source::Source;
use crate::files::typing::excerpt;

/// Small enough that a chunk and its fields stay in a core's cache until they are typed.
pub(super) const CHUNK_BYTES: usize = 1 << 17;

/// The text below the header, in pieces that each end where a row does.
pub(super) struct Chunks<'a> {
    source: &'a Source,
    dialect: &'a Dialect,
    limits: &'a Limits,
    stream: Option<Box<dyn Read + Send>>,
    rest: Vec<u8>,
}

impl<'a> Chunks<'a> {
    pub(super) fn new(text: &Text<'a>, layout: &'a Layout, limits: &'a Limits) -> Result<Self> {
        let (source, mut stream) = (text.source, text.open()?);
        source.fill(&mut stream, &mut Vec::new(), layout.start.offset)?;
        Ok(Self {
            source,
            dialect: &layout.dialect,
            limits,
            stream: Some(stream),
            rest: Vec::new(),
        })
    }

    fn cut(&mut self, mut stream: Box<dyn Read + Send>) -> Result<Vec<u8>> {
        let mut chunk = mem::take(&mut self.rest);
        loop {
            self.limits.poll(chunk.len())?;
            // Doubling keeps the search linear when one row is very long.
            let wanted = CHUNK_BYTES.max(chunk.len());
            if !self.source.fill(&mut stream, &mut chunk, wanted)? {
                return Ok(chunk);
            }
            if let whole @ 1.. = self.dialect.whole_rows(&chunk) {
                (self.stream, self.rest) = (Some(stream), chunk.split_off(whole));
                return Ok(chunk);
            }
        }
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.stream.take().map(|stream| self.cut(stream))
    }
}

/// The rows of a chunk, each of the file's width.
pub(super) struct Chunk<'a> {
    pub(super) grid: Grid<'a>,
    /// The empty rows at its end, which are not in the grid: they count only if more rows follow.
    pub(super) voids: usize,
    pub(super) lines: usize,
    pub(super) suspects: Suspects,
}

impl<'a> Chunk<'a> {
    pub(super) fn split(text: &'a str, layout: &'a Layout) -> Result<Self, Fault> {
        let (mut grid, mut rows) = (Grid::default(), Rows::new(text, &layout.dialect));
        grid.fields.reserve(text.len() / 6);
        while let Some(row) = rows.next(&mut grid.fields)? {
            if row.fields.len() != layout.names.len() && !row.void {
                check_width(&grid, &row, text, layout)?;
            }
            if !row.is_blank() || layout.blank_is_null() {
                grid.rows.push(row);
            }
        }
        let voids = grid.rows.iter().rev().take_while(|row| row.void).count();
        grid.rows.truncate(grid.rows.len() - voids);
        let suspects = layout.shape.suspects(rows.comments(), &layout.dialect);
        Ok(Self { grid, voids, lines: rows.lines(), suspects })
    }
}

/// Lets a row differ from the file's width only by empty fields at its end.
fn check_width(grid: &Grid<'_>, row: &Row, text: &str, layout: &Layout) -> Result<(), Fault> {
    let (fields, width) = (grid.row(row), layout.names.len());
    if fields.len() >= layout.required && fields.iter().skip(width).all(Option::is_none) {
        return Ok(());
    }
    let message = format!(
        "the row {} has {} field{}, but the first row has {width}; mend it, or set the \
         `separator` or `skip-lines` option",
        excerpt(first_line(&text[row.offset..]).0),
        fields.len(),
        if fields.len() == 1 { "" } else { "s" },
    );
    Err(Fault { line: row.line, column: fields.len().min(width), message })
}

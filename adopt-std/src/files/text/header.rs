//! Telling a title from a header from the first row of data.

use std::collections::HashSet;

use super::separator::Sample;
use super::split::{Dialect, Field, Row, SPACES, is_tabular};
use crate::files::typing::looks_typed;

/// A header is sought among this many rows.
const TITLE_ROWS: usize = 20;

/// How many fields of a column look like numbers or dates, and how many like text.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Census {
    typed: usize,
    text: usize,
}

impl Census {
    pub(super) fn of<'a>(fields: impl Iterator<Item = Option<&'a str>>) -> Self {
        let mut census = Self::default();
        for field in fields.flatten() {
            *(if looks_typed(field) { &mut census.typed } else { &mut census.text }) += 1;
        }
        census
    }

    pub(super) fn add(&mut self, other: Self) {
        self.typed += other.typed;
        self.text += other.text;
    }

    pub(super) fn is_mostly_typed(self) -> bool {
        self.typed > self.text
    }

    /// Whether text above this column is a name. `counted` says that it is in the census itself.
    pub(super) fn proves_header(self, counted: bool) -> bool {
        self.typed > 0 && self.text == usize::from(counted)
    }
}

/// What the first row of a table is.
pub(super) struct Verdict {
    pub(super) is_header: bool,
    /// The columns on which that rests, if the rest of the file can overturn it.
    pub(super) witnesses: Vec<usize>,
}

impl Verdict {
    /// One that no later row can overturn.
    pub(super) fn settled(is_header: bool) -> Self {
        Self { is_header, witnesses: Vec::new() }
    }
}

pub(super) fn is_text(field: &Field<'_>) -> bool {
    field.as_deref().is_some_and(|text| !looks_typed(text))
}

/// The columns with text in `row` and none in the sample below it, each with its census.
fn witnesses(sample: &Sample<'_>, row: usize) -> Vec<(usize, Census)> {
    let grid = &sample.grid;
    let named = grid.row(&grid.rows[row]).iter().enumerate().filter(|(_, field)| is_text(field));
    let below = |column| Census::of(grid.column(&grid.rows[row + 1..], column));
    named.map(|(column, _)| (column, below(column))).filter(|(_, below)| below.text == 0).collect()
}

fn is_proven(witnesses: &[(usize, Census)]) -> bool {
    witnesses.iter().any(|(_, census)| census.proves_header(false))
}

/// Judges the row at index `row` of the sample.
pub(super) fn judge(sample: &Sample<'_>, row: usize, dialect: &Dialect) -> Verdict {
    let fields = sample.grid.row(&sample.grid.rows[row]);
    if is_tabular(dialect.separator) && fields.iter().flatten().all(|field| !looks_typed(field)) {
        return Verdict::settled(true);
    }
    let found = witnesses(sample, row);
    Verdict {
        is_header: is_proven(&found),
        witnesses: found.into_iter().map(|(column, _)| column).collect(),
    }
}

/// If there is a title or an export's details: the index of the row below, and whether it is a header.
///
/// The rows above must be visibly no part of the table, for they are dropped without a word.
pub(super) fn below_title(sample: &Sample<'_>, dialect: &Dialect) -> Option<(usize, bool)> {
    let header = header_below_title(sample, dialect).map(|row| (row, true));
    header.or_else(|| numbers_below_title(sample).map(|row| (row, false)))
}

fn header_below_title(sample: &Sample<'_>, dialect: &Dialect) -> Option<usize> {
    let grid = &sample.grid;
    let filled = |row: &Row| grid.row(row).iter().flatten().count();
    let top = &grid.rows[..TITLE_ROWS.min(grid.rows.len())];
    let fullest =
        grid.rows.iter().filter(|row| row.fields.len() == sample.width).map(filled).max()?;
    let header = top.iter().position(|row| {
        row.fields.len() == sample.width
            && filled(row) == fullest
            && grid.row(row).iter().flatten().all(|field| !looks_typed(field))
    })?;
    let title: Vec<&Row> = top[..header].iter().filter(|row| !row.void).collect();
    let is_title = is_text(grid.row(title.first()?).first()?);
    let witnesses = witnesses(sample, header);
    let proven = is_proven(&witnesses);
    // One stray word above numbers may be a missing value, but hardly two different ones.
    let names = grid.row(&top[header]);
    let mut above_numbers = witnesses
        .iter()
        .filter(|(_, census)| census.proves_header(false))
        .map(|&(at, _)| &names[at]);
    let twice_proven =
        above_numbers.next().is_some_and(|one| above_numbers.any(|other| other != one));
    let set_off = top[header - 1].void;
    let stands_apart = |row: &&Row| match (row.fields.len() == sample.width, filled(row)) {
        _ if dialect.separator == SPACES => proven && (set_off || row.fields.len() != sample.width),
        (false, 1) => proven || set_off || is_tabular(dialect.separator),
        (false, _) => proven || set_off,
        (true, 1) => proven || (set_off && !top[header - 1].is_blank()),
        (true, some) => some < fullest && (twice_proven || (proven && set_off)),
    };
    (is_title && fullest > 1 && title.iter().all(stands_apart)).then_some(header)
}

/// With no header to show where the table starts, only an empty row sets a title apart.
fn numbers_below_title(sample: &Sample<'_>) -> Option<usize> {
    let grid = &sample.grid;
    let top = &grid.rows[..TITLE_ROWS.min(grid.rows.len())];
    let is_title = |row: &Row| match grid.row(row) {
        [first, rest @ ..] => is_text(first) && rest.iter().all(Option::is_none),
        [] => false,
    };
    let first = top.iter().position(|row| !row.void && !is_title(row))?;
    let fields = grid.row(&top[first]);
    let is_numbers = fields.iter().flatten().count() > 1 && !fields.iter().any(is_text);
    (is_numbers && top[..first].iter().any(is_title) && top[first - 1].void).then_some(first)
}

/// Distinct names for `width` columns. Those that `header` leaves unnamed go by their position.
pub(super) fn names(header: &[Field<'_>], width: usize) -> Vec<String> {
    let given = |column: usize| header.get(column)?.as_deref().map(str::trim);
    let written: HashSet<&str> = (0..width).filter_map(given).collect();
    let mut taken = HashSet::new();
    let name = |column: usize| {
        let own = given(column).filter(|name| !name.is_empty());
        let mut name = own.map_or_else(|| format!("c{column}"), str::to_owned);
        while taken.contains(&name) || (own != Some(&name) && written.contains(name.as_str())) {
            name = format!("{name}_{column}");
        }
        taken.insert(name.clone());
        name
    };
    (0..width).map(name).collect()
}

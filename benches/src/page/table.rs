//! One table: its cases, and its targets with their verdicts. It displays as Markdown.

use std::fmt::{self, Display};

use super::Ratio;

/// The first header of a table of targets.
pub(super) const TARGET: &str = "Target";

/// The cells of a row, from values of any types that display.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}
pub(crate) use row;

pub(crate) struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
    targets: Vec<Vec<String>>,
    notes: Vec<String>,
}

impl Table {
    pub(crate) fn new(header: &[&str]) -> Table {
        let header = header.iter().map(ToString::to_string).collect();
        Table { header, rows: Vec::new(), targets: Vec::new(), notes: Vec::new() }
    }

    /// Adds a case, and shows it at once, since a table can take minutes.
    pub(crate) fn push(&mut self, row: Vec<String>) {
        eprintln!("  {}", row.join(" | "));
        self.rows.push(row);
    }

    /// Adds a sentence that lists `cases`, if there are any.
    pub(crate) fn note(&mut self, sentence: &str, cases: &[String]) {
        if !cases.is_empty() {
            self.notes.push(format!("{sentence}: {}.", cases.join(", ")));
        }
    }

    pub(crate) fn target(&mut self, target: &str, measured: impl Display, is_met: bool) {
        self.judge(target.to_owned(), Some((measured, Some(is_met))));
    }

    /// A target that a lower bound can meet, but not miss. `None` means that no case was run.
    pub(crate) fn at_least(&mut self, what: &str, measured: Option<Ratio>, target: f64) {
        let verdict = |ratio: Ratio| {
            let is_met = ratio.value >= target;
            (ratio, (is_met || !ratio.is_lower_bound).then_some(is_met))
        };
        self.judge(format!("{what}: at least {target}x"), measured.map(verdict));
    }

    /// A target that a lower bound can miss, but not meet.
    pub(crate) fn at_most(&mut self, what: &str, measured: Option<Ratio>, target: f64) {
        let verdict = |ratio: Ratio| {
            let is_met = ratio.value <= target;
            (ratio, (!is_met || !ratio.is_lower_bound).then_some(is_met))
        };
        self.judge(format!("{what}: at most {target}x"), measured.map(verdict));
    }

    /// A target on adopt's time over a peer's, given as the speed-up, which is its inverse.
    pub(crate) fn time_at_most(&mut self, what: &str, speed_up: Option<Ratio>, target: f64) {
        let verdict = |ratio: Ratio| {
            let (time, is_met) = (Ratio::exact(1.0 / ratio.value), 1.0 / ratio.value <= target);
            let under = if ratio.is_lower_bound { "under " } else { "" };
            (format!("{under}{time}"), (is_met || !ratio.is_lower_bound).then_some(is_met))
        };
        self.judge(format!("{what}: at most {target}x its time"), speed_up.map(verdict));
    }

    fn judge(&mut self, target: String, outcome: Option<(impl Display, Option<bool>)>) {
        self.targets.push(match outcome {
            Some((measured, Some(true))) => row![target, measured, "yes"],
            Some((measured, Some(false))) => row![target, measured, "**no**"],
            Some((measured, None)) => row![target, measured, "not shown"],
            None => row![target, "no case", "not shown"],
        });
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.targets.is_empty() {
            write_grid(f, &[TARGET, "Measured", "Met"].map(String::from), &self.targets)?;
            writeln!(f)?;
        }
        write_grid(f, &self.header, &self.rows)?;
        self.notes.iter().try_for_each(|note| writeln!(f, "\n{note}"))
    }
}

fn write_grid(f: &mut fmt::Formatter, header: &[String], rows: &[Vec<String>]) -> fmt::Result {
    writeln!(f, "| {} |\n|{}", header.join(" | "), "---|".repeat(header.len()))?;
    rows.iter().try_for_each(|row| writeln!(f, "| {} |", row.join(" | ")))
}

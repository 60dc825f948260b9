//! Comparing an answer with one that is given as text, by a peer or by a benchmark's authors.

use adopt_std::Relation;
use anyhow::{Result, ensure};

/// Ends a published cell of which only the leading digits are known.
pub(super) const CUT_SHORT: char = '…';

/// Fails unless `ours` and `theirs` are the same bag of rows. NULL is the empty string. Whole
/// numbers must be equal; others may differ in the tenth digit, as a peer's float sums do.
pub fn agree(ours: &Relation, theirs: &[Vec<String>]) -> Result<()> {
    let (mut ours, mut theirs) = (cells(ours), theirs.to_vec());
    for rows in [&mut ours, &mut theirs] {
        rows.sort_by_cached_key(|row| {
            (row.iter().map(|cell| rounded(cell)).collect::<Vec<_>>(), row.clone())
        });
    }
    compare(&ours, &theirs, |ours, theirs| same(ours, theirs, 0.0))
}

/// Published answers are ordered, padded with spaces, and rounded to two places.
pub(super) fn matches_published(ours: &Relation, published: &[Vec<String>]) -> Result<()> {
    compare(&cells(ours), published, |ours, theirs| match theirs.strip_suffix(CUT_SHORT) {
        Some(digits) => ours.starts_with(digits),
        None => same(ours.trim(), theirs.trim(), 0.005_1),
    })
}

fn cells(relation: &Relation) -> Vec<Vec<String>> {
    relation.rows().map(|row| row.values().iter().map(ToString::to_string).collect()).collect()
}

/// A sort key that a peer's rounding errors do not move.
fn rounded(cell: &str) -> String {
    cell.parse::<f64>().map_or_else(|_| cell.to_owned(), |number| (number as f32).to_string())
}

/// With no `margin`, fractions are compared relatively.
fn same(ours: &str, theirs: &str, margin: f64) -> bool {
    let whole = ours.parse::<i128>().is_ok() && theirs.parse::<i128>().is_ok();
    match (ours.parse::<f64>(), theirs.parse::<f64>()) {
        _ if ours == theirs => true,
        (Ok(a), Ok(b)) if !whole && margin > 0.0 => (a - b).abs() <= margin,
        (Ok(a), Ok(b)) if !whole => (a - b).abs() <= 1e-9 * b.abs(),
        _ => false,
    }
}

fn compare(
    ours: &[Vec<String>],
    theirs: &[Vec<String>],
    same: impl Fn(&str, &str) -> bool,
) -> Result<()> {
    ensure!(ours.len() == theirs.len(), "{} rows, not {}", ours.len(), theirs.len());
    for (index, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
        let equal = ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| same(a, b));
        ensure!(equal, "row {index} is {ours:?}, not {theirs:?}");
    }
    Ok(())
}

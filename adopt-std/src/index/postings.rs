//! The rows of each key.

use std::ops::Range;

use super::sort::sort;
use super::{Bitset, Keys, Piece, Selection};
use crate::Result;
use crate::control::Control;

pub(crate) struct Postings {
    /// Key `k` has the places `starts[k]..starts[k + 1]` of `rows`.
    starts: Vec<u32>,
    /// By key, and ascending within a key. All, if the table is in that order already.
    rows: Selection,
    distinct: usize,
}

impl Postings {
    pub(super) fn new(keys: &Keys, rows: usize, control: &Control) -> Result<Postings> {
        let domain = keys.bounds().1 as usize + 1;
        control.limits.poll(domain * size_of::<u32>())?;
        let sorted = sort(std::slice::from_ref(keys), &Selection::All(rows), true, control)?;
        let mut starts = vec![0_u32; domain + 1];
        sorted.columns[0].iter().for_each(|&key| starts[key as usize + 1] += 1);
        let (mut total, mut distinct) = (0, 0);
        for start in &mut starts {
            distinct += usize::from(*start > 0);
            total += *start;
            *start = total;
        }
        let ids = sorted.rows.unwrap_or_default();
        let in_order = ids.len() == rows && ids.is_sorted();
        Ok(Postings {
            starts,
            rows: if in_order { Selection::All(rows) } else { ids.into() },
            distinct,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let ids = if self.rows.is_all() { 0 } else { self.rows.len() };
        (self.starts.len() + ids) * size_of::<u32>()
    }

    /// How many keys have rows.
    pub(crate) fn distinct(&self) -> usize {
        self.distinct
    }

    /// Where the rows of `key` are, for [`Self::rows`].
    #[inline]
    pub(crate) fn places(&self, key: u32) -> Range<u32> {
        match self.starts.get(key as usize..) {
            Some(&[start, end, ..]) => start..end,
            _ => 0..0,
        }
    }

    #[inline]
    pub(crate) fn rows(&self, places: Range<u32>) -> Piece<'_> {
        self.rows.piece(places.start as usize..places.end as usize)
    }

    /// Where the rows of all keys are.
    pub(crate) fn all_places(&self) -> Range<u32> {
        0..self.rows.len() as u32
    }

    /// The same postings with only the rows in `kept`.
    pub(super) fn restricted(&self, kept: &Bitset) -> Postings {
        let (mut rows, mut starts) = (Vec::new(), Vec::with_capacity(self.starts.len()));
        starts.push(0);
        for ends in self.starts.windows(2) {
            let piece = self.rows(ends[0]..ends[1]);
            rows.extend(
                (0..piece.len()).map(|place| piece.row(place)).filter(|&row| kept.contains(row)),
            );
            starts.push(rows.len() as u32);
        }
        Postings { starts, rows: rows.into(), distinct: self.distinct }
    }

    /// The rows of all these keys, ascending.
    pub(crate) fn rows_of(&self, keys: &Bitset, table_rows: usize) -> Vec<u32> {
        let mut rows = Vec::new();
        keys.iter().for_each(|key| self.rows(self.places(key)).append_to(&mut rows));
        // A set of all rows sorts in one pass over its words, which pays unless it is mostly empty.
        if rows.len() < table_rows / 1024 || rows.is_sorted() {
            rows.sort_unstable();
        } else {
            let mut set = Bitset::new(table_rows);
            set.extend(&rows);
            rows.clear();
            set.iter().for_each(|row| rows.push(row));
        }
        rows
    }
}

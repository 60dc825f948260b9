//! Finds the rows at which a condition has a wanted truth, without computing its vector.
//!
//! Each part of an `and` sees only what the earlier ones kept, and the commonest tests read their
//! column in place. A row with a fault is kept, since it might have had either truth.

use super::batch::Access;
use super::compare::clip;
use super::node::{Kind, Node};
use super::{Rows, Slot, View};
use crate::data::{Data, float_rank};

#[derive(Default)]
pub(super) struct Selector {
    met_fault: bool,
}

impl Selector {
    /// Whether any row may have been kept for its fault.
    pub(super) fn met_fault(&self) -> bool {
        self.met_fault
    }

    /// The positions in view at which `node` is `truth` or has a fault.
    pub(super) fn keep(&mut self, node: &Node, truth: bool, view: View<'_, '_>) -> Vec<u32> {
        match node.kind {
            Kind::Not => self.keep(&node.args[0], !truth, view),
            Kind::Junction { decider } if decider == truth => self.any(&node.args, truth, view),
            Kind::Junction { .. } => self.all(&node.args, truth, view),
            _ => in_place(node, truth, view).unwrap_or_else(|| self.evaluated(node, truth, view)),
        }
    }

    fn all(&mut self, parts: &[Node], truth: bool, view: View<'_, '_>) -> Vec<u32> {
        let Some((first, others)) = parts.split_first() else { return view.positions() };
        let mut kept = self.keep(first, truth, view);
        for part in others {
            if kept.is_empty() {
                break;
            }
            kept = self.keep(part, truth, view.only(&kept));
        }
        kept
    }

    fn any(&mut self, parts: &[Node], truth: bool, view: View<'_, '_>) -> Vec<u32> {
        let mut found = vec![false; view.batch.len];
        let all = view.positions();
        let mut open = all.clone();
        for part in parts {
            let kept = self.keep(part, truth, view.only(&open));
            if !kept.is_empty() {
                kept.iter().for_each(|&position| found[position as usize] = true);
                open =
                    view.only(&open).keep(open.iter().map(|&position| !found[position as usize]));
            }
            if open.is_empty() {
                break;
            }
        }
        view.keep(all.iter().map(|&position| found[position as usize]))
    }

    #[inline(never)]
    fn evaluated(&mut self, node: &Node, truth: bool, view: View<'_, '_>) -> Vec<u32> {
        let vector = node.evaluate(view);
        if vector.valid.is_none() {
            return view.keep(vector.values.narrow().iter().map(|&unit| (unit != 0) == truth));
        }
        self.met_fault |= vector.faults.is_some();
        view.keep(
            vector
                .is(truth)
                .into_iter()
                .enumerate()
                .map(|(row, is)| is || vector.fault(row).is_some()),
        )
    }
}

/// Selects straight from a column, if the node is a range of it or a test of its dictionary.
#[inline(never)]
fn in_place(node: &Node, truth: bool, view: View<'_, '_>) -> Option<Vec<u32>> {
    let slot = match node.kind {
        Kind::Within(_) => node.args[0].as_slot()?,
        Kind::PerEntry { slot, .. } => slot,
        _ => return None,
    };
    let Slot { column, rows } = view.batch.slots[slot];
    if matches!(rows, Rows::Padded(_)) {
        return None;
    }
    let access = view.access(rows);
    let kept = match (&node.kind, column.data()) {
        (Kind::Within(range), Data::I32(units)) => {
            let (low, high) = clip(range, i32::MIN, i32::MAX);
            test(units, &access, view, |unit| ((low <= unit) & (unit <= high)) == truth)
        }
        (Kind::Within(range), Data::I64(units)) => {
            let (low, high) = clip(range, i64::MIN, i64::MAX);
            test(units, &access, view, |unit| ((low <= unit) & (unit <= high)) == truth)
        }
        (Kind::Within(range), Data::F64(floats)) => {
            let (low, high) = clip(range, i64::MIN, i64::MAX);
            test(floats, &access, view, |float| {
                ((low <= float_rank(float)) & (float_rank(float) <= high)) == truth
            })
        }
        (Kind::PerEntry { verdicts, .. }, Data::Dictionary { codes, .. })
            if column.valid().is_none() =>
        {
            let verdicts = node.verdicts(slot, verdicts, view.batch)?;
            test(codes, &access, view, |code| verdicts[code as usize] == Some(truth))
        }
        _ => return None,
    };
    let Some(valid) = column.valid() else { return Some(kept) };
    let view = view.only(&kept);
    Some(test(valid, &view.access(rows), view, |valid| valid))
}

#[inline]
fn test<T: Copy>(
    values: &[T],
    access: &Access<'_>,
    view: View<'_, '_>,
    passes: impl Fn(T) -> bool,
) -> Vec<u32> {
    match access {
        Access::Range(range) => view.keep(values[range.clone()].iter().map(|&value| passes(value))),
        Access::Ids(first, ids) => {
            let values = &values[*first..];
            view.keep(ids.iter().map(|&id| passes(values[id as usize])))
        }
    }
}

//! Sweeps: tight loops over a level's chunk. Each does just what binding the keys one by one would,
//! and leaves any key that it cannot dispose of to the main loop.

use smallvec::SmallVec;

use super::{Kernel, cost};
use crate::attribute::Attribute;
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{Leaf, Level, List, Plan, Row, Sweep};
use crate::sink::{Flow, Point, Sink};
use crate::trie::TrieCursor;

/// The distinct keys of `differs`.
#[inline(always)]
pub(super) fn barred<K: Key>(differs: &[Attribute], keys: &[K]) -> SmallVec<[K; 8]> {
    let mut barred = SmallVec::new();
    for key in differs.iter().map(|other| keys[other.index()]) {
        if !barred.contains(&key) {
            barred.push(key);
        }
    }
    barred
}

impl<C: TrieCursor> Kernel<C> {
    #[inline(always)]
    pub(super) fn sweep(
        &mut self,
        plan: &Plan,
        level: &Level,
        sink: &mut impl Sink<C::Key>,
        limit: u64,
    ) -> Result<Flow, C::Error> {
        let child = || &plan.levels[level.children[0]];
        match &level.sweep {
            Sweep::None => {}
            Sweep::Emit if plan.row_atoms.is_empty() => {
                return Ok(self.emit_each(plan, level, sink, limit));
            }
            Sweep::Emit => {}
            Sweep::Count => {
                let frame = &mut self.frames[level.index];
                frame.add((frame.chunk.len() - frame.at) as u128);
                frame.at = frame.chunk.len();
            }
            Sweep::Recall => self.recall_each(plan, child()),
            Sweep::Bits(row, leaf) => self.and_each(plan, child(), row, leaf)?,
            Sweep::Probe(list, leaf) => self.probe_each(plan, child(), list, leaf, limit)?,
        }
        Ok(Flow::Continue)
    }

    fn emit_each(
        &mut self,
        plan: &Plan,
        level: &Level,
        sink: &mut impl Sink<C::Key>,
        limit: u64,
    ) -> Flow {
        let (frame, keys) = (&mut self.frames[level.index], &mut self.keys[..plan.order.len()]);
        for &key in &frame.chunk[frame.at..] {
            keys[level.attribute.index()] = key;
            frame.at += 1;
            self.steps += 2;
            let flow = sink.accept(Point { keys, weight: frame.scale, rows: &[] });
            if flow == Flow::Pause || self.steps >= limit {
                return flow;
            }
        }
        Flow::Continue
    }

    /// Adds up the counts of `child` that are in its memo, up to the first that is not.
    #[inline(always)]
    fn recall_each(&mut self, plan: &Plan, child: &Level) {
        let Some((memo, memo_plan)) =
            child.memo.map(|memo| (&mut self.memos[memo], &plan.memos[memo]))
        else {
            return;
        };
        memo.sync(memo_plan, self.frames[memo_plan.anchor].stamp);
        let frame = &mut self.frames[child.parent];
        let (mut sum, mut hits) = (0u128, 0);
        for count in frame.chunk[frame.at..].iter().map_while(|key| memo.get(key.position())) {
            sum += u128::from(count);
            hits += 1;
        }
        frame.add(sum);
        frame.at += hits;
        self.steps += hits as u64;
    }

    /// Counts `child` for each key as the ones in its row that the fixed rows have too.
    fn and_each(
        &mut self,
        plan: &Plan,
        child: &Level,
        row: &Row,
        leaf: &Leaf,
    ) -> Result<(), C::Error> {
        let (table_plan, frame) = (&plan.tables[row.table], &self.frames[child.parent]);
        let rent = cost::VISIT * (frame.chunk.len() - frame.at) as u64;
        if !self.mix_palette(plan, table_plan.palette, rent)?
            || !self.and_rows(plan, child, Some(child.parent))?
        {
            return Ok(());
        }
        match leaf.bounds.narrow(self.cube.span(child.attribute), &self.keys) {
            Some(span) => self.palettes[table_plan.palette].restrict(
                &mut self.mask,
                span,
                &leaf.differs,
                &self.keys,
            ),
            None => self.mask.clear(),
        }
        let start = self.mask.iter().position(|&word| word != 0).unwrap_or(0);
        let end = self.mask.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        self.tables[row.table].sync(table_plan, self.frames[table_plan.anchor].stamp);
        self.steps += cost::VISIT;
        loop {
            let (frame, table) = (&mut self.frames[child.parent], &self.tables[row.table]);
            let (keys, mask) = (&frame.chunk[frame.at..], &self.mask[start..end]);
            let rows = keys.iter().map_while(|key| table.get(key.position())?.get(start..end));
            let (done, sum) = match mask.len() {
                0 => (keys.len(), 0),
                _ => self.cpu.run(
                    #[inline(always)]
                    || common_ones(mask, rows),
                ),
            };
            frame.add(sum.into());
            frame.at += done;
            self.steps += done as u64 * (4 + mask.len() as u64) / 4;
            let Some(&key) = frame.chunk.get(frame.at) else { return Ok(()) };
            self.keys[row.attribute.index()] = key;
            if !self.add_row(plan, row)? {
                return Ok(());
            }
        }
    }

    /// Counts `child` for each key by running through its list, against the palette if it has one.
    fn probe_each(
        &mut self,
        plan: &Plan,
        child: &Level,
        list: &List,
        leaf: &Leaf,
        limit: u64,
    ) -> Result<(), C::Error> {
        let frame = &self.frames[child.parent];
        let rent = cost::VISIT * (frame.chunk.len() - frame.at) as u64;
        let palette = child.palette.as_ref().map(|palette| palette.palette);
        let is_mixed = palette.map_or(Ok(true), |palette| self.mix_palette(plan, palette, rent))?;
        let (true, Some(cursor)) =
            (is_mixed, self.readers[list.atom].parent(list.depth, &self.keys)?)
        else {
            return Ok(());
        };
        let palette = palette.map(|palette| &self.palettes[palette]);
        let mut span = leaf.bounds.narrow(self.cube.span(child.attribute), &self.keys);
        if let Some(keys) = palette.map(|palette| palette.keys()) {
            span =
                span.and_then(|span| span.intersect(Span::of_keys(*keys.first()?, *keys.last()?)?));
        }
        let mut barred = barred(&leaf.differs, &self.keys);
        barred.retain(|key| palette.is_none_or(|palette| palette.has(*key)));
        let count = |key: C::Key| {
            let Some(span) = span.and_then(|span| leaf.to_parent.narrow(span, key.position()))
            else {
                return Some((0, 1));
            };
            let keys = span.clip(cursor.children(key)?);
            let (count, steps) =
                palette.map_or((keys.len() as u64, 0), |palette| palette.count(keys));
            let bars_itself = leaf.to_parent.differs
                && !barred.contains(&key)
                && palette.is_none_or(|palette| palette.has(key));
            let excluded = barred
                .iter()
                .chain(bars_itself.then_some(&key))
                .filter(|key| keys.binary_search(key).is_ok());
            Some((
                count.saturating_sub(excluded.count() as u64),
                steps + cost::LIST * (2 + barred.len() as u64),
            ))
        };
        let mut memo = child.memo.map(|memo| {
            self.memos[memo].sync(&plan.memos[memo], self.frames[plan.memos[memo].anchor].stamp);
            &mut self.memos[memo]
        });
        let frame = &mut self.frames[child.parent];
        let (mut sum, mut done, mut steps) = (0u128, 0, self.steps + cost::VISIT);
        for &key in &frame.chunk[frame.at..] {
            if let Some(known) = memo.as_ref().and_then(|memo| memo.get(key.position())) {
                (sum, done) = (sum + u128::from(known), done + 1);
                continue;
            }
            let Some((count, taken)) = count(key) else { break };
            if let Some(memo) = &mut memo {
                memo.set(key.position(), count.into());
            }
            (sum, done, steps) = (sum + u128::from(count), done + 1, steps + taken);
            if steps >= limit {
                break;
            }
        }
        frame.add(sum);
        frame.at += done;
        self.steps = steps + done as u64;
        Ok(())
    }
}

/// How many `rows` there are, and how many ones they have in common with `mask`.
#[inline(always)]
fn common_ones<'a>(mask: &[u64], rows: impl Iterator<Item = &'a [u64]>) -> (usize, u64) {
    #[inline(always)]
    fn of_width<'a>(mask: &[u64], rows: impl Iterator<Item = &'a [u64]>) -> (usize, u64) {
        let (mut done, mut sum) = (0, 0);
        for row in rows {
            sum += mask.iter().zip(row).map(|(a, b)| u64::from((a & b).count_ones())).sum::<u64>();
            done += 1;
        }
        (done, sum)
    }
    // Most rows are a few words long. Each arm is compiled for its own length, without a loop.
    match *mask {
        [a] => of_width(&[a], rows),
        [a, b] => of_width(&[a, b], rows),
        [a, b, c] => of_width(&[a, b, c], rows),
        [a, b, c, d] => of_width(&[a, b, c, d], rows),
        _ => of_width(mask, rows),
    }
}

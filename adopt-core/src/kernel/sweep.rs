//! Sweeps: tight loops over a level's chunk. Each does just what binding the keys one by one would,
//! and leaves any key that it cannot dispose of to the main loop.
//!
//! One that counts takes its first key even past the limit. Binding that key costs many times as much,
//! and a sample would take that for the price of every key.

use smallvec::SmallVec;

use super::palette::Palette;
use super::{Kernel, cost};
use crate::attribute::Attribute;
use crate::cube::Span;
use crate::key::Key;
use crate::plan::{BitRow, Cache, Comparison, Leaf, Level, List, Plan, Sweep};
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
            Sweep::None | Sweep::List(..) => {}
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
            Sweep::Bits(row, leaf) => self.count_each(
                plan,
                (child(), leaf),
                limit,
                #[inline(always)]
                |kernel, limit| kernel.and_each(plan, child(), row, leaf, limit),
            )?,
            Sweep::Probe(list, leaf) => {
                self.count_each(plan, (child(), leaf), limit, |kernel, limit| {
                    kernel.probe_each(plan, child(), list, leaf, limit)
                })?
            }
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
        let ahead = &frame.chunk[frame.at..];
        let run = &ahead[..(limit.saturating_sub(self.steps) / 2).min(ahead.len() as u64) as usize];
        let point = Point { keys, weight: frame.scale, rows: &[] };
        let taken = sink.accept_run(point, level.attribute, run).min(run.len());
        frame.at += taken;
        self.steps += 2 * taken as u64;
        for &key in &ahead[taken..] {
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
        let Some(index) = child.memo else { return };
        let (memo, memo_plan) = (&mut self.memos[index], &plan.memos[index]);
        memo.sync(memo_plan, self.frames[memo_plan.anchor].stamp);
        let frame = &mut self.frames[child.parent];
        let (hits, sum) = memo.sum(&frame.chunk[frame.at..]);
        frame.add(sum);
        frame.at += hits;
        self.steps += hits as u64;
        self.meter.look_up(Cache::Memo(index), hits);
    }

    /// Counts `child` for each key as the ones in its row that the fixed rows have too.
    #[inline(always)]
    fn and_each(
        &mut self,
        plan: &Plan,
        child: &Level,
        row: &BitRow,
        leaf: &Leaf,
        limit: u64,
    ) -> Result<(), C::Error> {
        let matrix = &plan.matrices[row.matrix];
        if !self.mix_palette(plan, matrix.palette, self.rent(child))?
            || !self.and_rows(plan, child, Some(child.parent))?
        {
            return Ok(());
        }
        match leaf.bounds.narrow(self.cube.span(child.attribute), &self.keys) {
            Some(span) => self.palettes[matrix.palette].restrict(
                &mut self.mask,
                span,
                &leaf.differs,
                &self.keys,
            ),
            None => self.mask.clear(),
        }
        self.matrices[row.matrix].sync(matrix, self.frames[matrix.anchor].stamp);
        self.steps += cost::VISIT;
        self.meter.set_up(self.steps);
        let first = self.frames[child.parent].at;
        loop {
            let frame = &mut self.frames[child.parent];
            let (rows, keys, mask) =
                (&self.matrices[row.matrix], &frame.chunk[frame.at..], &self.mask);
            let (done, ones, words) = self.cpu.run(
                #[inline(always)]
                || rows.common_ones(keys, mask),
            );
            frame.add(ones.into());
            frame.at += done;
            let steps = (done * (3 + words) / 4) as u64;
            self.steps += steps;
            self.meter.look_up(Cache::Matrix(row.matrix), done);
            self.meter.spare(Cache::Matrix(row.matrix), steps.saturating_sub(done as u64));
            let may_go_on = self.steps < limit || frame.at == first;
            let Some(&key) = frame.chunk.get(frame.at).filter(|_| may_go_on) else { return Ok(()) };
            self.keys[row.attribute.index()] = key;
            if !self.add_row(plan, row)? {
                return Ok(());
            }
        }
    }

    /// What the rest of the chunk would take without a palette for `child`, at the least.
    #[inline(always)]
    pub(super) fn rent(&self, child: &Level) -> u64 {
        let frame = &self.frames[child.parent];
        cost::VISIT * (frame.chunk.len() - frame.at) as u64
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
        let (palette, rent) =
            (child.palette.as_ref().map(|palette| palette.palette), self.rent(child));
        let is_mixed = palette.map_or(Ok(true), |palette| self.mix_palette(plan, palette, rent))?;
        let (true, Some(cursor)) =
            (is_mixed, self.readers[list.atom].parent(list.depth, &self.keys)?)
        else {
            return Ok(());
        };
        self.steps += cost::VISIT;
        self.meter.set_up(self.steps);
        let probe = Probe::new(
            leaf,
            palette.map(|palette| &self.palettes[palette]),
            self.cube.span(child.attribute),
            &self.keys,
        );
        let mut memo = child.memo.map(|memo| {
            self.memos[memo].sync(&plan.memos[memo], self.frames[plan.memos[memo].anchor].stamp);
            &mut self.memos[memo]
        });
        let frame = &mut self.frames[child.parent];
        let (mut keys, mut sum, mut steps) = (&frame.chunk[frame.at..], 0, 0);
        while self.steps + steps < limit || steps == 0 {
            let (hits, known) = memo.as_ref().map_or((0, 0), |memo| memo.sum(keys));
            (keys, sum) = (&keys[hits..], known.saturating_add(sum));
            let Some((&key, list)) =
                keys.first().and_then(|key| Some((key, cursor.children(*key)?)))
            else {
                break;
            };
            let (count, taken) = probe.count(key, list);
            if let Some((index, memo)) = child.memo.zip(memo.as_mut()) {
                memo.set(key.position(), count.into());
                self.meter.fill(Cache::Memo(index), taken);
            }
            (keys, sum, steps) = (&keys[1..], sum.saturating_add(count.into()), steps + taken);
        }
        let done = frame.chunk.len() - frame.at - keys.len();
        frame.add(sum);
        frame.at += done;
        child.memo.inspect(|&memo| self.meter.look_up(Cache::Memo(memo), done));
        self.steps += steps + done as u64;
        Ok(())
    }
}

/// Counts the keys of a last level's lists, while all but its parent's key stays fixed.
struct Probe<'a, K> {
    palette: Option<&'a Palette<K>>,
    span: Option<Span>,
    to_parent: Comparison,
    /// The keys of the palette that the level must differ from.
    barred: SmallVec<[K; 8]>,
}

impl<'a, K: Key> Probe<'a, K> {
    #[inline(always)]
    fn new(leaf: &Leaf, palette: Option<&'a Palette<K>>, span: Span, keys: &[K]) -> Self {
        let mut span = leaf.bounds.narrow(span, keys);
        let mut barred = barred(&leaf.differs, keys);
        if let Some(palette) = palette {
            span = span.and_then(|span| span.intersect(palette.span()?));
            barred.retain(|key| palette.has(*key));
        }
        Self { palette, span, to_parent: leaf.to_parent, barred }
    }

    /// How many keys of `list` are candidates under `parent`, and the steps that took.
    #[inline(always)]
    fn count(&self, parent: K, list: &[K]) -> (u64, u64) {
        let Some(span) = self.span.and_then(|span| self.to_parent.narrow(span, parent.position()))
        else {
            return (0, cost::LIST);
        };
        let (mut count, mut steps) = (0, 2 * cost::LIST);
        match self.palette {
            Some(palette) => {
                steps += palette.for_each_slot(list, span, |slot| count += usize::from(slot != 0))
            }
            None => count = span.clip(list).len(),
        }
        if self.to_parent.differs || !self.barred.is_empty() {
            let bars_parent = self.to_parent.differs
                && !self.barred.contains(&parent)
                && self.palette.is_none_or(|palette| palette.has(parent));
            let was_counted =
                |key: &&K| span.contains(key.position()) && list.binary_search(key).is_ok();
            let barred = self.barred.iter().chain(bars_parent.then_some(&parent));
            count = count.saturating_sub(barred.filter(was_counted).count());
            steps += cost::LIST * (1 + self.barred.len() as u64);
        }
        (count as u64, steps)
    }
}

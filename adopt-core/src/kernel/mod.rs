//! The anytime leapfrog triejoin: it joins one cube in one order, and can stop after any move.
//!
//! It is a loop over one [`Frame`] per level, not a recursion. The invariant: along the spine, all
//! that sorts before the current keys is either with the sink or in the frames' sums, and nothing
//! else is. Each move does all its reads before it changes a frame, so this holds after an error.
//!
//! This file is the loop. `candidates` and `leapfrog` find a level's keys, `remainder` turns a stop
//! into cubes, and the other files hold the shortcuts that the plan allows.

mod candidates;
mod frame;
mod leapfrog;
mod listing;
mod matrix;
mod memo;
mod palette;
mod reader;
mod remainder;
mod sample;
mod scatter;
mod slots;
mod sweep;

use alloc::sync::Arc;
use alloc::vec::Vec;

use smallvec::SmallVec;

use crate::cube::Cube;
use crate::error::{Error, RunError};
use crate::join::Guard;
use crate::key::Key;
use crate::plan::{Level, Plan, ROOT, Sweep};
use crate::sink::{Flow, Point, Sink};
use crate::trie::TrieCursor;
use crate::vector::Cpu;
use frame::{Frame, times};
use matrix::BitMatrix;
use memo::Memo;
use palette::Palette;
use reader::Reader;
use sample::Meter;
pub(crate) use sample::Sample;
use scatter::Scatter;

/// What each move is charged, against one step for looking a key up in an array. The charges follow
/// the measured times, so that the order with the fewest steps is also the fastest.
mod cost {
    pub(super) const VISIT: u64 = 14;
    pub(super) const BIND: u64 = 8;
    pub(super) const LIST: u64 = 6;
    pub(super) const SEEK: u64 = 10;
    /// For each combination of row ids in a point, which the sink has to go through.
    pub(super) const ROW: u64 = 2;
    pub(super) const GUARD: u64 = 400;
    /// In a sample: keeping the books of one key, and finding the key that a child belongs to.
    pub(super) const TRIAL: u64 = 40;
    pub(super) const TOOTH: u64 = 30;
}

/// Asking the CPU what it can do takes microseconds in a virtual machine, so small joins never do.
const DETECT_CPU_AFTER: u64 = 20_000;

/// Why the kernel returned before its steps ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Finished,
    Paused,
}

type Moved<C> = Result<Option<Halt>, RunError<<C as TrieCursor>::Error>>;

/// The state of a join in progress, and its scratch. Each method takes the plan that was loaded.
pub(crate) struct Kernel<C: TrieCursor> {
    /// By atom.
    readers: Vec<Reader<C>>,
    /// By scatter. One whose mirror was too costly to open is left unused.
    mirrors: Vec<Option<Reader<C>>>,
    guards: Vec<Arc<dyn Guard<C::Key>>>,
    /// By attribute, and one more for the root.
    keys: Vec<C::Key>,
    /// By level. Those from the root to `level` are live.
    frames: Vec<Frame<C::Key>>,
    level: usize,
    cube: Cube,
    /// The last stamp given to a key. Scratch remembers the stamp under which it was made.
    clock: u64,
    pub(crate) steps: u64,
    /// Those of the steps that scatters took.
    scattered: u64,
    meter: Meter,
    cpu: Cpu,
    cpu_is_known: bool,
    palettes: Vec<Palette<C::Key>>,
    matrices: Vec<BitMatrix>,
    memos: Vec<Memo>,
    scatters: Vec<Scatter>,
    /// Candidates as bits over a palette.
    mask: Vec<u64>,
}

impl<C: TrieCursor> Kernel<C> {
    pub(crate) fn new(attributes: usize, guards: Vec<Arc<dyn Guard<C::Key>>>) -> Self {
        Self {
            readers: Vec::new(),
            mirrors: Vec::new(),
            guards,
            keys: alloc::vec![C::Key::MIN; attributes + 1],
            frames: (0..=attributes).map(|_| Frame::new()).collect(),
            level: ROOT,
            cube: Cube::new([]),
            clock: 0,
            steps: 0,
            scattered: 0,
            meter: Meter::default(),
            cpu: Cpu::default(),
            cpu_is_known: false,
            palettes: Vec::new(),
            matrices: Vec::new(),
            memos: Vec::new(),
            scatters: Vec::new(),
            mask: Vec::new(),
        }
    }

    /// Switches to `plan`, with a fresh cursor for each atom, and perhaps for each scatter. Scratch
    /// keeps only its memory.
    pub(crate) fn load(&mut self, plan: &Plan, cursors: Vec<C>, mirrors: Vec<Option<C>>) {
        let readers = cursors.into_iter().zip(&plan.paths);
        self.readers = readers.map(|(cursor, path)| Reader::new(cursor, path)).collect();
        let mirrors = mirrors.into_iter().zip(&plan.scatters);
        self.mirrors = mirrors.map(|(it, plan)| Some(Reader::new(it?, &plan.path))).collect();
        self.scatters.resize_with(self.scatters.len().max(plan.scatters.len()), Scatter::default);
        self.palettes.resize_with(self.palettes.len().max(plan.palettes.len()), Palette::new);
        self.matrices.resize_with(self.matrices.len().max(plan.matrices.len()), BitMatrix::default);
        self.memos.resize_with(self.memos.len().max(plan.memos.len()), Memo::default);
        self.restamp(ROOT);
    }

    /// Begins on `cube`. What was cached under the root stays if only the top attribute's span
    /// changes, since no cached subtree holds that attribute.
    pub(crate) fn start(&mut self, plan: &Plan, cube: Cube) {
        let top = plan.top().map(|top| top.attribute.index());
        let mut spans = cube.spans().iter().zip(self.cube.spans()).enumerate();
        if spans.any(|(index, (new, old))| new != old && Some(index) != top) {
            self.restamp(ROOT);
        }
        self.cube = cube;
        self.level = ROOT;
        self.frames[ROOT].reset(None, 1);
        self.frames[ROOT].chunk.push(C::Key::MIN);
    }

    /// Works until the cube is finished, the sink pauses, or `steps` has reached `limit`.
    pub(crate) fn run(
        &mut self,
        plan: &Plan,
        sink: &mut impl Sink<C::Key>,
        limit: u64,
    ) -> Moved<C> {
        while self.steps < limit {
            self.detect_cpu();
            let until = if self.cpu_is_known { limit } else { limit.min(DETECT_CPU_AFTER) };
            while self.steps < until {
                if let Some(halt) = self.make_move(plan, sink, until)? {
                    return Ok(Some(halt));
                }
            }
        }
        Ok(None)
    }

    fn detect_cpu(&mut self) {
        if !self.cpu_is_known && self.steps >= DETECT_CPU_AFTER {
            (self.cpu, self.cpu_is_known) = (Cpu::detect(), true);
        }
    }

    /// One move of the join. A sweep ends early once `steps` has reached `limit`.
    #[inline(always)]
    fn make_move(&mut self, plan: &Plan, sink: &mut impl Sink<C::Key>, limit: u64) -> Moved<C> {
        let level = &plan.levels[self.level];
        let frame = &self.frames[self.level];
        match (frame.turn, frame.unread) {
            (Some(turn), _) => match level.children.get(turn) {
                Some(&child) if frame.product > 0 => self.visit(plan, &plan.levels[child]),
                _ => self.unbind(plan, level, sink),
            },
            (None, _) if frame.at < frame.chunk.len() => self.take(plan, level, sink, limit),
            (None, Some(span)) => {
                self.fill(plan, level, span).map(|()| None).map_err(RunError::Read)
            }
            (None, None) => Ok(self.leave(plan, level)),
        }
    }

    /// Disposes of the next candidates: of many by the level's sweep, or else of one by binding it.
    #[inline(always)]
    fn take(
        &mut self,
        plan: &Plan,
        level: &Level,
        sink: &mut impl Sink<C::Key>,
        limit: u64,
    ) -> Moved<C> {
        let first = self.frames[level.index].at;
        if let Sweep::List(list, leaf) = &level.sweep {
            self.list_each(plan, level, (list, leaf), sink, limit).map_err(RunError::Read)?;
            if self.frames[level.index].at > first || self.level != level.index {
                return Ok(None);
            }
        }
        let flow = self.sweep(plan, level, sink, limit).map_err(RunError::Read)?;
        let key = self.key_after_sweep(plan, level, first, limit);
        if flow == Flow::Pause {
            return Ok(Some(Halt::Paused));
        }
        key.map_or(Ok(()), |key| self.bind(level, key)).map_err(RunError::Read)?;
        Ok(None)
    }

    /// The key to bind, if any, after a sweep that began at place `first` of the chunk.
    #[inline(always)]
    fn key_after_sweep(
        &mut self,
        plan: &Plan,
        level: &Level,
        first: usize,
        limit: u64,
    ) -> Option<C::Key> {
        let frame = &mut self.frames[level.index];
        // Setting a sweep up can use the whole budget, and would do so again at each later call.
        let may_bind = self.steps < limit || frame.at == first;
        frame.settle(plan, level);
        frame.chunk.get(frame.at).copied().filter(|_| may_bind)
    }

    /// Binds the level's attribute to `key`, and weighs it by the atoms that end here.
    #[inline(always)]
    fn bind(&mut self, level: &Level, key: C::Key) -> Result<(), C::Error> {
        self.steps += cost::BIND + cost::SEEK * level.endings.len() as u64;
        self.keys[level.attribute.index()] = key;
        let mut weight = 1;
        for ending in &level.endings {
            let rows = self.readers[ending.atom].multiplicity(&self.keys)?;
            weight = times(weight, if ending.gives_rows { rows.min(1) } else { rows }.into());
        }
        if level.index != ROOT {
            self.restamp(level.index);
        }
        let frame = &mut self.frames[level.index];
        (frame.turn, frame.product) = (Some(0), weight);
        Ok(())
    }

    /// Gets the count of `child` under the current keys: at once if it can, or by going down.
    #[inline(always)]
    fn visit(&mut self, plan: &Plan, child: &Level) -> Moved<C> {
        self.steps += cost::VISIT;
        if let Some(count) = self.recall(plan, child) {
            self.frames[child.parent].multiply(count);
            return Ok(None);
        }
        let span = self.span(child).map_err(RunError::Read)?;
        let count = match span {
            None => Some(0),
            Some(span) if child.is_plain_leaf() => {
                self.tally(plan, child, span).map_err(RunError::Read)?
            }
            Some(_) => None,
        };
        if let Some(count) = count {
            self.remember(plan, child, count.into());
            self.frames[child.parent].multiply(count.into());
            return Ok(None);
        }
        let parent = &self.frames[child.parent];
        let scale = if child.listed { times(parent.scale, parent.product) } else { 1 };
        self.frames[child.index].reset(span, scale);
        self.level = child.index;
        Ok(None)
    }

    /// Is done with the current key: its rows go to the sink, or into the level's sum.
    #[inline(always)]
    fn unbind(&mut self, plan: &Plan, level: &Level, sink: &mut impl Sink<C::Key>) -> Moved<C> {
        let frame = &self.frames[level.index];
        let mut halt = None;
        if level.index == plan.emitter {
            halt = self.emit(plan, times(frame.scale, frame.product), sink)?;
        }
        let frame = &mut self.frames[level.index];
        if !level.listed {
            frame.add(frame.product);
        }
        (frame.turn, frame.at) = (None, frame.at + 1);
        frame.settle(plan, level);
        Ok(halt)
    }

    /// Is done with the level, and hands its sum up.
    #[inline(always)]
    fn leave(&mut self, plan: &Plan, level: &Level) -> Option<Halt> {
        if level.index == ROOT {
            return Some(Halt::Finished);
        }
        let Frame { sum, flushed, is_whole, .. } = self.frames[level.index];
        if is_whole {
            self.remember(plan, level, sum.saturating_add(flushed));
        }
        let parent = &mut self.frames[level.parent];
        if flushed > 0 {
            parent.flushed = parent.flushed.saturating_add(times(parent.product, flushed));
        }
        parent.multiply(sum);
        self.level = level.parent;
        None
    }

    /// Sends the sums of the spine to the sink, so that it has all that was found so far.
    pub(crate) fn flush(&mut self, plan: &Plan, sink: &mut impl Sink<C::Key>) -> Moved<C> {
        let live = self.live_spine(plan);
        let Some(first) = live.iter().position(|&level| level == plan.emitter) else {
            return Ok(None);
        };
        let frames = live[first..].iter().map(|&level| &self.frames[level]);
        // The deepest frame's current key is not done; every other's waits only for the spine.
        let pending =
            frames.rfold(0, |below, frame| frame.sum.saturating_add(times(frame.product, below)));
        let halt = self.emit(plan, times(self.frames[plan.emitter].scale, pending), sink)?;
        for &level in &live[first..] {
            let frame = &mut self.frames[level];
            frame.flushed = frame.flushed.saturating_add(core::mem::take(&mut frame.sum));
        }
        Ok(halt)
    }

    #[inline(always)]
    fn emit(&mut self, plan: &Plan, weight: u128, sink: &mut impl Sink<C::Key>) -> Moved<C> {
        if weight == 0 {
            return Ok(None);
        }
        let mut rows: SmallVec<[&[u32]; 8]> = SmallVec::new();
        for &atom in &plan.row_atoms {
            rows.push(self.readers[atom].cursor().rows().ok_or(Error::NoRows { atom })?);
        }
        // How often a row reaches the sink depends on the order, so the bandit has to see it.
        let combinations = rows.iter().fold(1u32, |all, ids| all.saturating_mul(ids.len() as u32));
        self.steps += cost::ROW * u64::from(combinations.saturating_sub(1));
        let point = Point { keys: &self.keys[..plan.order.len()], weight, rows: &rows };
        Ok((sink.accept(point) == Flow::Pause).then_some(Halt::Paused))
    }

    #[inline(always)]
    fn restamp(&mut self, level: usize) {
        self.clock += 1;
        self.frames[level].stamp = self.clock;
    }
}

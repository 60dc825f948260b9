//! Random legal walks of one or two cursors. After each move, all that the cursor may be asked is
//! compared with the model. A walk that fails is cut down, to tell which rule is at fault.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::fmt::Debug;

use super::model::{Model, Move, Path, around, stem};
use super::{Rule, Violation};
use crate::key::Key;
use crate::random::Random;
use crate::trie::{Source, TrieCursor};

const WALKS: usize = 6;
const MOVES: usize = 40;

/// Each move with its cursor, 0 or 1.
type Walk<K> = Vec<(usize, Move<K>)>;

pub(super) fn check<S: Source<Error: Debug>>(
    source: &mut S,
    columns: &[usize],
    model: &Model<S::Key>,
    random: &mut Random,
) -> Result<(), Violation> {
    for cursors in [1, 2].into_iter().cycle().take(WALKS) {
        let mut paths = [Path::new(), Path::new()];
        let next = || {
            let cursor = random.below(cursors);
            let step = any_move(model, &paths[cursor], random)?;
            model.apply(&mut paths[cursor], step);
            Some((cursor, step))
        };
        let mut walk: Walk<S::Key> = core::iter::from_fn(next).take(MOVES).collect();
        if let Err(violation) = play(source, columns, model, &mut walk) {
            return Err(diagnose(violation, &walk, |walk| play(source, columns, model, walk)));
        }
    }
    Ok(())
}

/// A legal move from `path`, mostly to a key or right beside one. With no columns there is none.
fn any_move<K: Key>(model: &Model<K>, path: &Path<K>, random: &mut Random) -> Option<Move<K>> {
    let mut target = |prefix: &[K], after: Option<K>| {
        let near = model.children(prefix).into_iter().flat_map(around);
        let mut targets: Vec<K> = [K::MIN].into_iter().chain(near).chain([K::MAX]).collect();
        targets.retain(|&key| Some(key) > after);
        let reach = random.below(targets.len()) + 1;
        targets.get(random.below(reach + 1)).or(targets.first()).copied()
    };
    let (here, current) = (path.iter().flatten().copied().collect::<Vec<K>>(), path.last());
    let mut moves = Vec::new();
    if here.len() == path.len() && path.len() < model.arity {
        moves.extend([target(&here, None).map(Move::Open); 2].into_iter().flatten());
    }
    if let Some(&Some(key)) = current {
        moves.extend(target(&stem(path), Some(key)).map(Move::Seek));
        moves.push(Move::Advance(key));
    }
    moves.extend(current.map(|_| Move::Up));
    moves.get(random.below(moves.len())).copied()
}

/// Plays `walk` on new cursors. If it fails, it is cut off after the move that did.
fn play<S: Source<Error: Debug>>(
    source: &mut S,
    columns: &[usize],
    model: &Model<S::Key>,
    walk: &mut Walk<S::Key>,
) -> Result<(), Violation> {
    let mut open = || source.open(columns).map_err(Violation::of_error);
    let mut walkers = [open()?, open()?].map(|cursor| Walker { cursor, model, path: Path::new() });
    walkers[0].inspect().inspect_err(|_| walk.clear())?;
    for (index, (cursor, step)) in walk.clone().into_iter().enumerate() {
        walkers[cursor].make(step).inspect_err(|_| walk.truncate(index + 1))?;
    }
    Ok(())
}

/// A failure that needs the other cursor, or needs levels that were closed again, is blamed on that.
fn diagnose<K: Key>(
    violation: Violation,
    walk: &Walk<K>,
    mut play: impl FnMut(&mut Walk<K>) -> Result<(), Violation>,
) -> Violation {
    let moves = |walk: &Walk<K>| walk.iter().map(|&(_, step)| step).collect::<Vec<_>>();
    let culprit = walk.last().map(|&(cursor, _)| cursor);
    let mut alone: Walk<K> = walk.iter().copied().filter(|step| Some(step.0) == culprit).collect();
    let Err(violation_alone) = play(&mut alone) else {
        return violation.blaming(Rule::Independence).given("cursors and moves", walk);
    };
    let mut direct = Walk::new();
    for &(cursor, step) in &alone {
        if step == Move::Up {
            while !matches!(direct.pop(), Some((_, Move::Open(_))) | None) {}
        } else {
            direct.push((cursor, step));
        }
    }
    match play(&mut direct) {
        Ok(()) => violation_alone.blaming(Rule::Up).given("moves", moves(&alone)),
        Err(violation) => violation.given("moves", moves(&direct)),
    }
}

struct Walker<'a, C: TrieCursor> {
    cursor: C,
    model: &'a Model<C::Key>,
    path: Path<C::Key>,
}

impl<C: TrieCursor<Error: Debug>> Walker<'_, C> {
    fn make(&mut self, step: Move<C::Key>) -> Result<(), Violation> {
        let (rule, landing) = match step {
            Move::Open(from) => (Rule::Open, self.cursor.open(from)),
            Move::Seek(target) => (Rule::Seek, self.cursor.seek(target)),
            Move::Advance(current) => (Rule::Advance, self.cursor.advance(current)),
            Move::Up => {
                self.cursor.up();
                (Rule::Up, Ok(None))
            }
        };
        let expected = self.model.apply(&mut self.path, step);
        Violation::unless_equal(rule, landing.map_err(Violation::of_error)?, expected)?;
        self.inspect()
    }

    fn inspect(&mut self) -> Result<(), Violation> {
        if self.cursor.is_set() {
            Violation::unless_equal(Rule::IsSet, true, self.model.is_set())?;
        }
        let here: Vec<C::Key> = self.path.iter().flatten().copied().collect();
        if here.len() == self.model.arity {
            self.inspect_rows(self.model.under(&here).len())?;
        }
        if self.path.is_empty() { Ok(()) } else { self.inspect_level() }
    }

    fn inspect_rows(&mut self, count: usize) -> Result<(), Violation> {
        let multiplicity = self.cursor.multiplicity().map_err(Violation::of_error)?;
        Violation::unless_equal(Rule::Multiplicity, multiplicity, count as u64)?;
        match self.cursor.rows() {
            Some(ids) if ids.len() != count || BTreeSet::from_iter(ids).len() != count => {
                Err(Violation::new(Rule::Rows, ids, format_args!("{count} different ids")))
            }
            _ => Ok(()),
        }
    }

    fn inspect_level(&self) -> Result<(), Violation> {
        let (cursor, stem) = (&self.cursor, stem(&self.path));
        let siblings = self.model.children(&stem);
        if let Some(keys) = cursor.keys() {
            Violation::unless_equal(Rule::Keys, keys, &siblings)?;
        }
        let probes = siblings.iter().copied().flat_map(around).chain([C::Key::MIN, C::Key::MAX]);
        if let Some(bitmap) = cursor.bitmap() {
            let found: BTreeSet<_> = probes.clone().filter(|&key| bitmap.contains(key)).collect();
            Violation::unless_equal(Rule::Bitmap, Vec::from_iter(found), siblings.clone())?;
        }
        if self.path.len() == self.model.arity {
            return Ok(());
        }
        let children = |key: C::Key| self.model.children(&[&stem[..], &[key]].concat());
        // A few dozen, spread over the level.
        for key in probes.step_by(siblings.len() / 16 * 3 + 1) {
            if let Some(found) = cursor.children(key) {
                let same = Violation::unless_equal(Rule::Children, found, &children(key));
                same.map_err(|violation| violation.given("key", key))?;
            }
        }
        let Some(offsets) = cursor.offsets() else { return Ok(()) };
        let counts = offsets.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]) as usize);
        let expected: Vec<usize> = siblings.iter().map(|&key| children(key).len()).collect();
        let same = Violation::unless_equal(Rule::Offsets, counts.collect(), expected);
        same.map_err(|violation| violation.given("differences of", offsets))
    }
}

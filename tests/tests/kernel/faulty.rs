//! Backends with one deliberate fault each. The kit names the rule that each breaks, and the kernel
//! comes to an end on all of them.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;

use adopt_core::conformance::{Input, Rule, check};
use adopt_core::{
    Attribute, Bitmap, Count, Join, Policy, RandomCubes, Run, SliceCursor, Source, Table,
    TrieCursor, Uct, VolumeReward,
};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    OpenIgnoresFrom,
    OpenStaysUpIfEmpty,
    ColumnOrderIgnored,
    SeekPassesItsTarget,
    SeekTakesOneStep,
    MaxEndsTheLevel,
    AdvanceStandsStill,
    UpForgetsItsKey,
    CursorsShareTheirPlace,
    DuplicatesCountOnce,
    RowsCutShort,
    KeysOnlyAhead,
    KeysFall,
    ChildrenOfTheNextKey,
    OffsetsStandStill,
    BitmapIsFull,
    OneIdentityForAll,
    BagClaimsToBeSet,
    BoundsExcludeTheTop,
    OrderLacksAColumn,
}

const FAULTS: [(Fault, Rule); 20] = [
    (Fault::OpenIgnoresFrom, Rule::Open),
    (Fault::OpenStaysUpIfEmpty, Rule::Up),
    (Fault::ColumnOrderIgnored, Rule::Open),
    (Fault::SeekPassesItsTarget, Rule::Seek),
    (Fault::SeekTakesOneStep, Rule::Seek),
    (Fault::MaxEndsTheLevel, Rule::Open),
    (Fault::AdvanceStandsStill, Rule::Advance),
    (Fault::UpForgetsItsKey, Rule::Up),
    (Fault::CursorsShareTheirPlace, Rule::Independence),
    (Fault::DuplicatesCountOnce, Rule::Multiplicity),
    (Fault::RowsCutShort, Rule::Rows),
    (Fault::KeysOnlyAhead, Rule::Keys),
    (Fault::KeysFall, Rule::Keys),
    (Fault::ChildrenOfTheNextKey, Rule::Children),
    (Fault::OffsetsStandStill, Rule::Offsets),
    (Fault::BitmapIsFull, Rule::Bitmap),
    (Fault::OneIdentityForAll, Rule::Identity),
    (Fault::BagClaimsToBeSet, Rule::IsSet),
    (Fault::BoundsExcludeTheTop, Rule::Bounds),
    (Fault::OrderLacksAColumn, Rule::Orders),
];

type Place = Rc<RefCell<SliceCursor<u32>>>;

struct Faulty {
    fault: Fault,
    table: Table<u32>,
    last_opened: Option<(Vec<usize>, Place)>,
}

struct FaultyCursor {
    fault: Fault,
    place: Place,
    /// A copy of `place`, from which slices can be borrowed.
    view: SliceCursor<u32>,
    current: Option<u32>,
    falling: Vec<u32>,
}

impl Faulty {
    fn new(fault: Fault, rows: &[[u32; 2]]) -> Self {
        Self { fault, table: Table::new(rows.to_vec()), last_opened: None }
    }
}

impl Source for Faulty {
    type Key = u32;
    type Error = Infallible;
    type Cursor = FaultyCursor;

    fn arity(&self) -> usize {
        2
    }

    fn open(&mut self, columns: &[usize]) -> Result<FaultyCursor, Infallible> {
        let fault = self.fault;
        let view =
            self.table.open(if fault == Fault::ColumnOrderIgnored { &[0, 1] } else { columns })?;
        let mut place = Rc::new(RefCell::new(view.clone()));
        if let (Fault::CursorsShareTheirPlace, Some((order, shared))) = (fault, &self.last_opened)
            && order == columns
        {
            place = Rc::clone(shared);
            place.replace(view.clone());
        }
        self.last_opened = Some((columns.to_vec(), Rc::clone(&place)));
        Ok(FaultyCursor { fault, place, view, current: None, falling: Vec::new() })
    }

    fn orders(&self) -> Option<Vec<Vec<usize>>> {
        (self.fault == Fault::OrderLacksAColumn).then(|| vec![vec![0, 1], vec![1]])
    }

    fn bounds(&mut self, column: usize) -> Result<Option<(u32, u32)>, Infallible> {
        let short = u32::from(self.fault == Fault::BoundsExcludeTheTop);
        Ok(self.table.bounds(column)?.map(|(low, high)| (low, high.saturating_sub(short))))
    }
}

impl FaultyCursor {
    fn make(
        &mut self,
        step: impl FnOnce(Fault, &mut SliceCursor<u32>) -> Result<Option<u32>, Infallible>,
    ) -> Result<Option<u32>, Infallible> {
        self.current = step(self.fault, &mut self.place.borrow_mut())?;
        self.view = self.place.borrow().clone();
        self.falling = self.view.keys().unwrap_or_default().iter().rev().copied().collect();
        Ok(self.current.filter(|&key| self.fault != Fault::MaxEndsTheLevel || key < u32::MAX))
    }

    /// The sound cursor, for a fast path. A fault in a move is left to show by itself.
    fn fast(&self) -> Option<&SliceCursor<u32>> {
        let index = |fault| FAULTS.iter().position(|&(other, _)| other == fault);
        (index(self.fault) >= index(Fault::DuplicatesCountOnce)).then_some(&self.view)
    }
}

impl TrieCursor for FaultyCursor {
    type Key = u32;
    type Error = Infallible;

    fn open(&mut self, from: u32) -> Result<Option<u32>, Infallible> {
        self.make(|fault, cursor| {
            let key = cursor.open(if fault == Fault::OpenIgnoresFrom { 0 } else { from })?;
            if fault == Fault::OpenStaysUpIfEmpty && key.is_none() {
                cursor.up();
            }
            Ok(key)
        })
    }

    fn seek(&mut self, target: u32) -> Result<Option<u32>, Infallible> {
        self.make(|fault, cursor| match fault {
            Fault::SeekPassesItsTarget => cursor.seek(target.saturating_add(1)),
            Fault::SeekTakesOneStep => cursor.advance(0),
            _ => cursor.seek(target),
        })
    }

    fn advance(&mut self, current: u32) -> Result<Option<u32>, Infallible> {
        self.make(|fault, cursor| match fault {
            Fault::AdvanceStandsStill => Ok(Some(current)),
            _ => cursor.advance(current),
        })
    }

    fn up(&mut self) {
        let Ok(_) = self.make(|fault, cursor| {
            cursor.up();
            if fault == Fault::UpForgetsItsKey { cursor.seek(0) } else { Ok(None) }
        });
    }

    fn multiplicity(&mut self) -> Result<u64, Infallible> {
        if self.fault == Fault::DuplicatesCountOnce { Ok(1) } else { self.view.multiplicity() }
    }

    fn rows(&self) -> Option<&[u32]> {
        let rows = self.fast()?.rows()?;
        if self.fault == Fault::RowsCutShort { rows.get(..1) } else { Some(rows) }
    }

    fn keys(&self) -> Option<&[u32]> {
        let keys = self.fast()?.keys()?;
        Some(match self.fault {
            Fault::KeysOnlyAhead => &keys[keys.partition_point(|&key| Some(key) < self.current)..],
            Fault::KeysFall => &self.falling,
            _ => keys,
        })
    }

    fn children(&self, key: u32) -> Option<&[u32]> {
        let next = self.fast()?.keys()?.iter().copied().find(|&other| other >= key);
        match self.fault {
            Fault::ChildrenOfTheNextKey => self.view.children(next.unwrap_or(key)),
            Fault::KeysOnlyAhead | Fault::KeysFall => None,
            _ => self.view.children(key),
        }
    }

    fn offsets(&self) -> Option<&[u32]> {
        if self.fault == Fault::OffsetsStandStill { Some(&[0, 0]) } else { self.fast()?.offsets() }
    }

    fn bitmap(&self) -> Option<Bitmap<'_>> {
        (self.fault == Fault::BitmapIsFull).then(|| Bitmap::new(0u32, &[u64::MAX]))
    }

    fn identity(&self) -> Option<usize> {
        if self.fault == Fault::OneIdentityForAll { Some(0) } else { self.fast()?.identity() }
    }

    fn is_set(&self) -> bool {
        self.fault == Fault::BagClaimsToBeSet
    }
}

/// The numbers on the line of `text` that starts with `label`.
fn numbers<T: std::str::FromStr>(text: &str, label: &str) -> Vec<T> {
    let line = text.lines().find_map(|line| line.strip_prefix(label)).unwrap();
    line.split(['[', ']', ',', ' ']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
#[ignore = "slow"]
fn the_kit_names_the_rule_that_each_fault_breaks_on_a_few_rows() {
    for (fault, rule) in FAULTS {
        let violation = check(|rows| Faulty::new(fault, rows)).expect_err("a fault went unseen");
        assert_eq!(violation.rule(), rule, "{fault:?}: {violation}");
        let text = violation.to_string();
        let (keys, seed) = (numbers::<u32>(&text, "  rows:"), numbers(&text, "  seed:")[0]);
        let rows = keys.as_chunks().0.to_vec();
        assert!(rows.len() <= 4, "{fault:?}: {violation}");
        let again = Input::new(rows, seed).check(|rows| Faulty::new(fault, rows));
        assert_eq!(again.map_err(|again| again.rule()), Err(rule), "{fault:?}: {violation}");
    }
}

#[test]
fn a_violation_reads_as_a_recipe() {
    let violation = check(|rows| Faulty::new(Fault::SeekPassesItsTarget, rows)).unwrap_err();
    let recipe = "broken rule: `seek` lands on the first sibling at or after `target`
  rows: [[1, 0], [1, 1]]
  seed: 10
  columns: [0, 1]
  moves: [Open(1), Open(0), Seek(1)]
  found: None
  expected: Some(1)";
    assert_eq!(format!("{violation:?}"), recipe);
}

/// Whether a join of five atoms on a faulty graph ends, with a count or an error.
fn ends(fault: Fault, random: &mut Rng) -> bool {
    let keys = [5, 30, 200][random.usize(..3)];
    let skewed = |random: &mut Rng| random.u32(..keys) * random.u32(..keys) / keys;
    let rows: Vec<[u32; 2]> = (0..4 * keys).map(|_| [skewed(random), random.u32(..keys)]).collect();
    let mut join = Join::new();
    let (edges, [a, b, c, d]) = (join.source(Faulty::new(fault, &rows)), join.attributes());
    join.atom(edges, [a, b]).atom(edges, [b, c]).atom(edges, [c, d]).atom(edges, [a, d]);
    join.atom(edges, [[a, c], [b, d], [a, b]][random.usize(..3)]).differ(b, d);
    join.list(random.bool().then(|| Attribute::new(random.usize(..4))));
    if random.bool() {
        join.less(a, b).less(b, c);
    }
    let bandit = Uct::new(random.u64(..)).budget(1 << random.u32(..14));
    let policy = match random.bool() {
        true => Policy::new(bandit, VolumeReward, RandomCubes::new(0)).boxed(),
        false => Policy::sampled(random.u64(..)).boxed(),
    };
    let Ok(mut run) = Run::new(join, policy, random.usize(1..4)) else { return true };
    (0..100_000).any(|_| {
        let work = |worker: &mut adopt_core::Worker<_>| worker.work(&mut Count::default(), 300);
        run.deal() != Ok(true)
            || run.workers_mut().iter_mut().map(work).any(|status| status.is_err())
    })
}

#[test]
#[ignore = "slow"]
fn no_fault_makes_the_kernel_hang_or_panic() {
    for (fault, _) in FAULTS {
        for seed in 0..12 {
            assert!(ends(fault, &mut Rng::with_seed(seed)), "{fault:?} with seed {seed}");
        }
    }
}

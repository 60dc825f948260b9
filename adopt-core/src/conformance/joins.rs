//! Random joins of a source with itself, beside nested loops over its rows.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt::Debug;

use super::veil::{Hidden, Veiled};
use super::{Rule, Violation};
use crate::attribute::{Attribute, MAX_ATTRIBUTES};
use crate::cube::RandomCubes;
use crate::error::RunError;
use crate::join::Join;
use crate::key::Key;
use crate::learn::{Bandit, Choice, Policy, Scout, Uct, VolumeReward};
use crate::random::Random;
use crate::run::Run;
use crate::sink::{Flow, Point};
use crate::trie::Source;

const JOINS: usize = 3;
/// Nested loops take the rows to the power of the atoms, so larger inputs get fewer atoms.
const MAX_COMBINATIONS: usize = 3000;
const MAX_ATOMS: u32 = 3;
/// Each stop leaves up to a cube per attribute, so under small budgets the cubes of a wide join
/// multiply faster than they are finished.
const MAX_CUBES: usize = 100;

/// The number of result rows for each list of keys.
type Answer<K> = BTreeMap<Vec<K>, u128>;

#[derive(Debug)]
struct SelfJoin {
    attributes: usize,
    /// The attribute of each column.
    atoms: Vec<Vec<usize>>,
    /// The attributes below this are listed, and the others counted.
    listed: usize,
}

/// A bandit whose budgets hold only as long as the cubes are few.
struct Explorer(Uct);

impl Bandit for Explorer {
    fn pick(&mut self, scout: &mut Scout<'_>) -> Choice {
        let choice = self.0.pick(scout);
        if scout.cubes().len() > MAX_CUBES { Choice::new(choice.order, u64::MAX) } else { choice }
    }

    fn learn(&mut self, order: &[Attribute], reward: f64) {
        self.0.learn(order, reward);
    }
}

pub(super) fn check<S: Source<Error: Debug>, const N: usize>(
    source: &mut S,
    rows: &[[S::Key; N]],
    orders: &[Vec<usize>],
    random: &mut Random,
) -> Result<(), Violation> {
    let atoms = MAX_COMBINATIONS.ilog(rows.len().max(2)).min(MAX_ATOMS);
    for _ in 0..if atoms > 1 { JOINS } else { 0 } {
        let join = SelfJoin::new(atoms, orders, random);
        let mut expected = Answer::new();
        join.nested_loops(rows, &join.atoms, &vec![None; join.attributes], &mut expected);
        for hidden in Hidden::EACH {
            let found = join.run(Veiled(&mut *source, hidden), random);
            let same =
                found.and_then(|found| Violation::unless_equal(Rule::Join, &found, &expected));
            same.map_err(|violation| violation.given("hidden", hidden).given("join", &join))?;
        }
    }
    Ok(())
}

impl SelfJoin {
    /// Each atom's attributes rise along one of `orders`, so that the join has a legal order.
    fn new(atoms: u32, orders: &[Vec<usize>], random: &mut Random) -> Self {
        let atom = |_| {
            let columns = &orders[random.below(orders.len())];
            let (mut atom, mut next) = (vec![0; columns.len()], 0);
            let spare = MAX_ATTRIBUTES.saturating_sub(columns.len());
            for (&column, most) in columns.iter().zip(spare..) {
                atom[column] = most.min(next + random.below(2));
                next = atom[column] + 1;
            }
            atom
        };
        let mut atoms: Vec<Vec<usize>> = (0..atoms).map(atom).collect();
        let mut used = atoms.concat();
        used.sort_unstable();
        used.dedup();
        for attribute in atoms.iter_mut().flatten() {
            *attribute = used.partition_point(|other| other < attribute);
        }
        Self { attributes: used.len(), atoms, listed: random.below(used.len() + 1) }
    }

    fn nested_loops<K: Key, const N: usize>(
        &self,
        rows: &[[K; N]],
        atoms: &[Vec<usize>],
        keys: &[Option<K>],
        answer: &mut Answer<K>,
    ) {
        let Some((atom, others)) = atoms.split_first() else {
            let listed = keys[..self.listed].iter().flatten().copied().collect();
            return *answer.entry(listed).or_default() += 1;
        };
        for row in rows {
            let mut keys = keys.to_vec();
            if atom.iter().zip(row).all(|(&a, key)| keys[a].get_or_insert(*key) == key) {
                self.nested_loops(rows, others, &keys, answer);
            }
        }
    }

    /// A bandit that only explores picks the orders, and has a small budget for each.
    fn run<S: Source<Error: Debug>>(
        &self,
        source: S,
        random: &mut Random,
    ) -> Result<Answer<S::Key>, Violation> {
        let mut join = Join::new();
        let source = join.source(source);
        let attributes: Vec<Attribute> = (0..self.attributes).map(|_| join.attribute()).collect();
        for atom in &self.atoms {
            join.atom(source, atom.iter().map(|&attribute| attributes[attribute]));
        }
        join.list(attributes.into_iter().take(self.listed));
        let bandit = Uct::new(random.bits()).exploration(1e9).budget(1 << random.below(12));
        let policy = Policy::new(Explorer(bandit), VolumeReward, RandomCubes::new(random.bits()));
        let mut answer = Answer::new();
        let mut sink = |point: Point<'_, S::Key>| {
            let rows: &mut u128 = answer.entry(point.keys()[..self.listed].to_vec()).or_default();
            *rows = rows.saturating_add(point.weight());
            Flow::Continue
        };
        let run = Run::new(join, policy, 1 + random.below(3));
        run.and_then(|mut run| run.finish(&mut sink)).map_err(|error| match error {
            RunError::Read(error) => Violation::of_error(error),
            refusal => Violation::new(Rule::Join, refusal, format_args!("no error")),
        })?;
        Ok(answer)
    }
}

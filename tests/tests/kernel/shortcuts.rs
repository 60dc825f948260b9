//! The corners of palettes, bit rows and memos, which few random joins reach: each shape under each
//! comparison with its last attribute, on palettes of several words and of a few keys.

use adopt_tests::naive::{Condition, Problem};
use adopt_tests::scenario::{KeyType, Learning, Scenario, Schedule};
use fastrand::Rng;
use itertools::Itertools;

use crate::problem;

const SHAPES: [&[&[usize]]; 4] = [
    &[&[0, 1], &[0, 2], &[1, 2], &[0, 3], &[1, 3], &[2, 3]],
    &[&[0, 1], &[1, 2], &[0, 3], &[2, 3], &[3]],
    &[&[0, 1], &[0, 2], &[1, 2], &[1, 3], &[2, 3], &[3]],
    &[&[0, 1], &[1, 2], &[2, 3]],
];
/// The keys of each attribute but the last, which has all up to 150. They lie around words' ends.
const KEYS: [u64; 5] = [0, 63, 90, 128, 149];
/// An attribute that has this key gets no array.
const FAR: u64 = 1 << 40;

/// `shape` with a table for each atom. Under the key 90, attributes 0 and 1 have short lists.
fn dense(shape: &[&[usize]], far: Option<usize>) -> Problem {
    let mut random = Rng::with_seed(1);
    let keys = |attribute: usize| -> Vec<u64> {
        let near = if attribute == 3 { (0..150).collect() } else { KEYS.to_vec() };
        near.into_iter().chain((far == Some(attribute)).then_some(FAR)).collect()
    };
    let table = |&atom: &&[usize]| {
        let rows = atom.iter().map(|&a| keys(a)).multi_cartesian_product();
        let is_kept = |row: &Vec<u64>| match (atom, &row[..]) {
            ([0 | 1, 3], [90, last]) => KEYS.contains(last),
            _ => random.u8(..8) > 0,
        };
        rows.filter(is_kept).collect()
    };
    problem(shape.iter().map(table), shape.iter().enumerate())
}

fn check(problem: Problem, learning: Learning, slice: u64) {
    let matches = problem.matches(usize::MAX).unwrap();
    assert!(!matches.is_empty());
    let schedule = Schedule { slice, ..Schedule::calm(learning) };
    Scenario { keys: KeyType::I64, ..Scenario::plain(problem, schedule) }.check(&matches);
}

#[test]
fn each_comparison_holds_in_palettes_and_bit_rows() {
    use Condition::{Differ, Less};
    for shape in SHAPES {
        for condition in (0..3).flat_map(|a| [Differ(a, 3), Less(a, 3), Less(3, a)]) {
            let problem = Problem { conditions: vec![condition], ..dense(shape, None) };
            check(problem, Learning::Fixed(vec![0, 1, 2, 3]), u64::MAX);
        }
    }
}

#[test]
fn hashed_memos_and_arrays_may_follow_each_other() {
    for shape in [SHAPES[1], SHAPES[3]] {
        for far in [1, 2] {
            check(dense(shape, Some(far)), Learning::Fixed(vec![0, 1, 2, 3]), 500);
            check(dense(shape, Some(far)), Learning::Erratic(3000), u64::MAX);
        }
    }
}

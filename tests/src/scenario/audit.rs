//! What must be true of a run whenever no worker is working.

use adopt_core::{Cube, Report};

use crate::naive::{Answer, Match, Problem};

/// Shares of the volume are floats, and thousands of them are added up.
const ROUNDING: f64 = 1e-9;

fn holds(cube: &Cube, keys: &[u64]) -> bool {
    cube.spans().iter().zip(keys).all(|(span, &key)| span.contains(key))
}

pub(super) fn cubes_are_disjoint(cubes: &[Cube]) {
    for (index, cube) in cubes.iter().enumerate() {
        for other in &cubes[..index] {
            let mut spans = cube.spans().iter().zip(other.spans());
            let are_apart = spans.any(|(a, b)| a.high() < b.low() || b.high() < a.low());
            assert!(are_apart, "{cube:?} overlaps {other:?}");
        }
    }
}

/// The rows that were `found`, and the matches in the `cubes` that are left, are the whole answer.
pub(super) fn no_row_is_lost_or_repeated(
    problem: &Problem,
    matches: &[Match],
    found: &Answer,
    cubes: &[Cube],
) {
    let (mut expected, mut actual) = (Answer::new(), found.clone());
    problem.tally(matches, &mut expected);
    let is_left = |found: &&Match| cubes.iter().any(|cube| holds(cube, &found.keys));
    problem.tally(matches.iter().filter(is_left), &mut actual);
    if problem.ignores_weights {
        actual.values_mut().chain(expected.values_mut()).for_each(|weight| *weight = 1);
    }
    for point in expected.keys().chain(actual.keys()) {
        let (actual, expected) = (actual.get(point), expected.get(point));
        assert_eq!(actual, expected, "the weight of {point:?}, with {cubes:?} left");
    }
}

/// The volume that the episodes finished, and that of the `cubes` that are left, is the `whole`.
pub(super) fn no_volume_is_lost_or_repeated(whole: &Cube, report: &Report, cubes: &[Cube]) {
    let share = |cube: &Cube| -> f64 {
        let spans = cube.spans().iter().zip(whole.spans());
        spans.map(|(part, whole)| part.width() as f64 / whole.width() as f64).product()
    };
    let finished: f64 = report.orders().iter().map(|order| order.volume()).sum();
    let left: f64 = cubes.iter().map(share).sum();
    assert!((finished + left - 1.0).abs() < ROUNDING, "{finished} finished, and {left} left");
    assert!(cubes.iter().all(|cube| cube.intersect(whole).as_ref() == Some(cube)));
}

pub(super) fn rewards_are_positive_and_sum_to_one(rewards: &[f64]) {
    assert!(rewards.iter().all(|&reward| reward > 0.0), "an episode finished nothing");
    let sum: f64 = rewards.iter().sum();
    assert!((sum - 1.0).abs() < ROUNDING, "the rewards sum to {sum}");
}

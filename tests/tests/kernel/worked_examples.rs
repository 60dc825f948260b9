//! Small cases whose answers are known by hand. The growth of UCT's tree is tested beside it.

use adopt_core::{Attribute, Cube, Span};
use adopt_tests::naive::Problem;
use adopt_tests::scenario::{Learning, Offer, Scenario, Schedule};

use crate::{ORDERS, problem};

#[test]
fn three_lists_have_only_8_in_common() {
    let lists = [&[0, 1, 3, 4, 5, 6, 7, 8, 9, 11][..], &[0, 2, 6, 7, 8, 9], &[2, 4, 5, 8, 10]];
    let tables = lists.map(|keys| keys.iter().map(|&key| vec![key]).collect());
    let problem = Problem { listed: vec![0], ..problem(tables, [(0, [0]), (1, [0]), (2, [0])]) };
    let matches = problem.matches(100).unwrap();
    assert_eq!(matches.iter().map(|found| found.keys[0]).collect::<Vec<_>>(), [8]);
    for offer in [Offer::Always, Offer::Never] {
        let mut scenario = Scenario::plain(problem.clone(), Schedule::calm(Learning::Erratic(1)));
        scenario.storage.iter_mut().for_each(|storage| storage.keys = offer);
        scenario.check(&matches);
    }
}

#[test]
fn a_stop_at_5_3_4_leaves_two_cubes() {
    let cube = |spans: [(u64, u64); 3]| Cube::new(spans.map(|(a, b)| Span::new(a, b).unwrap()));
    let stairs = [(0, 5), (1, 3), (2, 4)];
    let stairs = stairs.map(|(index, key)| (Attribute::new(index), key, Span::new(key + 1, 5)));
    let expected = [cube([(5, 5), (4, 5), (1, 5)]), cube([(5, 5), (3, 3), (5, 5)])];
    assert_eq!(cube([(1, 5); 3]).staircase(stairs), expected);
}

/// Any join of two of its atoms has over m² rows.
#[test]
#[ignore = "slow"]
fn the_skewed_triangle_takes_near_linear_steps() {
    let steps = |m: u64, learning: &Learning, offer: Offer| {
        let rows = (1..=m).flat_map(|i| [vec![0, i], vec![i, 0]]).chain([vec![0, 0]]).collect();
        let triangle = problem([rows], [(0, [0, 1]), (0, [1, 2]), (0, [0, 2])]);
        let on_an_axis = (1..=m).flat_map(|i| [[i, 0, 0], [0, i, 0], [0, 0, i]]).chain([[0; 3]]);
        let found = |keys: [u64; 3]| adopt_tests::naive::Match { keys: keys.into(), rows: vec![] };
        let matches: Vec<_> = on_an_axis.map(found).collect();
        assert_eq!(matches.len() as u64, 3 * m + 1);
        let mut scenario = Scenario::plain(triangle, Schedule::calm(learning.clone()));
        (scenario.storage[0].keys, scenario.storage[0].children) = (offer, offer);
        scenario.check(&matches).steps
    };
    let fixed = ORDERS.map(|order| Learning::Fixed(order.into()));
    for learning in fixed.into_iter().chain([Learning::Sampled]) {
        for offer in [Offer::Always, Offer::Never] {
            let (small, large) = (steps(500, &learning, offer), steps(8000, &learning, offer));
            assert!(large < 2 * 16 * small, "{learning:?}, {offer:?}: {small}, then {large} steps");
        }
    }
}

//! `exists`, `not exists` and `optional` on inputs of many morsels, and on pairs of keys, against
//! plain Rust.

use std::collections::{BTreeMap, BTreeSet};

use adopt_std::{Options, Query, Relation, Var, count, count_of};

use crate::answer;

type Pairs = Vec<(Option<i64>, Option<i64>)>;

/// Pairs of 40 nodes that lie `spread` apart, from `least` on. One node is a hub.
fn pairs(seed: u64, least: i64, spread: i64, has_nulls: bool) -> Pairs {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut node = || {
        let node = least + random.i64(-10..40).max(0) * spread;
        (!has_nulls || random.u8(..20) > 0).then_some(node)
    };
    (0..300).map(|_| (node(), node())).collect()
}

fn rows(relation: &Relation) -> Pairs {
    relation.rows().map(|row| (row.get(0).unwrap(), row.get(1).unwrap())).collect()
}

/// Checks the counts of the paths over `edges` whose ends are in `known`, and of the others.
fn check_paths(edges: &Relation, known: &Relation) {
    let (all, ends) = (rows(edges), BTreeSet::from_iter(rows(known)));
    let (mut closed, mut open) = (0, 0);
    for &(a, b) in all.iter().filter(|(_, b)| b.is_some()) {
        for &(_, c) in all.iter().filter(|(from, _)| *from == b) {
            let is_known = a.and(c).is_some() && ends.contains(&(a, c));
            *if is_known { &mut closed } else { &mut open } += 1;
        }
    }
    let [a, b, c] = Var::named(["a", "b", "c"]);
    let paths = Query::new().join(edges, [a, b]).join(edges, [b, c]);
    let ends = || Query::new().join(known, [a, c]);
    for order in [[a, b, c], [c, b, a], [a, c, b]] {
        let count =
            |query: Query| query.with_options(&Options::new().order(order)).count().unwrap();
        assert_eq!(count(paths.clone().exists(ends())), closed);
        assert_eq!(count(paths.clone().not_exists(ends())), open);
    }
}

#[test]
#[ignore = "slow"]
fn a_pair_is_found_whatever_the_encoding_of_its_keys() {
    for (spread, has_nulls) in [(1, false), (1, true), (1 << 35, false), (1 << 35, true)] {
        let edges = Relation::from_pairs(pairs(1, 0, spread, has_nulls));
        let undirected = edges.undirected().unwrap();
        let others = [0, -5, 20].map(|least| Relation::from_pairs(pairs(2, least, spread, true)));
        for known in others.iter().chain([&edges, &undirected]) {
            check_paths(&edges, known);
            check_paths(&undirected, known);
        }
    }
}

#[test]
fn a_hub_keeps_its_filtered_rows_across_morsels() {
    let [key, value] = Var::named(["key", "value"]);
    let keys = Relation::from_columns([("key", Vec::from_iter(0..3000).into())]).unwrap();
    let mut random = fastrand::Rng::with_seed(3);
    let mut facts = Vec::from_iter((0..1 << 17).map(|_| {
        let key = if random.u8(..3) > 0 { 1500 } else { 3 * random.i32(1..900) };
        (key, random.i32(0..10))
    }));
    let mut expected = BTreeMap::from_iter((0..3000).map(|key| (key, 0)));
    facts
        .iter()
        .filter(|fact| fact.1 < 3)
        .for_each(|(key, _)| *expected.get_mut(key).unwrap() += 1);
    let mut lines = Vec::from_iter(expected.iter().map(|(key, rows)| format!("{key},{rows}")));
    lines.sort();
    for _ in ["scattered", "sorted"] {
        let inner = Query::new().join(Relation::from_pairs(facts.clone()), [key, value]);
        let inner = inner.filter(value.lt(3));
        let outer = Query::new().join(&keys, [key]);
        assert_eq!(
            answer(&outer.clone().optional(inner.clone()).select((key, count_of(value)))),
            lines
        );
        let matched = expected.values().filter(|&&rows| rows > 0).count();
        assert_eq!(answer(&outer.exists(inner).select([count()])), [matched.to_string()]);
        facts.sort();
    }
}

//! A `BTreeMap` as a backend. One lookup gets it learning, threads, filters and aggregates.

use std::collections::BTreeMap;

use adopt_core::Ordered;
use adopt_std::{Backend, Query, Var, count};

fn source(rows: &[[u32; 2]]) -> Ordered<u32> {
    let mut times = BTreeMap::new();
    rows.iter().for_each(|&row| *times.entry(row).or_insert(0) += 1);
    Ordered::new(move |from: [u32; 2]| Ok(times.range(from..).next().map(|(&row, &n)| (row, n))))
}

fn main() -> adopt_std::Result<()> {
    let rows: Vec<[u32; 2]> = (0..1000).flat_map(|v| [[v, v + 1], [v, v + 2]]).collect();
    let edges = Backend::new(source(&rows)).named("edges");
    let [a, b, c] = Var::named(["a", "b", "c"]);
    let triangles = Query::new().join(&edges, [a, b]).join(&edges, [b, c]).join(&edges, [a, c]);

    let by_parity = triangles.filter(c.lt(101)).select([a % 2, count()]).order_by([a % 2]);
    let answer: Vec<(u32, u32)> = by_parity.collect()?.to_vec()?;
    println!("triangles below 101, by the parity of their first corner: {answer:?}");
    assert_eq!(answer, [(0, 50), (1, 49)]);
    Ok(())
}

#[test]
fn it_conforms_and_runs() {
    adopt_core::conformance::check(source).unwrap();
    main().unwrap();
}

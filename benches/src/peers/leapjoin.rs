//! Cliques listed by `datafrog`'s leapjoin, over edges that rise.
//!
//! The last join hands each row to the sink and keeps `()`, so that datafrog neither stores nor
//! sorts the result.

use std::hint::black_box;

use datafrog::{Relation, RelationLeaper};

pub(crate) type Edges = Relation<(u32, u32)>;

/// Lists the triangles, and says how many there were.
pub(crate) fn triangles(edges: &Edges) -> u128 {
    let mut rows = 0;
    with_third_node(edges, |row| sink(row, &mut rows));
    rows
}

/// Lists the 4-cliques, and says how many there were.
pub(crate) fn four_cliques(edges: &Edges) -> u128 {
    let mut rows = 0;
    let neighbours = |node: usize| edges.extend_with(move |triangle: &[u32; 3]| triangle[node]);
    let leapers = (neighbours(0), neighbours(1), neighbours(2));
    Relation::from_leapjoin(&with_third_node(edges, |row| row), leapers, |&[a, b, c], &d| {
        sink([a, b, c, d], &mut rows);
    });
    rows
}

fn with_third_node<T: Ord>(edges: &Edges, mut keep: impl FnMut([u32; 3]) -> T) -> Relation<T> {
    let leapers = (edges.extend_with(|&(a, _)| a), edges.extend_with(|&(_, b)| b));
    Relation::from_leapjoin(edges, leapers, |&(a, b), &c| keep([a, b, c]))
}

fn sink<const N: usize>(row: [u32; N], rows: &mut u128) {
    black_box(row);
    *rows += 1;
}

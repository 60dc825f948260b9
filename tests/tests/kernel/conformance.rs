//! The shipped backends pass the kit.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

use adopt_core::conformance::{Input, check};
use adopt_core::{Either, Key, MAX_ATTRIBUTES, Ordered, Table};
use arbitrary::Unstructured;

/// A row and its multiplicity.
type Found<R> = Result<Option<(R, u64)>, Infallible>;

/// The lookup of `rows`, rearranged by `columns`, in a `BTreeMap`.
fn index<K: Key, const N: usize>(
    rows: &[[K; N]],
    columns: [usize; N],
) -> impl Fn([K; N]) -> Found<[K; N]> + use<K, N> {
    let mut counts = BTreeMap::new();
    rows.iter().for_each(|row| *counts.entry(columns.map(|column| row[column])).or_insert(0) += 1);
    move |from| Ok(counts.range(from..).next().map(|(&row, &times)| (row, times)))
}

#[test]
#[ignore = "slow"]
fn tables_conform() {
    check(|rows: &[[u32; 0]]| Table::new(rows.to_vec())).unwrap();
    check(|rows: &[[u32; 3]]| Table::new(rows.to_vec())).unwrap();
}

#[test]
#[ignore = "slow"]
fn the_kit_gets_through_rows_of_the_greatest_width() {
    let input = Input::new([[7u8; MAX_ATTRIBUTES]], 0);
    input.check(|rows| Table::new(rows.to_vec())).unwrap();
}

#[test]
#[ignore = "slow"]
fn the_ordered_adapter_conforms() {
    check(|rows: &[[i64; 0]]| Ordered::new(index(rows, []))).unwrap();
    check(|rows: &[[i64; 3]]| {
        Ordered::new(index(rows, [0, 1, 2])).with_index([2, 0, 1], index(rows, [2, 0, 1]))
    })
    .unwrap();
}

#[test]
#[ignore = "slow"]
fn either_side_conforms() {
    check(|rows: &[[u8; 2]]| match rows.len() % 2 {
        0 => Either::Left(Table::new(rows.to_vec())),
        _ => Either::Right(Ordered::new(index(rows, [0, 1]))),
    })
    .unwrap();
}

#[test]
#[ignore = "slow"]
fn a_fuzzers_bytes_give_inputs_that_tell_a_set_from_a_bag() {
    let mut random = fastrand::Rng::with_seed(1);
    let set = |rows: &[[i8; 1]]| Table::new(BTreeSet::from_iter(rows.to_vec()));
    let mut caught = 0;
    for len in 0..60 {
        let bytes: Vec<u8> = (0..len).map(|_| random.u8(..)).collect();
        let input: Input<i8, 1> = Unstructured::new(&bytes).arbitrary().unwrap();
        let distinct = input.clone().distinct();
        distinct.check(set).unwrap();
        assert_eq!(input.check(set).is_err(), distinct.rows().len() < input.rows().len());
        caught += usize::from(distinct.rows().len() < input.rows().len());
    }
    assert!(caught > 10, "only {caught} inputs had a row twice");
}

//! What a checkpoint refuses, and that it then leaves the file as it is.

use adopt_std::{ErrorKind, Options, Param, Query, Relation, Var, predicate};

use crate::workload::{self, CYCLES, GROUPS};
use crate::{Data, Slot, answer, assert_fails, uninterrupted};

#[track_caller]
fn assert_refused(slot: &Slot, query: &Query, options: &Options, fragment: &str) {
    let before = slot.bytes();
    assert_fails(answer(query, options), ErrorKind::Checkpoint, fragment);
    assert_eq!(slot.bytes(), before);
}

#[test]
fn a_file_that_is_changed_or_cut_at_any_byte_is_refused() {
    let (query, slot) = (Data::of(&workload::files(30)).query(CYCLES), Slot::new());
    slot.abandon(&query);
    let good = slot.bytes();
    for place in 0..good.len() {
        let mut changed = good.clone();
        changed[place] ^= 1 << (place % 8);
        for bad in [&changed, &good[..place]] {
            slot.put(bad);
            assert_refused(&slot, &query, &slot.options(), "run.checkpoint");
        }
    }
    slot.put(&[&good[..], b"\n"].concat());
    assert_refused(&slot, &query, &slot.options(), "damaged");
}

#[test]
fn a_newer_format_is_named() {
    let slot = Slot::new();
    slot.put(b"adopt checkpoint\x02\0\0\0whatever the future holds");
    assert_refused(&slot, &Query::new(), &slot.options(), "format version 2, which is newer");
}

#[test]
fn another_query_is_refused() {
    let (data, slot) = (Data::new(), Slot::new());
    slot.abandon(&data.query(CYCLES));
    for other in [GROUPS, &CYCLES.replace("c < d", "c <= d"), &CYCLES.replace("e(a,d)", "e(a,c)")] {
        assert_refused(&slot, &data.query(other), &slot.options(), "another query");
    }
}

#[test]
fn another_value_of_a_parameter_is_another_query() {
    let (edges, slot) = (Relation::from_pairs([(1, 2), (2, 3)]), Slot::new());
    let start = Param::new("start");
    let query = Query::new().join(&edges, (start, Var::new("b"))).with_options(&slot.options());
    assert_eq!(query.bind(start, 1).count().unwrap(), 1);
    assert_fails(query.bind(start, 3).count(), ErrorKind::Checkpoint, "another query");
}

#[test]
fn one_changed_value_is_refused_unless_its_column_is_not_read() {
    let (mut files, slot) = (workload::files(200), Slot::new());
    slot.abandon(&Data::of(&files).query(GROUPS));
    files[1] = files[1].replace(",9.25,", ",9.26,");
    assert_refused(&slot, &Data::of(&files).query(GROUPS), &slot.options(), "node differs");

    let (names, slot) = ("q(count()) :- node(a, name), e(a,b), e(b,c), e(a,c)", Slot::new());
    slot.abandon(&Data::new().query(names));
    let query = Data::of(&files).query(names);
    assert_eq!(answer(&query, &slot.options()).unwrap(), uninterrupted(&query));
}

#[test]
fn a_closure_needs_a_version_tag_and_then_the_same_one() {
    let (edges, slot) = (Relation::from_pairs([(1, 2), (2, 3)]), Slot::new());
    let [a, b] = Var::named(["a", "b"]);
    let query = Query::new().join(&edges, [a, b]).filter(predicate([a], |_| true));
    assert_fails(answer(&query, &slot.options()), ErrorKind::Query, "version_tag");
    assert_fails(answer(&crate::flaky::query(), &slot.options()), ErrorKind::Query, "a backend");
    assert_eq!(answer(&query, &slot.options().version_tag("1")).unwrap().len(), 2);
    assert_refused(&slot, &query, &slot.options().version_tag("2"), r#"tag: "1", not "2""#);
}

#[test]
fn two_runs_cannot_share_a_file() {
    let (query, slot) = (Data::new().query(CYCLES), Slot::new());
    let mut first = query.with_options(&slot.eager()).start().unwrap();
    first.advance(1000).unwrap();
    assert_refused(&slot, &query, &slot.options(), "another run is using it");
    first.collect().unwrap();
    assert!(answer(&query, &slot.options()).is_ok());
}

#[test]
fn a_path_that_cannot_be_written_fails_at_the_start() {
    let (query, slot) = (Query::new(), Slot::new());
    let lost = Options::new().checkpoint(slot.path().join("no such folder"));
    assert_fails(
        query.with_options(&lost).start(),
        ErrorKind::Write,
        "cannot write the checkpoint",
    );
    let folder = Options::new().checkpoint(slot.0.path());
    assert_fails(query.with_options(&folder).start(), ErrorKind::Checkpoint, "not a regular file");
}

//! Queries over files that other engines have misread.

use adopt_std::files::Reader;
use adopt_std::notation::Program;
use adopt_std::{Error, Relation};

use crate::{load, values};

/// The sorted answer of a query over files, one row to a string.
fn answer(reader: &Reader, query: &str, files: &[(&str, &str)]) -> Result<Vec<String>, Error> {
    let read = |(name, file): &(&str, &str)| load(reader, &format!("{name}.csv"), file);
    let relations: Vec<Relation> = files.iter().map(read).collect::<Result<_, _>>()?;
    let inputs = files.iter().map(|(name, _)| *name).zip(&relations);
    let mut rows = values(&Program::parse(query)?.query(inputs)?.collect()?);
    rows.sort();
    Ok(rows
        .iter()
        .map(|row| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "))
        .collect())
}

#[track_caller]
fn check(reader: &Reader, query: &str, files: &[(&str, &str)], expected: &[&str]) {
    assert_eq!(answer(reader, query, files).unwrap(), expected);
}

#[test]
fn an_edge_in_both_directions_counts_once() {
    let (reader, edges) = (Reader::new().undirected(), [("e", "4 5\n5 4\n5 6\n4 6\n6 6\n")]);
    check(&reader, "q(count()) :- e(a,b), e(b,c), e(a,c), a < b < c", &edges, &["1"]);
    check(&reader, "q(count()) :- e(a,b), e(b,c), e(a,c)", &edges, &["13"]);
}

#[test]
fn an_empty_file_fits_any_atom() {
    check(&Reader::new(), "s(a,b), not r(a,b)", &[("r", ""), ("s", "3,4\n3,4\n")], &["3 4", "3 4"]);
}

#[test]
fn text_against_a_number_names_the_line_that_made_it_text() {
    let error = answer(&Reader::new(), "r(k), s(k)", &[("r", "7\nx\n"), ("s", "7\n")]).unwrap_err();
    assert!(error.to_string().contains("line 2 of r.csv"), "{error}");
}

#[test]
fn a_type_that_changes_late_loses_nothing() {
    let file = "2\n".repeat(30_000) + "2.25\n";
    check(&Reader::new(), "q(sum(v)) :- r(v)", &[("r", &file)], &["60002.25"]);
}

#[test]
fn codes_keep_their_leading_zeros() {
    check(&Reader::new(), "r(k), s(k)", &[("r", "042\n42\n"), ("s", "042\nx9\n")], &["042"]);
}

#[test]
fn invisible_bytes_do_not_stop_a_join() {
    check(&Reader::new(), "e(a,b), e(b,a)", &[("e", "\u{FEFF}1,2\r\n2,1\r\n")], &["1 2", "2 1"]);
}

#[test]
fn a_name_may_hold_a_hash() {
    let edges = load(&Reader::new(), "e.txt", "# note\nc# f#\nf# go\n").unwrap();
    let query = Program::parse("q(a,c) :- e(a,b), e(b,c)").unwrap().query([("e", &edges)]).unwrap();
    assert_eq!(values(&query.collect().unwrap()), [["c#".into(), "go".into()]]);
}

#[test]
fn one_end_of_an_edge_makes_the_other_text() {
    check(&Reader::new().undirected(), "q(b) :- e(\"2\",b)", &[("e", "1 2\n2 x\n")], &["1", "x"]);
}

//! The forms of the answer, and where it goes.

use crate::shell::{ENDLESS, Shell};

const VALUES: &str =
    "id,text,price,day\n1,\"\",1.50,2020-01-02\n2,,-0.25,\n3,\"a,\"\"b\"\"\",,1999-12-31\n";
const ALL: &str = "r(id,text,price,day) order by id";

#[test]
fn csv_keeps_null_and_empty_text_apart_and_decimals_at_their_scale() {
    assert_eq!(Shell::new().with("r.csv", VALUES).run(ALL, "r=r.csv").answer(), VALUES);
}

#[test]
fn an_empty_answer_has_its_header() {
    assert_eq!(Shell::with_clique(3).run("e(a,a)", "e=e.txt").answer(), "a\n");
}

#[test]
fn an_output_file_takes_the_answer_and_may_be_the_input() {
    let shell = Shell::new().with("r.csv", VALUES);
    assert_eq!(shell.run("r(id), id > 2", "r=r.csv --output r.csv").answer(), "");
    assert_eq!(shell.read("r.csv"), "id\n3\n");
}

#[test]
fn no_file_that_a_call_writes_may_replace_another() {
    let shell = Shell::new().with("r.csv", VALUES);
    std::fs::create_dir(shell.path().join("sub")).unwrap();
    for [first, second] in
        [["--output", "--checkpoint"], ["--output", "--svg"], ["--checkpoint", "--svg"]]
    {
        let outcome = shell.adopt(["explain", ALL, "r=r.csv", first, "a", second, "sub/../a"]);
        outcome.fails(2, &[first, second, "one file"]);
        assert!(!shell.path().join("a").exists());
    }
}

#[test]
fn a_failed_run_leaves_the_old_output_file() {
    let shell = Shell::with_even_numbers().with("out.csv", "old");
    shell.run(ENDLESS, "r=r.txt -o out.csv --timeout 0.1").fails(1, &["time"]);
    assert_eq!(shell.read("out.csv"), "old");
    assert_eq!(shell.file_names(), ["out.csv", "r.txt"]);
}

#[test]
fn an_output_that_cannot_be_written_fails_before_the_run() {
    let shell = Shell::with_even_numbers();
    shell.run(ENDLESS, "r=r.txt -o absent/out.csv").fails(1, &["absent/out.csv"]);
    shell.run(ENDLESS, "r=r.txt -o out.json").fails(2, &["--format"]);
}

#[test]
fn formulas_are_guarded_and_null_is_spelled_on_request() {
    let shell = Shell::new().with("r.csv", "s,n\n=1+1,\n");
    assert_eq!(shell.run("r(s,n)", "r=r.csv").answer(), "s,n\n=1+1,\n");
    let guarded = shell.run("r(s,n)", "r=r.csv --guard-formulas --output-null NA");
    assert_eq!(guarded.answer().replace('"', ""), "s,n\n'=1+1,NA\n");
}

#[test]
fn no_text_can_steer_the_terminal() {
    let shell = Shell::new().with("r.csv", "na\u{1b}[2Jme,n\n\u{1b}[31mred,1\n");
    let table = shell.run("r(s,n)", "r=r.csv --format table");
    assert!(table.answer().contains("red") && !table.out.contains('\u{1b}'), "{table:?}");
    let error = shell.run("r(`na[2Jme`: s)", "r=r.csv");
    assert!(error.err.contains(r"na\u{1b}[2Jme") && !error.err.contains('\u{1b}'), "{error:?}");
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_reads_back_to_the_same_values() {
    let shell = Shell::new().with("r.csv", VALUES);
    assert_eq!(shell.run(ALL, "r=r.csv -o r.parquet").answer(), "");
    assert_eq!(shell.run(ALL, "r=r.parquet").answer(), VALUES);
}

#[cfg(not(feature = "parquet"))]
#[test]
fn parquet_without_its_feature_is_refused() {
    Shell::new().with("r.csv", VALUES).run(ALL, "r=r.csv -o r.parquet").fails(2, &["feature"]);
}

//! Each way in which a run can end early, and its exit status.

use std::io::{BufRead, BufReader};

use crate::shell::{ENDLESS, Outcome, Shell};

/// 10^12 rows of [`Shell::with_even_numbers`].
const HUGE: &str = "r(a), r(b), r(c), r(d)";

#[test]
fn a_wrong_query_is_status_two_with_a_caret() {
    let shell = Shell::with_clique(3);
    shell.run("e(a,b) e(b,c)", "e=e.txt").fails(2, &["column 8", "e(a,b) e(b,c)\n  |        ^"]);
    shell.run("e(a,b), a = \"x\"", "e=e.txt").fails(2, &["text"]);
}

#[test]
fn an_oversized_query_is_status_two() {
    let atoms: Vec<_> = (0..200).map(|i| format!("e(x{i},x{})", i + 1)).collect();
    Shell::with_clique(3).run(&atoms.join(", "), "e=e.txt").fails(2, &["128"]);
}

#[test]
fn a_failure_while_running_is_status_one() {
    Shell::with_clique(3).run("q(sum(a % b)) :- e(a,b)", "e=e.txt").fails(1, &["zero"]);
}

#[test]
fn a_time_limit_gives_no_partial_count() {
    let outcome = Shell::with_even_numbers().run(ENDLESS, "r=r.txt --timeout 0.2");
    outcome.fails(1, &["time limit of 0.2 s"]);
}

#[test]
fn a_memory_limit_gives_an_error() {
    let sorted = format!("{HUGE} order by d");
    Shell::with_even_numbers().run(&sorted, "r=r.txt --memory-limit 16MB").fails(1, &["memory"]);
}

#[test]
#[ignore = "slow"]
fn the_loaded_files_count_together_against_the_memory_limit() {
    // Each copy takes 4 MB.
    let shell = Shell::new().with("r.txt", "7\n".repeat(1_000_000));
    let one = shell.run("q(count()) :- r(8)", "r=r.txt --memory-limit 10MB");
    assert_eq!(one.answer(), "count()\n0\n");
    let three = "r=r.txt s=r.txt t=r.txt --memory-limit 10MB";
    shell.run("q(count()) :- r(8), s(8), t(8)", three).fails(1, &["memory limit of 10000000"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let shell = Shell::with_even_numbers();
    let mut child = shell.command(["run", HUGE, "r=r.txt"]).spawn().unwrap();
    let header = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(header.unwrap().unwrap(), "a,b,c,d");
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!((outcome.status, outcome.err.as_str()), (Some(0), ""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let shell = Shell::with_clique(3);
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = shell.command(["run", "e(a,b)", "e=e.txt"]).stdout(full).output().unwrap();
    Outcome::from(output).fails(1, &["space"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_is_status_130_and_leaves_no_file() {
    let shell = Shell::with_even_numbers();
    let mut child = shell.command(["run", ENDLESS, "r=r.txt", "-o", "out.csv"]).spawn().unwrap();
    // The unfinished output appears once the run has started.
    while shell.file_names().len() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    Outcome::from(child.wait_with_output().unwrap()).fails(130, &["interrupted"]);
    assert_eq!(shell.file_names(), ["r.txt"]);
}

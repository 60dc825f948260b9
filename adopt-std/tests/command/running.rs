//! The flags that steer a run, and `--stats`.

use serde_json::json;

use crate::shell::{Shell, TRIANGLES};

/// 30 choose 3.
const ANSWER: &str = "count()\n4060\n";

#[test]
fn no_way_to_run_changes_the_answer() {
    let shell = Shell::with_clique(30);
    for flags in ["", "--threads 1", "--threads 5", "--seed 7", "--policy paper", "--order c,a,b"] {
        let outcome = shell.run(TRIANGLES, &format!("e=e.txt --undirected {flags}"));
        assert_eq!((outcome.answer(), outcome.err.as_str()), (ANSWER, ""), "{flags}");
    }
}

#[test]
fn flags_may_stand_before_the_query() {
    let outcome = Shell::with_clique(30).adopt(["run", "--undirected", TRIANGLES, "e=e.txt"]);
    assert_eq!(outcome.answer(), ANSWER);
}

#[test]
fn the_query_can_come_from_a_file_or_a_pipe() {
    let shell = Shell::with_clique(30).with("q.txt", format!("\u{feff}# note\r\n{TRIANGLES}.\r\n"));
    assert_eq!(shell.run("@q.txt", "e=e.txt --undirected").answer(), ANSWER);
    assert_eq!(shell.feed(TRIANGLES, ["run", "@-", "e=e.txt", "--undirected"]).answer(), ANSWER);
    shell.run("q.txt", "e=e.txt").fails(2, &["@q.txt"]);
    shell.run("@absent.txt", "e=e.txt").fails(2, &["absent.txt"]);
}

#[test]
fn stats_are_one_json_object_on_the_last_line() {
    let stats = Shell::with_clique(30).run(TRIANGLES, "e=e.txt --undirected --stats").stats();
    let seconds = |name: &str| stats[format!("{name}_seconds")].as_f64().unwrap();
    assert!(seconds("load") > 0.0 && seconds("index") <= seconds("query"), "{stats}");
    assert!(stats["episodes"].as_u64().unwrap() > 0);
    let orders = stats["orders"].as_array().unwrap();
    let steps: u64 = orders.iter().map(|order| order["steps"].as_u64().unwrap()).sum();
    assert!(0 < steps && steps <= stats["steps"].as_u64().unwrap(), "{stats}");
}

#[test]
fn a_fixed_order_is_the_only_one_even_if_it_is_not_connected() {
    let paths = "q(count()) :- e(a,b), e(b,c), e(c,d), a != d";
    let outcome = Shell::with_clique(30).run(paths, "e=e.txt --order a,d,c,b --stats");
    // Each set of four nodes holds one descending path: 30 choose 4.
    assert_eq!(outcome.answer(), "count()\n27405\n");
    let stats = outcome.stats();
    assert_eq!(stats["orders"].as_array().unwrap().len(), 1);
    assert_eq!(stats["orders"][0]["order"], json!(["a", "d", "c", "b"]));
}

#[test]
fn one_thread_and_one_seed_repeat_their_steps() {
    let shell = Shell::with_clique(150);
    for policy in ["paper", "sampled"] {
        let flags = format!("e=e.txt --undirected --threads 1 --seed 3 --stats --policy {policy}");
        let [first, second] = [(); 2].map(|()| shell.run(TRIANGLES, &flags).stats());
        assert_eq!((&first["steps"], &first["orders"]), (&second["steps"], &second["orders"]));
    }
}

#[test]
fn a_wrong_flag_is_refused() {
    let shell = Shell::with_clique(3);
    for (flags, fragment) in [
        ("--threads 0", "--threads"),
        ("--threads 99999999", "--threads"),
        ("--timeout -1", "seconds"),
        ("--timeout nan", "seconds"),
        ("--memory-limit lots", "64MB"),
        ("--policy best", "paper"),
        ("--order a,b,x", "`x`"),
        ("--order a,b,a", "`a`"),
        ("--order a,b,c --policy paper", "--policy"),
        ("--undirect", "--undirected"),
    ] {
        shell.run(TRIANGLES, &format!("e=e.txt {flags}")).fails(2, &[fragment]);
    }
}

#[test]
fn each_help_has_examples() {
    for call in ["--help", "run --help", "explain --help", "demo --help"] {
        let outcome = Shell::new().adopt(call.split(' '));
        assert!(outcome.answer().contains("Examples:"), "{call}");
    }
}

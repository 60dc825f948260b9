//! Clusters whose processes are threads of this one, on loopback.
#![cfg(feature = "cluster")]

use std::net::TcpListener;
use std::thread;
use std::time::Duration;

use adopt_std::{Cluster, ErrorKind, Options, Relation, Status};

use crate::workload::{self, BLOCKS, CYCLES, GROUPS};
use crate::{Data, QUERIES, Slot, answer, assert_fails, flaky, lines, uninterrupted};

/// What `process` returns for each number, when all run at once with the options of one cluster.
fn together<T: Send>(count: usize, process: impl Fn(usize, Options) -> T + Sync) -> Vec<T> {
    let ports: Vec<_> = (0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
    let addresses: Vec<_> = ports.iter().map(|it| it.local_addr().unwrap().to_string()).collect();
    drop(ports);
    thread::scope(|scope| {
        let start = |number| {
            let cluster = Cluster::new(&addresses, number, "for this test").unwrap();
            // The time limit turns a hang into a failure.
            let options = Options::new().threads(1).timeout(Duration::from_secs(60));
            let process = &process;
            scope.spawn(move || process(number, options.cluster(cluster)))
        };
        let threads: Vec<_> = (0..count).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn every_process_gets_the_answer_to_every_kind_of_query() {
    let (data, mut helped) = (Data::new(), 0);
    for (text, count) in QUERIES.into_iter().zip([2, 3, 4, 1].into_iter().cycle()) {
        let query = data.query(text);
        let outcomes = together(count, |number, options| {
            let mut run =
                query.with_options(&options.threads(1 + number % 2).budget(500)).start().unwrap();
            // The others get their share of even a small join, since the leader is slow.
            for _ in 0..20 * usize::from(number == 0) {
                run.advance(500).unwrap();
                thread::sleep(Duration::from_millis(1));
            }
            (lines(&run.collect().unwrap()), run.report().steps())
        });
        let expected = uninterrupted(&query);
        outcomes.iter().for_each(|(rows, _)| assert_eq!(*rows, expected, "{text}"));
        helped += usize::from(outcomes[1..].iter().any(|&(_, steps)| steps > 0));
    }
    assert!(helped >= 4, "only {helped} queries were shared");
}

#[test]
fn a_checkpoint_passes_between_clusters_of_any_size_and_a_lone_run() {
    let data = Data::new();
    for text in [CYCLES, GROUPS, BLOCKS] {
        let (query, slot) = (data.query(text), Slot::new());
        for count in [3, 2, 4] {
            together(count, |number, options| {
                let options = options.checkpoint(slot.path()).checkpoint_every(Duration::ZERO);
                let mut run = query.with_options(&options.budget(300)).start().unwrap();
                let (mut saves, mut last) = (0, Vec::new());
                while matches!(run.advance(300), Ok(Status::Running)) && saves < 6 {
                    if number == 0 && slot.bytes() != last {
                        (saves, last) = (saves + 1, slot.bytes());
                    }
                }
            });
        }
        let copy = Slot::new();
        copy.put(&slot.bytes());
        let expected = uninterrupted(&query);
        assert_eq!(answer(&query, &copy.options()).unwrap(), expected, "{text}");
        let answers = together(2, |_, options| answer(&query, &options.checkpoint(slot.path())));
        answers.into_iter().for_each(|rows| assert_eq!(rows.unwrap(), expected, "{text}"));
    }
}

#[test]
fn progress_never_goes_back_in_any_process() {
    let query = Data::new().query(BLOCKS);
    together(3, |_, options| {
        let (mut run, mut last) = (query.with_options(&options).start().unwrap(), 0.0);
        while run.advance(2000).unwrap() == Status::Running {
            assert!((last..=1.0).contains(&run.progress()));
            last = run.progress();
        }
        assert_eq!(run.progress(), 1.0);
    });
}

#[test]
fn a_dropped_run_fails_the_others() {
    let query = Data::new().query(CYCLES);
    together(3, |number, options| {
        let mut run = query.with_options(&options).start().unwrap();
        if number != 1 {
            assert_fails(run.collect(), ErrorKind::Cluster, "stopped: its run was dropped");
        }
    });
}

#[test]
fn an_error_in_one_row_reaches_every_process() {
    let query = Data::new().query("q(sum(1 / (c - 5000))) :- e(a,b), e(b,c), e(a,c)");
    for outcome in together(3, |_, options| answer(&query, &options.budget(500))) {
        assert!(outcome.unwrap_err().to_string().contains("zero"));
    }
}

#[test]
fn a_failed_read_in_one_process_does_not_end_the_run() {
    let outcomes = together(2, |_, options| {
        flaky::insist(flaky::query().with_options(&options.version_tag("1").budget(500)).start()?)
    });
    let (answers, failures): (Vec<_>, Vec<_>) = outcomes.into_iter().map(Result::unwrap).unzip();
    assert_eq!(answers, [flaky::expected(), flaky::expected()]);
    assert!(failures.iter().sum::<usize>() > 0);
}

#[test]
fn every_process_learns_what_differs() {
    let mut files = workload::files(200);
    files[0] += "1,2\n";
    let (data, changed) = (Data::new(), Data::of(&files));
    let others =
        [(data.query(GROUPS), "another query"), (changed.query(CYCLES), "data: e differs")];
    for (other, fragment) in others {
        let queries = [data.query(CYCLES), data.query(CYCLES), other];
        for outcome in together(3, |number, options| answer(&queries[number], &options)) {
            assert_fails(outcome, ErrorKind::Cluster, fragment);
        }
    }
    let query = data.query(CYCLES);
    let tagged = |number: usize, it: Options| answer(&query, &it.version_tag(number.to_string()));
    for outcome in together(2, tagged) {
        assert_fails(outcome, ErrorKind::Cluster, "another version tag");
    }
}

#[test]
fn rows_in_another_order_are_refused_since_processes_share_rows_by_number() {
    let outcomes = together(2, |number, options| {
        let edges = Relation::from_pairs([(number, 7), (1 - number, 7)]).named("e");
        let query = adopt_std::Query::new().join(&edges, adopt_std::Var::named(["a", "b"]));
        answer(&query, &options)
    });
    for outcome in outcomes {
        assert_fails(outcome, ErrorKind::Cluster, "e is in another order");
    }
}

#[test]
fn the_others_learn_that_the_leaders_checkpoint_is_damaged() {
    let (query, slot) = (Data::new().query(CYCLES), Slot::new());
    slot.put(b"1,2\n");
    for outcome in together(2, |_, options| answer(&query, &options.checkpoint(slot.path()))) {
        assert!(outcome.unwrap_err().to_string().contains("is damaged"));
    }
}

#[test]
fn wrong_settings_are_named() {
    let refused = |addresses: &[&str], process, secret: &str, fragment| {
        let cluster = Cluster::new(addresses.iter().copied(), process, secret);
        assert_fails(cluster, ErrorKind::Query, fragment);
    };
    refused(&["127.0.0.1"], 0, "s", "is not a HOST:PORT");
    refused(&["127.0.0.1:0"], 0, "s", "is not a HOST:PORT");
    refused(&["127.0.0.1:7", "127.0.0.1:7"], 0, "s", "twice");
    refused(&["127.0.0.1:7"], 1, "s", "no process 1");
    refused(&["127.0.0.1:7"], 0, "", "secret is empty");
}

//! `--cluster`, with real processes on loopback.
#![cfg(feature = "cluster")]

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use crate::checkpoints::{EAGER, Process, files_of, sorted};
use crate::shell::{ENDLESS, Outcome, Shell, TRIANGLES};
use crate::workload::{BLOCKS, CYCLES, GROUPS, LISTING};

/// Addresses that were free a moment ago.
struct Ports(Vec<SocketAddr>);

impl Ports {
    fn new(count: usize) -> Ports {
        let held: Vec<_> = (0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        Ports(held.iter().map(|port| port.local_addr().unwrap()).collect())
    }

    fn flags(&self, process: usize, rest: &str) -> String {
        let addresses: Vec<_> = self.0.iter().map(ToString::to_string).collect();
        format!("{rest} --threads 1 --cluster {} --process {process}", addresses.join(","))
    }

    fn start_all(&self, shell: &Shell, query: &str, rest: &str) -> Vec<Process> {
        (0..self.0.len()).map(|process| shell.start(query, &self.flags(process, rest))).collect()
    }

    fn label(&self, process: usize) -> String {
        format!("process {process} ({})", self.0[process])
    }

    /// A connection to process 0, once that listens.
    fn call(&self, leader: &mut Process) -> TcpStream {
        loop {
            assert!(!leader.has_ended());
            match TcpStream::connect(self.0[0]) {
                Ok(stream) => return stream,
                Err(_) => std::thread::sleep(Duration::from_millis(5)),
            }
        }
    }
}

/// Waits for all, checks that only process 0 has printed, and returns its outcome first.
fn finish(processes: Vec<Process>) -> Vec<Outcome> {
    let outcomes: Vec<Outcome> = processes.into_iter().map(Process::wait).collect();
    outcomes[1..].iter().for_each(|follower| assert_eq!(follower.answer(), ""));
    outcomes
}

/// Three processes that have met, and are in a run that takes hours.
fn endless(shell: &Shell, ports: &Ports, rest: &str) -> Vec<Process> {
    let flags = format!("r=r.txt --timeout 60 --checkpoint saved {rest}");
    let mut processes = ports.start_all(shell, ENDLESS, &flags);
    // Process 0 saves once it has met the others. Each of those listens until it has met all.
    let is_meeting = || {
        !shell.path().join("saved").exists()
            || ports.0.iter().any(|port| TcpStream::connect(port).is_ok())
    };
    while is_meeting() && !processes[0].has_ended() {
        std::thread::sleep(Duration::from_millis(5));
    }
    processes
}

#[test]
fn two_and_four_processes_give_the_answer_of_one() {
    let shell = Shell::with_workload(3000);
    for query in [CYCLES, GROUPS, BLOCKS, LISTING] {
        let files = files_of(query);
        let expected = shell.run(query, &files);
        for count in [2, 4] {
            let outcomes = finish(Ports::new(count).start_all(&shell, query, &files));
            assert_eq!(sorted(outcomes[0].answer()), sorted(expected.answer()), "{query}");
            outcomes.iter().for_each(|outcome| assert_eq!(outcome.err, ""));
        }
    }
}

#[test]
fn the_processes_share_the_steps() {
    let shell = Shell::with_clique(150);
    let query = "q(count()) :- e(a,b), e(b,c), e(a,c), e(c,d), e(a,d), (a + b + c + d) % 2 >= 0";
    let outcomes = finish(Ports::new(2).start_all(&shell, query, "e=e.txt --stats"));
    assert_eq!(outcomes[0].answer(), format!("count()\n{}\n", 150 * 149 * 148 * 147 / 24));
    outcomes.iter().for_each(|outcome| assert!(outcome.stats()["steps"].as_u64() > Some(0)));
}

#[test]
fn after_a_kill_the_checkpoint_serves_any_number_of_processes() {
    let shell = Shell::with_workload(6000);
    let files = files_of(BLOCKS);
    for (count, victim) in [(3, 1), (2, 0), (4, 3)] {
        let mut processes =
            Ports::new(count).start_all(&shell, BLOCKS, &format!("{files} {EAGER}"));
        shell.await_saves(3, &mut processes[0]);
        drop(processes.remove(victim));
        processes.into_iter().for_each(|survivor| survivor.wait().fails(1, &["has died"]));
    }
    let flags = format!("{files} --checkpoint saved");
    let outcomes = finish(Ports::new(2).start_all(&shell, BLOCKS, &flags));
    assert_eq!(sorted(outcomes[0].answer()), sorted(shell.run(BLOCKS, &files).answer()));
}

#[test]
fn a_process_that_dies_is_named_by_all_others_without_a_panic() {
    for victim in [0, 2] {
        let (shell, ports) = (Shell::with_even_numbers(), Ports::new(3));
        let mut processes = endless(&shell, &ports, "");
        drop(processes.remove(victim));
        let message =
            format!("error: {} has died, or its connection is lost\n", ports.label(victim));
        for outcome in processes.into_iter().map(Process::wait) {
            assert_eq!((outcome.status, &*outcome.out, &outcome.err), (Some(1), "", &message));
        }
    }
}

#[cfg(unix)]
#[test]
fn a_process_that_falls_silent_is_named_by_all_others() {
    for victim in [0, 1] {
        let (shell, ports) = (Shell::with_even_numbers(), Ports::new(3));
        let mut processes = endless(&shell, &ports, "--cluster-timeout 3");
        let stopped = processes.remove(victim);
        let stop = format!("kill -STOP {}", stopped.0.as_ref().unwrap().id());
        assert!(std::process::Command::new("sh").args(["-c", &stop]).status().unwrap().success());
        let message = format!("{} has been silent for 3s", ports.label(victim));
        processes.into_iter().for_each(|survivor| survivor.wait().fails(1, &[&message]));
    }
}

#[test]
fn a_missing_process_is_named() {
    let (shell, ports) = (Shell::with_clique(4), Ports::new(2));
    let alone = |process| {
        shell.start(TRIANGLES, &ports.flags(process, "e=e.txt --cluster-timeout 1")).wait()
    };
    alone(0).fails(1, &[&format!("{} is missing after 1s", ports.label(1))]);
    // Whatever holds the port takes calls, and never answers.
    let _mute = TcpListener::bind(ports.0[0]).unwrap();
    alone(1).fails(1, &[&format!("{} is missing after 1s", ports.label(0))]);
    alone(0).fails(1, &[&format!("cannot listen on {}", ports.0[0])]);
}

#[test]
fn callers_without_the_secret_are_dropped_and_the_run_goes_on() {
    let (shell, ports) = (Shell::with_clique(4), Ports::new(2));
    let mut leader = shell.start(TRIANGLES, &ports.flags(0, "e=e.txt --undirected"));
    let _silent = ports.call(&mut leader);
    drop(ports.call(&mut leader));
    let (mut chatty, mut heard) = (ports.call(&mut leader), Vec::new());
    chatty.write_all(&[0xFF; 64]).unwrap();
    chatty.read_to_end(&mut heard).unwrap();
    assert_eq!(heard[32..], [0; 32], "it hears a challenge, and then a no");

    let flags = ports.flags(1, "e=e.txt --undirected");
    let mut mistyped = shell.command(["run", TRIANGLES].into_iter().chain(flags.split(' ')));
    let outcome = Outcome::from(mistyped.env("ADOPT_CLUSTER_SECRET", "another").output().unwrap());
    outcome.fails(1, &["does not hold the same secret"]);

    let outcomes = finish(vec![leader, shell.start(TRIANGLES, &flags)]);
    assert_eq!((outcomes[0].answer(), &*outcomes[0].err), ("count()\n4\n", ""));
}

/// All of 127.0.0.0/8 is loopback there, and a port that is open on every address cannot be bound.
#[cfg(target_os = "linux")]
#[test]
fn a_process_listens_only_on_its_own_address() {
    let (shell, ports) = (Shell::with_clique(4), Ports::new(2));
    let mut leader = shell.start(TRIANGLES, &ports.flags(0, "e=e.txt"));
    ports.call(&mut leader);
    assert!(TcpListener::bind(("127.0.0.2", ports.0[0].port())).is_ok());
}

#[test]
fn other_data_is_refused_by_name() {
    let (shell, ports) = (Shell::with_clique(4).with("other.txt", "1 2\n"), Ports::new(2));
    let processes = [(0, "e=e.txt"), (1, "e=other.txt")]
        .map(|(process, file)| shell.start(TRIANGLES, &ports.flags(process, file)));
    processes.into_iter().for_each(|process| process.wait().fails(1, &["other data", "differs"]));
}

#[test]
fn a_wrong_call_is_status_two() {
    let (shell, ports) = (Shell::with_clique(4), Ports::new(2));
    shell.start(TRIANGLES, &ports.flags(2, "e=e.txt")).wait().fails(2, &["no process 2"]);
    shell.start(TRIANGLES, "e=e.txt --process 0").wait().fails(2, &["--cluster"]);
    let flags = ports.flags(0, "e=e.txt");
    let mut secretless = shell.command(["run", TRIANGLES].into_iter().chain(flags.split(' ')));
    let outcome = Outcome::from(secretless.env_remove("ADOPT_CLUSTER_SECRET").output().unwrap());
    outcome.fails(2, &["ADOPT_CLUSTER_SECRET"]);
}

#[cfg(unix)]
#[test]
fn the_script_of_the_clusters_page_counts_its_triangle() {
    let page = crate::manual::page("docs/clusters.md");
    let script = crate::manual::blocks(&page, "sh")[1];
    let (shell, ports) = (Shell::new(), Ports::new(2));
    let script = script.replace("127.0.0.1:7400", &ports.0[0].to_string());
    let script = script.replace("127.0.0.1:7401", &ports.0[1].to_string());
    assert_eq!(shell.script(&script).answer(), "count()\n1\n");
}

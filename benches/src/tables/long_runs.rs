//! One long run of the `adopt` command, alone and shared between two processes.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::thread;
use std::time::{Duration, Instant};

use adopt_tests::graphs::{Graph, Hubs, Shape};
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use crate::bench::{Bench, in_repository};
use crate::page::{Count, Ratio, Seconds, Table, row};
use crate::peers::output_of;
use crate::timing::median;

/// The graph is grown until one thread takes about this long to count its 4-cycles.
const SECONDS: f64 = 10.0;
const FIRST_EDGES: usize = 100_000;
/// The time grows about as this power of the edges.
const GROWTH: f64 = 1.6;
const MOST_SIZES: usize = 6;

/// Runs are repeated this often, as far as they fit in this time.
const MOST_TURNS: u32 = 5;
const TIME_FOR_TURNS: Duration = Duration::from_secs(55);

/// What `--stats` prints.
#[derive(Deserialize)]
struct Stats {
    query_seconds: f64,
    steps: u128,
}

/// The command, set to count the 4-cycles of a Zipf graph on one thread.
struct LongRun {
    program: PathBuf,
    file: PathBuf,
    edges: usize,
    /// What a plain run has printed.
    answer: Vec<u8>,
}

impl LongRun {
    fn build(bench: &Bench) -> Result<LongRun> {
        // Naming this package too gives the library the features that it is already built with.
        let build = "build --release -p adopt-benches -p adopt-std --bin adopt --target-dir";
        let mut cargo = Command::new(env!("CARGO"));
        output_of(cargo.current_dir(in_repository("")).args(build.split(' ')).arg("target"))?;
        let (wanted, mut edges) = (SECONDS * bench.settings.scale, FIRST_EDGES);
        for _ in 0..MOST_SIZES {
            let file = bench.write_edges(Graph::zipf_pairs(edges, Hubs::Scattered))?;
            let program = in_repository("target/release/adopt");
            let run = LongRun { program, file, edges, answer: Vec::new() };
            let (output, stats) = run.start(&[])?;
            let short_by = wanted / stats.query_seconds;
            if (0.7..1.25).contains(&short_by) {
                return Ok(LongRun { answer: output.stdout, ..run });
            }
            edges = (edges as f64 * short_by.powf(1.0 / GROWTH).min(4.0)) as usize;
        }
        bail!("no graph was found that takes about {wanted} s; is the machine busy?")
    }

    fn start(&self, options: &[&str]) -> Result<(Output, Stats)> {
        let rule = Shape::named("cycle4").context("the shape is gone")?.rule();
        let mut command = Command::new(&self.program);
        command.args(["run", &rule, &format!("edge={}", self.file.display())]);
        command.args(["--undirected", "--stats", "--threads", "1"]).args(options);
        let output = output_of(command.env("ADOPT_CLUSTER_SECRET", "a secret for loopback only"))?;
        let stats = serde_json::from_str(last_line(&output.stderr)?)?;
        Ok((output, stats))
    }

    /// Runs it, and checks the answer that it prints.
    fn time(&self, options: &[&str]) -> Result<Stats> {
        let (output, stats) = self.start(options)?;
        ensure!(output.stdout == self.answer, "the answer is another one with {options:?}");
        Ok(stats)
    }

    fn table(&self, header: &[&str]) -> Table {
        let mut table = Table::new(header);
        table.note("Edges drawn for the graph", &[Count(self.edges as u128).to_string()]);
        table
    }
}

fn last_line(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes)?.lines().last().context("the command printed nothing")
}

/// The median time of each way to run. They take turns, so that a drift of the machine hits all alike.
fn in_turns<const N: usize>(mut ways: [&mut dyn FnMut() -> Result<f64>; N]) -> Result<[f64; N]> {
    let (mut times, start) = ([const { Vec::new() }; N], Instant::now());
    for turn in 1..=MOST_TURNS {
        for (way, times) in ways.iter_mut().zip(&mut times) {
            times.push(way()?);
        }
        if start.elapsed() / turn * (turn + 1) > TIME_FOR_TURNS {
            break;
        }
    }
    Ok(times.map(median))
}

pub(super) fn processes(bench: &mut Bench) -> Result<Table> {
    let run = LongRun::build(bench)?;
    let mut table = run.table(&["Processes", "Time", "Steps of each"]);
    let (mut steps_alone, mut steps_shared) = (0, [0; 2]);
    let mut alone = || {
        let stats = run.time(&[])?;
        steps_alone = stats.steps;
        Ok(stats.query_seconds)
    };
    let mut shared = || {
        let addresses = free_addresses()?;
        let options = |process| ["--cluster", &addresses, "--process", process];
        thread::scope(|scope| {
            let second = scope.spawn(|| run.start(&options("1")));
            let first = run.time(&options("0"))?;
            let (_, second) = second.join().expect("waiting for a process does not panic")?;
            steps_shared = [first.steps, second.steps];
            Ok(first.query_seconds)
        })
    };
    let [one, two] = in_turns([&mut alone, &mut shared])?;
    let [first, second] = steps_shared.map(Count);
    table.push(row![1, Seconds(one), Count(steps_alone)]);
    table.push(row![2, Seconds(two), format!("{first} and {second}")]);
    table.at_least("gain from a second process", Some(Ratio::exact(one / two)), 1.7);
    Ok(table)
}

/// Two ports on loopback that were free a moment ago.
fn free_addresses() -> Result<String> {
    let (first, second) = (TcpListener::bind("127.0.0.1:0")?, TcpListener::bind("127.0.0.1:0")?);
    Ok(format!("{},{}", first.local_addr()?, second.local_addr()?))
}
